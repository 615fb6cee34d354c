"""Weeks as health departments write them: by number, or by the date of one end."""

import datetime
import re

from ..errors import InputError
from ..notes import Notes
from ..spelling import option

_NUMBERED = re.compile(r"((?:1[6-9]|20)\d\d)(?:([-\s/_]?w(?:eek|k)?\s?|[-/\s])(\d\d?)|(\d\d))")
_WEEK = re.compile(r"week|wk|mmwr|semana|semaine|woche|(?<![a-z])kw(?![a-z])")
_MONTH = re.compile(r"month|monat|mois|(?<![a-z])mes(?![a-z])|yy(yy)?_?mm")
_AMERICAN = re.compile(r"mmwr|cdc|epi")
_SYSTEMS = {"iso_week": "ISO weeks, Monday to Sunday", "cdc_week": "CDC weeks, Sunday to Saturday"}
_START = re.compile(r"start|begin|commenc|first")
_END = re.compile(r"end|last")
_MONDAY = 4  # Among the days since 1970, modulo 7.


def week_ends(
    texts: list[str], name: str, order: str | None, notes: Notes
) -> dict[str, datetime.date | None]:
    """The last day of each text that is a year and a week, or ``None`` if there is no such week."""
    matches = filter(None, map(_NUMBERED.fullmatch, texts))
    found = {m[0]: (int(m[1]), int(m[3] or m[4]), m[2] or "") for m in matches}
    bare = {text: each for text, each in found.items() if "w" not in each[2]}
    if bare and not _are_weeks(bare, name, order):
        found = {text: each for text, each in found.items() if text not in bare}
    if not found:
        return {}
    readings = {
        system: {text: _last_day(*each[:2], system) for text, each in found.items()}
        for system in _SYSTEMS
    }
    system = order if order in _SYSTEMS else _system(readings, name, bare.keys() >= found.keys())
    notes.add(f"The weeks in '{name}' were read as {_SYSTEMS[str(system)]}.")
    return readings[str(system)]


def _are_weeks(found: dict[str, tuple[int, int, str]], name: str, order: str | None) -> bool:
    """Whether 202306 is the sixth week, and not June."""
    if order in ("ym", *_SYSTEMS):
        return order != "ym"
    if _MONTH.search(name.casefold()):
        return False
    pairs = {each[:2] for each in found.values()}
    high = sum(number > 12 for _, number in pairs)
    if _WEEK.search(name.casefold()) or high >= 3:
        return True
    # Twelve then one, or gaps of most of a year, is how months go on. 2023-06 is their standard.
    years = {year for year, _ in pairs}
    is_standard = all(each[2] == "-" for each in found.values())
    if not high and (order or len(years) > 1 or is_standard):
        return False
    text = max(found, key=lambda text: found[text][1])
    raise InputError(
        f"The dates in '{name}', such as '{text}', could be months or weeks. Say which, with "
        f"{option('date_order', 'ym')} for months, {option('date_order', 'iso_week')} for weeks "
        f"from Monday, or {option('date_order', 'cdc_week')} for weeks from Sunday."
    )


def _last_day(year: int, week: int, system: str) -> datetime.date | None:
    """In both systems, week 1 is the one that holds 4 January."""
    fourth = datetime.date(year, 1, 4)
    last = fourth + datetime.timedelta(
        7 * week - 1 - (fourth.weekday() + (system != "iso_week")) % 7
    )
    return last if (last - datetime.timedelta(3)).year == year else None


def _system(readings: dict[str, dict[str, datetime.date | None]], name: str, bare: bool) -> str:
    if "iso" in name.casefold():
        return "iso_week"
    if _AMERICAN.search(name.casefold()):
        return "cdc_week"
    iso, cdc = (readings[system] for system in _SYSTEMS)
    if not bare or None in cdc.values():
        return "iso_week"
    if None in iso.values():
        return "cdc_week"
    for (text, one), other in zip(iso.items(), cdc.values(), strict=True):
        if one and other and abs((one - other).days) > 1:
            raise InputError(
                f"The week '{text}' in '{name}' ends on {one} as ISO counts weeks, and on {other} "
                f"as the CDC does. Say which, with {option('date_order', 'iso_week')} or "
                f"{option('date_order', 'cdc_week')}."
            )
    return "iso_week"


def days_to_end(day: float, name: str, order: str | None, notes: Notes) -> int:
    """For weekly figures that are dated by ``day`` and its like: 6 if it starts their week."""
    if order in ("week_start", "week_end"):
        return 6 * (order == "week_start")
    starts = bool(_START.search(name.casefold()))
    if not starts and not _END.search(name.casefold()):
        starts = day % 7 == _MONDAY
    this, other = ("first", "week_end") if starts else ("last", "week_start")
    notes.add(
        f"Each date in '{name}' was taken as the {this} day of its week. If it is not, say "
        f"{option('date_order', other)}."
    )
    return 6 * starts
