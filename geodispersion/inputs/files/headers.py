"""Finding a table's header under its titles, and the row of units under that."""

import itertools
import re
import statistics
from collections.abc import Collection, Sequence

from ...errors import InputError
from ...notes import Notes
from ..columns import bare_name
from ..data_file import DataFile, option
from ..numerals import is_missing, is_number
from .footers import SHAPE, could_be_note
from .lines import GLANCE, Rows, filled, skip, skip_or_ask

_UNIT = re.compile(
    r"[(\[](?![\d.,]+[)\]]).*[)\]]"
    r"|[cdkm]?m[2²]?|ha|ft|in|k?g|%|°\w?|#|n|no\.?|dd|deg(rees?)?|met(er|re)s?|units?",
    re.IGNORECASE,
)


def is_wordy(row: Sequence[str]) -> bool:
    return not any(is_number(cell) or (cell != "" and is_missing(cell)) for cell in row)


def line_naming(rows: Rows, wanted: Collection[str]) -> int | None:
    """The first line near the top that names most of the wanted columns."""
    names = set(map(bare_name, wanted))
    top = _top(rows)
    found = {line: len(names.intersection(map(bare_name, row))) for line, row in top.items()}
    width, spans = _usual_width(top), _spans(top)
    lines, under_header = [], False
    for line, row in top.items():
        # A title, a detail ("Latitude, 52.1") or a value ("north") may use a column's name too.
        like_data = under_header and (not is_wordy(row) or any(map(SHAPE.match, row)))
        if found[line] and spans[line] > width / 2 and not like_data:
            lines.append(line)
        under_header |= is_wordy(row) and spans[line] >= width
    return max(lines, key=lambda line: (is_wordy(top[line]), found[line]), default=None)


def _top(rows: Rows) -> Rows:
    """The first rows, less any notes under a short table, which may outnumber its rows."""
    top = list(itertools.islice(rows.items(), GLANCE))
    last = max((at for at, (_, row) in enumerate(top) if not could_be_note(row)), default=0)
    if not any(filled(row) > 1 and is_wordy(row) for _, row in top[:last]):
        return dict(top)  # No header has come yet.
    return dict(
        top[: next((at for at in range(last + 1, len(top)) if filled(top[at][1]) == 1), None)]
    )


def _spans(rows: Rows) -> dict[int, int]:
    """How many cells each row fills. The corner above a column of row names counts as filled."""
    has_margin = all(row[0] == "" for row in rows.values())
    return {line: filled(row) + (row[0] == "" and not has_margin) for line, row in rows.items()}


def _usual_width(rows: Rows) -> int:
    """Of the rows with numbers, if there are any, since notes may outnumber them."""
    numeric = [row for row in rows.values() if any(map(is_number, row))]
    widths = [filled(row) for row in numeric or rows.values()]
    return statistics.median_low(widths[len(widths) // 2 :])


def header_line(rows: Rows, file: DataFile, wanted: Collection[str]) -> int:
    if file.header_row is not None:
        if file.header_row not in rows:
            raise InputError(f"Line {file.header_row} of '{file.name}' is empty. Name another.")
        return int(file.header_row)
    if (line := line_naming(rows, wanted)) is not None:
        return line
    top = _top(rows)
    width = _usual_width(top)
    full = [line for line, span in _spans(top).items() if span >= width]
    # Of several comments, only the last can be the header, and only with data under it.
    while len(full) > 1 and top[full[0]][0].startswith("#"):
        if not (is_wordy(top[full[1]]) or top[full[1]][0].startswith("#")):
            break
        del full[0]
    line = full[0]
    for later in full[1:10]:
        names = [cell for cell in top[line] if cell != ""]
        under_groups = later == line + 1 and len(set(names)) < filled(top[later])
        after_details = later - 1 not in top and later + 1 in top
        if is_wordy(top[later]) and not _is_units(top[later]) and (under_groups or after_details):
            return later
    if is_wordy(top[line]):
        return line
    if above := [n for n in top if n < line and filled(top[n]) > 1 and is_wordy(top[n])]:
        return above[-1]
    if all(is_number(cell) or is_missing(cell) for cell in top[line]):
        raise InputError(
            f"'{file.name}' has no header: line {line} holds only numbers. Add a row of column "
            f"names, or if those are the names, say so with {option('header_row', line)}."
        )
    return line


def _is_units(row: Sequence[str]) -> bool:
    return all(is_missing(cell) or _UNIT.fullmatch(cell) for cell in row)


def units_line(body: Rows, file: DataFile, notes: Notes) -> int | None:
    """The first row under a header, if it gives the units."""
    if len(body) < 2:
        return None
    (line, first), (_, second) = itertools.islice(body.items(), 2)
    over_numbers = [cell for cell, below in zip(first, second, strict=False) if is_number(below)]
    if not _is_units(first) or not over_numbers:
        return None
    if not all(map(is_missing, over_numbers)):
        skip([line], "giving units", file, notes)
    elif set(first) <= {"-", ""}:
        skip_or_ask([line], "holding only dashes", "If it is data, write NA there.", file, notes)
    else:
        return None
    return line
