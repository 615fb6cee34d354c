"""Finding the pixels that hold a code for missing data."""

import re
from collections.abc import Mapping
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


def missing_values(attributes: Mapping[str, Any]) -> list[float]:
    """NetCDF's further codes, such as "{-1,-2}". GDAL heeds only one, and prefers _FillValue."""
    listed = str(attributes.get("missing_value", ""))
    return [float(code) for code in re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", listed)]
