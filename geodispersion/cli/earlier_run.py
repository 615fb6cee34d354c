"""The files of an earlier run that a new one would leave behind, looking like its own."""

import json
from collections.abc import Collection
from pathlib import Path

from ..results.files import OTHER_FILES


def left_over(folder: Path, written: Collection[str]) -> list[Path]:
    """Only what the folder's results.json owns to, so that users' own files are never taken."""
    try:
        earlier = json.loads((folder / "results.json").read_text("utf-8"))
        names = earlier[OTHER_FILES]
        return [
            path
            for path in sorted(folder.iterdir())
            if path.name in list(names) and path.name not in written and path.is_file()
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return []
