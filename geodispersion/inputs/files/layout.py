"""Telling a sheet's data from the titles, units and totals around it."""

import itertools
import math
import re
import statistics
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from ...errors import InputError
from ...notes import Notes, unannounced
from ...phrases import listed
from ..columns import bare_name
from ..data_file import DataFile, option
from ..numerals import Cell, is_missing, is_number, readings
from .footers import SHAPE, Footer, could_be_note
from .quotes import Rows

_GLANCE = 60
# Each total at the foot has a label of its own, so there are never this many.
_LONGEST_FOOT = 1_000
_UNIT = re.compile(
    r"[(\[](?![\d.,]+[)\]]).*[)\]]"
    r"|[cdkm]?m[2²]?|ha|ft|in|k?g|%|°\w?|#|n|no\.?|dd|deg(rees?)?|met(er|re)s?|units?",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|mean|average)\s*:?",
    re.IGNORECASE,
)
TOTAL_STEMS = ("tota", "sum", "somme", "gesamt", "mean", "average")


def filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def is_wordy(row: Sequence[Cell]) -> bool:
    return not any(is_number(cell) or (cell != "" and is_missing(cell)) for cell in row)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def line_naming(rows: Rows, wanted: Collection[str]) -> int | None:
    """The first line near the top that names most of the wanted columns."""
    names = set(map(bare_name, wanted))
    top = _top(rows)
    found = {line: len(names.intersection(map(bare_name, row))) for line, row in top.items()}
    width, spans = _usual_width(top), _spans(top)
    lines, under_header = [], False
    for line, row in top.items():
        # A title, a detail ("Latitude, 52.1") or a value ("north") may use a column's name too.
        like_data = under_header and (not is_wordy(row) or any(map(SHAPE.match, map(str, row))))
        if found[line] and spans[line] > width / 2 and not like_data:
            lines.append(line)
        under_header |= is_wordy(row) and spans[line] >= width
    return max(lines, key=lambda line: (is_wordy(top[line]), found[line]), default=None)


def _top(rows: Rows) -> Rows:
    """The first rows, less any notes under a short table, which may outnumber its rows."""
    top = list(itertools.islice(rows.items(), _GLANCE))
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
    widths = [filled(row) for row in rows.values()]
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
    while len(full) > 1 and str(top[full[0]][0]).startswith("#"):
        if not (is_wordy(top[full[1]]) or str(top[full[1]][0]).startswith("#")):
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


def _is_units(row: Sequence[Cell]) -> bool:
    return all(is_missing(cell) or _UNIT.fullmatch(str(cell)) for cell in row)


def body_under(rows: Rows, header: int, file: DataFile, notes: Notes) -> Rows:
    """The rows of data. Each other row is reported."""
    return joined(Body(lambda: [rows], header, rows[header], file).sift(notes))


def joined(blocks: Iterable[Rows]) -> Rows:
    rows: Rows = {}
    for block in blocks:
        rows |= block
    return rows


def opening_with(blocks: Iterable[Rows], enough: Callable[[Rows], bool]) -> Iterator[Rows]:
    """The same rows, with the first blocks joined until they are ``enough``."""
    rest = iter(blocks)
    first: Rows = {}
    for block in rest:
        first |= block
        if enough(first):
            break
    yield first
    yield from rest


class Body:
    """The rows of data under a header. Each call of ``read`` gives all the rows, in blocks."""

    def __init__(
        self, read: Callable[[], Iterable[Rows]], line: int, header: list[Cell], file: DataFile
    ) -> None:
        self._read, self._line, self._header, self._file = read, line, header, file
        self._above: Rows = {}
        self._repeats: list[int] = []
        self._skipped: set[int] = set()

    def sift(self, notes: Notes) -> Iterator[Rows]:
        """The first reading, at the end of which each row that is not data is reported."""
        file, totals = self._file, _Totals()
        blocks = opening_with(map(self._under_header, self._read()), lambda rows: len(rows) > 1)
        first = next(blocks)
        top = dict(itertools.islice(first.items(), 2))
        with unannounced():
            units = top.keys() - without_units(top, file, Notes()).keys()
        footer = Footer(self._header, _TOTAL)
        for block in itertools.chain([_without(first, units)], blocks):
            yield totals.certain_data(footer.data(block) if file.last_row is None else block)
        self._skipped = {*self._repeats, *units, *footer.lines}

        width = filled(self._header)
        like_data = sum(filled(row) >= width and not is_wordy(row) for row in self._above.values())
        doubtful = like_data > 2 and file.header_row is None
        skip(list(self._above), "above the header", file, notes, warn=doubtful)
        skip(self._repeats, "repeating the header", file, notes)
        without_units(top, file, notes)
        footer.report(file, notes)
        if totals.foot_is_totals(self.again, file, notes):
            self._skipped.update(totals.foot)
        else:
            yield totals.foot

    def again(self) -> Iterator[Rows]:
        """The same data, once it has been sifted."""
        return (_without(self._below(block), self._skipped) for block in self._read())

    def _below(self, rows: Rows) -> Rows:
        if next(iter(rows), 0) > self._line:
            return rows
        return {line: row for line, row in rows.items() if line > self._line}

    def _under_header(self, rows: Rows) -> Rows:
        body = self._below(rows)
        if body is not rows:
            self._above |= {line: row for line, row in rows.items() if line < self._line}
        if not is_wordy(self._header) or self._header not in body.values():
            return body
        repeats = [line for line, row in body.items() if row == self._header]
        self._repeats += repeats
        return _without(body, set(repeats))


def _without(rows: Rows, lines: set[int]) -> Rows:
    if rows.keys().isdisjoint(lines):
        return rows
    return {line: row for line, row in rows.items() if line not in lines}


def without_units(body: Rows, file: DataFile, notes: Notes) -> Rows:
    """The rows under a header, less a first one that gives the units."""
    if len(body) < 2:
        return body
    (line, first), (_, second) = itertools.islice(body.items(), 2)
    over_numbers = [cell for cell, below in zip(first, second, strict=False) if is_number(below)]
    if not _is_units(first) or not over_numbers:
        return body
    if not all(map(is_missing, over_numbers)):
        skip([line], "giving units", file, notes)
    elif set(first) <= {"-", ""}:
        skip([line], "holding only dashes. If it is data, write NA there", file, notes, warn=True)
    else:
        return body
    return {number: row for number, row in body.items() if number != line}


def skip(
    lines: Sequence[int], reason: str, file: DataFile, notes: Notes, *, warn: bool = False
) -> None:
    if lines:
        plural = "s" * (len(lines) > 1)
        tell = notes.warn if warn else notes.add
        tell(f"Skipped line{plural} {listed(lines)} of '{file.name}', {reason}.")


def without_notes(body: Rows, file: DataFile, notes: Notes) -> Rows:
    """For rows that may have no header, and whose first shows where their cells lie."""
    footer = Footer(next(iter(body.values())), _TOTAL)
    data = body if file.last_row else footer.data(body)
    footer.report(file, notes)
    return data or body


def without_totals(body: Rows, file: DataFile, notes: Notes) -> Rows:
    """Totals at the foot are left out. Any others may be data, and are only pointed out."""
    totals = _Totals()
    data = totals.certain_data(body)
    return data if totals.foot_is_totals(lambda: [body], file, notes) else body


class _Totals:
    """Watches blocks of rows go by for totals, and holds back any that may be the foot."""

    def __init__(self) -> None:
        self.foot: Rows = {}
        self._rows = self._labelled = 0
        self._first_labelled: list[int] = []
        self._top: list[list[Cell]] = []
        self._last: tuple[int, list[Cell]] = 0, []

    def certain_data(self, block: Rows) -> Rows:
        if not block:
            return block
        self._rows += len(block)
        self._top += itertools.islice(block.values(), _GLANCE - len(self._top))
        self._last = next(reversed(block.items()))
        cells = list(itertools.chain.from_iterable(block.values()))
        # Searching all the text at once rules out most blocks far sooner than each cell would.
        text = "".join(map(str, cells)).casefold()
        suspect = not text.isascii() or any(stem in text for stem in TOTAL_STEMS)
        words = set(filter(is_total, set(cells))) if suspect else set()
        if not words and not self.foot:
            return block
        labelled = [line for line, row in block.items() if not words.isdisjoint(row)]
        self._labelled += len(labelled)
        self._first_labelled = (self._first_labelled + labelled)[:_GLANCE]
        rows = self.foot | block
        trailing = itertools.takewhile({*self.foot, *labelled}.__contains__, reversed(rows))
        foot = list(itertools.islice(trailing, _LONGEST_FOOT))[::-1]
        self.foot = {line: rows.pop(line) for line in foot}
        return rows

    def foot_is_totals(
        self, read: Callable[[], Iterable[Rows]], file: DataFile, notes: Notes
    ) -> bool:
        """Report the totals. ``read`` gives all the rows again, should they need adding up."""

        def rows_except(lines: set[int]) -> Iterator[list[Cell]]:
            return (row for block in read() for row in _without(block, lines).values())

        foot, (last_line, last) = self.foot, self._last
        labels = {cell for row in foot.values() for cell in row if is_total(cell)}
        if foot and len(foot) == self._labelled < self._rows and len(labels) >= len(foot):
            adds_up = any(_summed(row, rows_except(set(foot))) for row in foot.values())
            skip(list(foot), "labelled as a total or mean", file, notes, warn=not adds_up)
            return True
        if 0 < self._labelled < self._rows:
            lines = listed(self._first_labelled, total=self._labelled)
            notes.warn(
                f"Some rows of '{file.name}' are labelled as totals or means, and were kept as "
                f"data (line {lines}). If they sum up other rows, remove them."
            )
        elif (sums := self._possible_sums()) and _summed(last, rows_except({last_line})) == sums:
            notes.warn(
                f"Line {last_line} of '{file.name}' equals the sum of the rows above, and was "
                "kept as data. If it is a total, remove it."
            )
        return False

    def _possible_sums(self) -> list[float]:
        """The numbers in the last row, unless they plainly are not sums."""
        last = self._last[1]
        sums = [total for total in map(_rough, last) if total] if self._rows > 4 else []
        # Small counts often add up to the last one by chance.
        if sum(sums) < 20:
            return []
        # Most tables are ruled out by a glance, which spares adding up a million rows.
        glance = zip(*self._top[: self._rows - 1], last, strict=False)
        return [] if any(0 < _rough(c[-1]) <= max(map(_rough, c[:-1])) for c in glance) else sums


def _summed(last: list[Cell], above: Iterable[list[Cell]]) -> list[float]:
    """Those numbers in the last row that are the sum of their column."""
    totals = {position: total for position, total in enumerate(map(_rough, last)) if total}
    sums = dict.fromkeys(totals, 0.0)
    for row in above:
        for position in sums:
            if position < len(row):
                sums[position] += _rough(row[position])
    return [total for at, total in totals.items() if math.isclose(sums[at], total, rel_tol=1e-6)]


def _rough(cell: Cell) -> float:
    return float(next(iter(readings(cell).values()), 0) if isinstance(cell, str) else cell)
