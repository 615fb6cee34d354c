"""Longitudes and latitudes written with hemispheres, minutes or seconds."""

import re

from ...errors import InputError
from ..data_file import option

_SIGNS = str.maketrans("º˚′’‘´″”“−–,", "°°''''\"\"\"--.")
_NUMBER = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_NUMBER})
    (?:(?:\s*[°:]\s*|\s+)(?P<minutes>{_NUMBER})
        (?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER})\s*(?:"|'')?|\s*')?
    |\s*°)?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_MARKED = re.compile(r"[°º˚]|^[NSEW]\s*\d|\d\W*[NSEW]$|\d:\d+:\d", re.IGNORECASE)


def axis_options() -> str:
    return f"{option('x')} and {option('y')}"


def looks_like_angle(text: str) -> bool:
    return _MARKED.search(text) is not None


def degrees(text: str, *, is_latitude: bool) -> float:
    """Decimal degrees, negative to the south and west. The error says what is wrong with it."""
    found = _ANGLE.fullmatch(" ".join(text.translate(_SIGNS).split()))
    if found is None or (found["before"] and found["after"]):
        raise InputError("is not an angle. Write it like -12.5, 12.5 S or 12°30'00\"S")
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise InputError("has minutes or seconds of 60 or more, or after a fraction. Correct it")
    side = (found["before"] or found["after"] or "").upper()
    if side and (side in "NS") != is_latitude:
        axis = "a longitude" if is_latitude else "a latitude"
        raise InputError(f"is {axis}, so the columns are swapped. Name them with {axis_options()}")
    if side and found["sign"]:
        raise InputError("has both a sign and a hemisphere. Keep one of them")
    value: float = sum(float(part) / 60**place for place, part in enumerate(parts))
    if value > (90 if is_latitude else 360):
        raise InputError("is too large for degrees. Correct it, or write a plain number")
    return -value if found["sign"] == "-" or side in ("S", "W") else value
