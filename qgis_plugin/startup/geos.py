"""Keeping shapely's GEOS apart from QGIS's.

A shapely wheel brings its own GEOS. Linux binds each function to the first library that has it,
so inside QGIS the wheel would get QGIS's GEOS for old functions and its own for new ones, and
the mixture crashes. Loading it with RTLD_DEEPBIND makes it use its own throughout.
"""

import ctypes
import os
import re
import sys
from contextlib import suppress
from importlib import import_module, util
from pathlib import Path

_MARK = "_loaded_with_its_own_geos"  # On the module, so that it outlives a reload of the plugin.


def load_shapely_apart() -> None:
    if "shapely" in sys.modules or not _is_at_risk():
        return
    flags = sys.getdlopenflags()
    with suppress(ImportError):  # A broken library is reported when an algorithm needs it.
        import_module("numpy")
        sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
        try:
            setattr(import_module("shapely"), _MARK, True)
        finally:
            sys.setdlopenflags(flags)


def conflict() -> str | None:
    """Why shapely is unsafe, if something else imported it first."""
    shapely = sys.modules.get("shapely")
    if shapely is None or hasattr(shapely, _MARK) or not _is_at_risk():
        return None
    report_version = ctypes.CDLL(None).GEOSversion
    report_version.restype = ctypes.c_char_p
    in_qgis = tuple(map(int, re.findall(rb"\d+", report_version())[:2]))
    if getattr(shapely, "geos_version", ())[:2] <= in_qgis:
        return None
    return (
        f"Another plugin or script loaded shapely from '{Path(str(shapely.__file__)).parent}'. Its "
        "GEOS is newer than QGIS's, and using it would crash QGIS. Remove that copy of shapely, "
        "restart QGIS, and let Geodispersion install its own."
    )


def _is_at_risk() -> bool:
    if not hasattr(os, "RTLD_DEEPBIND") or not hasattr(ctypes.CDLL(None), "GEOSversion"):
        return False
    found = util.find_spec("shapely")
    return found is not None and any(Path(found.origin or "").parent.parent.glob("[sS]hapely.libs"))
