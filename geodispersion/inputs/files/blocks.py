"""Runs of a table's rows, held by column. A question about the cells is put once to each form.

A cell's form is its text with the digits masked, so that a million coordinates have only a few.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...limits import MAX_TABLE_VALUES
from ..data_file import DataFile
from ..numerals import is_number
from .footers import KEYWORD, is_total
from .lines import Rows

Reader = Callable[[str], Any]
"""From a cell, or its form, to a number in plain form, other text, ``None`` or ``Unsettled``."""


@dataclass(frozen=True, eq=False)
class Column:
    cells: Any
    """Arrow's strings."""
    forms: list[str]
    form_of: Integers

    @classmethod
    def of(cls, cells: Any) -> "Column":
        forms = _masked(cells).dictionary_encode()
        form_of = forms.indices.to_numpy().astype(np.min_scalar_type(len(forms.dictionary)))
        return cls(cells, forms.dictionary.to_pylist(), form_of)

    def where(self, test: Callable[[str], object]) -> Flags:
        passes = np.array([bool(test(form)) for form in self.forms], dtype=bool)
        return passes[self.form_of] if passes.any() else np.zeros(len(self.form_of), dtype=bool)

    def tally(self) -> dict[str, int]:
        """How many cells have each form."""
        sizes = np.bincount(self.form_of, minlength=len(self.forms)).tolist()
        return {form: size for form, size in zip(self.forms, sizes, strict=True) if size}

    def subset(self, which: Flags) -> "Column":
        return Column(self.cells.filter(pa.array(which)), self.forms, self.form_of[which])

    def with_zeros(self, which: Flags) -> "Column":
        return Column.of(compute.if_else(which, "0", self.cells))

    def values(self, read: Reader) -> Any:
        encoded = self.cells.dictionary_encode()
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False, writable=True)
        codes = encoded.indices.to_numpy()
        for code in np.unique(codes[self.where(lambda form: read(form) != form)]):
            distinct[code] = read(distinct[code])
        return distinct[codes]

    def numbers(self, read: Reader) -> Floats:
        """For a reader that gives only numbers and ``None``."""
        cells = self.cells
        if any("," in form for form in self.forms):
            cells = compute.replace_substring(cells, ",", ".")
        odd = self.where(lambda form: form[:1] == "+" or read(form) != form.replace(",", "."))
        plain = compute.if_else(odd, None, cells) if odd.any() else cells
        numbers: Floats = plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        if odd.any():
            numbers[odd] = self.subset(odd).values(read)
        return numbers


def _masked(cells: Any) -> Any:
    """Each digit becomes 1, except a zero that opens a run of them: 0.345 has no thousands."""
    _, offsets, data = cells.buffers()
    letters = np.frombuffer(data or b"", np.uint8)
    is_digit, is_zero = letters - np.uint8(ord("0")) < 10, letters == ord("0")
    opens = np.ones(len(letters) + 1, dtype=bool)
    opens[1:] = ~is_digit
    opens[np.frombuffer(offsets, np.int32)[cells.offset :][: len(cells)]] = True
    masked = letters - (letters - np.uint8(ord("1"))) * is_digit - (is_zero & opens[:-1])
    return pa.StringArray.from_buffers(
        len(cells), offsets, pa.py_buffer(masked), offset=cells.offset
    )


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that hold anything."""

    columns: dict[int, Column]
    """By position. Those that are not wanted may have been let go."""
    lines: Integers
    widths: Integers
    """How many cells each row was written with."""
    reaches: Integers
    """How many cells it takes to reach each row's last value."""
    may_open_notes: Flags
    is_labelled: Flags
    """As a total or mean."""

    @classmethod
    def of(cls, cells: Sequence[Any], lines: Integers, widths: Integers) -> "Block":
        columns = dict(enumerate(map(Column.of, cells)))
        small = np.min_scalar_type(len(columns))
        filled, reaches = np.zeros((2, len(lines)), small)
        is_labelled = np.zeros(len(lines), dtype=bool)
        for position, column in columns.items():
            has_value = ~column.where(lambda form: not form)
            filled += has_value
            np.putmask(reaches, has_value, position + 1)
            is_labelled |= column.where(is_total)
        if (is_lone := filled == 1).any():
            is_lone &= ~np.any([column.where(is_number) for column in columns.values()], axis=0)
        may_open = is_lone | columns[0].where(KEYWORD.match)
        block = cls(columns, lines, widths.astype(small), reaches, may_open, is_labelled)
        return block.subset(filled > 0)

    @classmethod
    def of_rows(cls, rows: Rows, file: DataFile) -> "Block":
        widths = np.array([len(row) for row in rows.values()])
        check_values(int(widths.max()) * len(rows), file)
        padded = (row + [""] * (widths.max() - len(row)) for row in rows.values())
        cells = [pa.array(column, pa.string()) for column in zip(*padded, strict=True)]
        return cls.of(cells, np.array(list(rows)), widths)

    def __len__(self) -> int:
        return len(self.lines)

    def subset(self, which: Flags) -> "Block":
        if which.all():
            return self
        columns = {position: column.subset(which) for position, column in self.columns.items()}
        by_row: list[Any] = [
            self.lines,
            self.widths,
            self.reaches,
            self.may_open_notes,
            self.is_labelled,
        ]
        return Block(columns, *(each[which] for each in by_row))

    def keeping(self, positions: Collection[int]) -> "Block":
        kept = {at: column for at, column in self.columns.items() if at in positions}
        return replace(self, columns=kept)

    def column(self, position: int) -> Column:
        if position in self.columns:
            return self.columns[position]
        return Column.of(pa.repeat("", len(self)))

    def rows(self, which: slice = slice(None)) -> Rows:
        if not (widths := self.widths[which].tolist()):
            return {}
        held = {at: column.cells[which].to_pylist() for at, column in self.columns.items()}
        cells = (held.get(at, [""] * len(widths)) for at in range(max(widths)))
        found = zip(self.lines[which].tolist(), widths, zip(*cells, strict=True), strict=True)
        return {line: list(row[:width]) for line, width, row in found}


def without(blocks: Sequence[Block], lines: Any) -> list[Block]:
    if not len(lines):
        return list(blocks)
    return [kept for block in blocks if len(kept := block.subset(~np.isin(block.lines, lines)))]


def check_values(count: int, file: DataFile) -> None:
    if count > MAX_TABLE_VALUES:
        raise InputError(
            f"'{file.name}' spans more than the limit of {MAX_TABLE_VALUES:,} values. Remove the "
            "rows and columns that are not needed."
        )
