"""Numbers and lists as they are written for people."""

import itertools
import math
from collections.abc import Iterable

METRES = "m"
MAP_UNITS = "map units"
_SMALLEST_STAND = 399
"""In m², with room for rounding."""


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but never inside the whole part."""
    if math.isnan(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    return f"{number(100 * share, 2)}%"


def whole_percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def pvalue(value: float) -> str:
    if value < 0.001:
        return "p < 0.001"
    # Three digits near 0.05, so that a rounded value does not contradict the verdict.
    return f"p = {value:.{3 if 0.045 < value < 0.055 else 2}g}"


def bare_pvalue(value: float) -> str:
    """For a column whose heading says what it is."""
    return "-" if math.isnan(value) else pvalue(value).removeprefix("p ").removeprefix("= ")


def counted(count: float, singular: str, plural: str | None = None) -> str:
    return f"{number(count, 6)} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Iterable[object], most: int = 8, *, total: int | None = None) -> str:
    """With their ``total`` given, only the first ``most`` items are needed."""
    texts = [str(item) for item in (items if total is None else itertools.islice(items, most))]
    if (total := total or len(texts)) > most:
        return f"{', '.join(texts[:most])} and {total - most:,} more"
    if len(texts) > 1:
        return f"{', '.join(texts[:-1])} and {texts[-1]}"
    return texts[0] if texts else "none"


def quoted(items: Iterable[object], most: int = 20) -> str:
    return listed((f"'{item}'" for item in items), most)


def length(value: float, units: str | None, digits: int | None = None) -> str:
    """``digits`` rounds one that is only roughly known, even inside its whole part."""
    if digits is not None:
        value = float(f"{value:.{digits}g}")
    if units == METRES and value >= 10_000:
        return f"{number(value / 1000)} km"
    return f"{number(value)} {units or MAP_UNITS}"


def area_unit(extent: float, units: str | None) -> tuple[float, str]:
    """The size and name of the unit that suits an area of this extent."""
    if units != METRES:
        return 1.0, "square map unit"
    if extent >= 1e6:
        return 1e6, "km²"
    return (1e4, "ha") if extent >= 1e4 else (1.0, "m²")


def density_unit(extent: float, units: str | None) -> tuple[float, str]:
    """Foresters count by the hectare even in a plot of 20 m by 20 m."""
    return area_unit(max(extent, 1e4) if extent >= _SMALLEST_STAND else extent, units)


def area(value: float, units: str | None) -> str:
    size, name = area_unit(value, units)
    return f"{number(value / size)} {name}" if units == METRES else counted(value, name)


def density(value: float, extent: float, units: str | None) -> str:
    size, name = density_unit(extent, units)
    return f"{number(value * size)} per {name}"


def neighbour_name(order: int) -> str:
    if order == 1:
        return "nearest neighbour"
    suffix = (
        "th" if order % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(order % 10, "th")
    )
    return f"{order}{suffix} nearest neighbour"
