"""Finding the pixels that hold a code for missing data."""

from typing import Any

import numpy as np


def is_code(stored: Any, code: float) -> Any:
    """Where stored values equal a nodata code, to the precision in which they are stored."""
    if stored.dtype.kind == "f" and 1e30 < abs(code) < np.inf:
        # Written as -3.4e38 and the like. Only the huge values are worth dividing.
        found = stored < -1e29 if code < 0 else stored > 1e29
        found[found] = np.abs(stored[found].astype(float) / code - 1) < 1e-2
        return found
    return stored == (stored.dtype.type(code) if stored.dtype.kind == "f" else code)
