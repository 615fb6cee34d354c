"""The words for what the overall test found."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import phrases
from ...stats.significance import LEVEL
from .found import Broad, Found, Individuals, that_matter

_NOTHING = "no pattern found"


def length(value: float, units: str | None) -> str:
    """To two digits, which is all that a scale deserves."""
    return phrases.length(value, units, digits=2)


class Words(NamedTuple):
    headline: str
    strength: str
    scale: str


def words(found: Found, table: pd.DataFrame, pvalue: float, units: str | None) -> Words:
    individuals = found.individuals
    is_of_places = table["measure"] != "individuals"
    if individuals is None or (individuals.row is None and found.whole_form == "none"):
        said = _of_places(found, table, pvalue, units)
    else:
        # The p-value is of all the measures, so it is given once, with the leading finding.
        own = pvalue if individuals.row is None else None
        said = _of_places(found, table[is_of_places], own, units)
        said = _with_individuals(said, individuals, pvalue, units)
    return Words(_capital(said.headline), _capital(said.strength), said.scale)


def for_the_effort(said: Words) -> Words:
    """Chance then follows the effort, and shares of the ground are shares of that."""
    headline = f"Allowing for effort: {_lower(said.headline)}"
    return Words(headline, said.strength.replace("of the ground", "of the effort"), said.scale)


def _evidence(pvalue: float | None) -> str:
    return "" if pvalue is None else f" ({phrases.pvalue(pvalue)})"


def _of_places(found: Found, table: pd.DataFrame, pvalue: float | None, units: str | None) -> Words:
    if (thickets := found.thickets) is None:
        return _plain(found, table, pvalue, units)
    rest = _plain(found, thickets.table, thickets.pvalue, units)
    count, widest = len(thickets.widths), max(thickets.widths)
    name, holds, them = "one thicket", "the thicket holds", "it"
    size = f"The thicket is {_across(widest, units)}."
    if count > 1:
        name, holds, them = f"{count} thickets", "the thickets hold", "them"
        size = f"The widest thicket is {_across(widest, units)}."
    if not widest:
        size = f"The points of {'the' if count == 1 else 'each'} thicket lie at one spot."
    strength = (
        f"{holds} {phrases.whole_percent(thickets.held)} of the points{_evidence(pvalue)}. "
        f"Outside {them}, {rest.strength}"
    )
    if found.form != "none":
        return Words(f"{rest.headline}, with {name} of points", strength, f"{rest.scale} {size}")
    return Words(f"{name} of points, and {rest.headline} outside {them}", strength, size)


def _with_individuals(
    places: Words, individuals: Individuals, pvalue: float, units: str | None
) -> Words:
    each_once = f"With each place counted once, {places.strength}"
    scale = f"Among the places: {_lower(places.scale)}"
    if (row := individuals.row) is None:
        strength = f"{each_once} The counts of individuals show no pattern."
        return Words(f"the places: {places.headline}", strength, scale)
    sentences = [f"{_strength(row, units)}{_evidence(pvalue)}."]
    shuffled = _evidence(individuals.together_pvalue)
    if individuals.together_pvalue <= LEVEL:
        sentences.append(f"Groups of like size lie together{shuffled}.")
        side = length(row["distance"], units)
        scale = f"Individuals depart most from chance in squares of {side}. {scale}"
    elif row["departure"] == "clustered":
        sentences.append(
            f"Groups of like size were not found to lie together{shuffled}, so the groups "
            "themselves may be all that individuals add to the pattern of the places."
        )
    beside = f" (their places: {places.headline})"
    if places.headline == _NOTHING:
        beside = ", though no pattern was found in their places"
    headline = f"the individuals are {row['departure']}{beside}"
    return Words(headline, " ".join([*sentences, each_once]), scale)


def _plain(found: Found, table: pd.DataFrame, pvalue: float | None, units: str | None) -> Words:
    if found.form == "none":
        return _nothing(table, pvalue, units)
    clear = that_matter(table)
    parts = []
    if found.form in ("regular", "both"):
        parts.append(_regular(found, clear, units))
    if found.form != "regular":
        parts.append(_uneven(found, clear[clear["departure"] == "clustered"], units))
    names, strengths, scales = zip(*parts, strict=True)
    headline = names[0]
    if found.form == "both":
        near = f"up to about {length(found.spacing, units)}" if found.spacing else "at close range"
        width = found.width or (found.broad and found.broad.width)
        headline = f"regular {near}, but {names[1]}" + (
            f" over about {length(width, units)}" if width else ""
        )
    return Words(headline, f"{', but '.join(strengths)}{_evidence(pvalue)}.", " ".join(scales))


def _nothing(table: pd.DataFrame, pvalue: float | None, units: str | None) -> Words:
    tried = table.loc[~table["measure"].isin(["east", "north"]), "distance"]
    span = f"from {length(tried.min(), units)} to {length(tried.max(), units)}"
    slight = table[table["departure"] != ""]
    if slight.empty:
        strength = (
            "neighbours, pairs and counts in blocks are all within what chance gives"
            f"{_evidence(pvalue)}. A weak pattern could still have gone unseen."
        )
        return Words(_NOTHING, strength, f"None stands out, {span}.")
    off = phrases.percent((slight["observed"] / slight["expected"] - 1).abs().max())
    strength = (
        f"there is a departure from chance{_evidence(pvalue)}, but at {off} it is too small to "
        "matter."
    )
    return Words("no pattern that matters", strength, f"None matters, {span}.")


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _lower(text: str) -> str:
    return text[0].lower() + text[1:]


def _regular(found: Found, clear: pd.DataFrame, units: str | None) -> Words:
    if found.spacing is None or found.share_within is None:
        row = clear.iloc[0]
        scale = f"The evenness shows at about {length(row['distance'], units)}."
        return Words("regular", _strength(row, units), scale)
    reach = length(found.spacing, units)
    none = "no two" if found.is_exact else "hardly any"
    strength = f"{none} points lie within {reach} of each other"
    if found.share_within:
        strength = (
            f"there are {phrases.whole_percent(found.share_within)} as many pairs of points within "
            f"{reach} as chance would give"
        )
    return Words("regular", strength, f"Points keep up to about {reach} apart.")


def _uneven(found: Found, clear: pd.DataFrame, units: str | None) -> Words:
    patches = "Patches have no clear size"
    if found.width:
        patches = f"Patches are {_across(found.width, units)}"
    if (broad := found.broad) is None:
        # The measure nearest to a patch's radius: pairs if possible, being easiest to picture.
        radius = found.width / 2 if found.width else clear["distance"].min()
        rank = np.abs(np.log(clear["distance"] / radius))
        rank += clear["measure"].map({"pairs": 0, "east": 200, "north": 200}).fillna(100)
        return Words("clustered", _strength(clear.loc[rank.idxmin()], units), f"{patches}.")
    if broad.width is None:
        return _gradient(broad, patches)
    ground, held = phrases.whole_percent(broad.ground), phrases.whole_percent(broad.held)
    across = f"{'at most' if broad.is_unresolved else 'about'} {length(broad.width, units)} across"
    strength = f"the concentration holds {held} of the points on {ground} of the ground"
    holds_most = broad.held > 0.5
    if not broad.has_patches:
        name = "gathered in one concentration" if holds_most else "denser in one concentration"
        return Words(name, strength, f"The concentration is {across}. {_besides(broad)}")
    if holds_most and (found.width or 0) < broad.width:
        scale = f"{patches}, in a concentration {across}."
    else:
        scale = f"{patches}. The concentration is {across}."
    name = "mostly within one concentration" if holds_most else "and denser in one concentration"
    return Words(f"clustered, {name}", strength, scale)


def _gradient(broad: Broad, patches: str) -> Words:
    ground, held = phrases.whole_percent(broad.ground), phrases.whole_percent(broad.held)
    name = f"on a gradient, denser to the {broad.towards}"
    strength = f"the {ground} of the ground on that side holds {held} of the points"
    slope = "One side of the area is denser than the other."
    if broad.has_patches:
        return Words(f"clustered, {name}", strength, f"{patches}. {slope}")
    return Words(name, strength, f"{slope} {_besides(broad)}")


def _besides(broad: Broad) -> str:
    if broad.has_traces:
        return "Some unevenness remains besides, but far less."
    return "No patches were found besides."


def _across(width: float, units: str | None) -> str:
    return f"about {length(width, units)} across"


def _strength(row: Any, units: str | None) -> str:
    ratio = row["observed"] / row["expected"]
    times = phrases.number(ratio, 3 if abs(ratio - 1) < 0.2 else 2)
    distance = length(row["distance"], units)
    if row["measure"] == "neighbours":
        return f"a point's nearest neighbour is {times} times as far away as chance would put it"
    if row["measure"] == "pairs":
        return f"a point has {times} times as many others within {distance} as chance would give it"
    counts = "counts of individuals" if row["measure"] == "individuals" else "counts"
    return f"{counts} in squares of {distance} vary {times} times as much as chance would make them"
