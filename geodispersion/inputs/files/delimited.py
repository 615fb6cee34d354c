"""From delimited text to blocks of cells, by Arrow's parser."""

import itertools
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from ...notes import Notes
from ...threads import THREADS, side_by_side
from ..data_file import DataFile
from .blocks import Block, check_values
from .lines import Lines
from .quotes import BREAK, Quotes
from .text import BLOCK_SIZE

# With no separator each line is one value; ``clean`` has removed this character.
_NO_SEPARATOR = "\x1f"
_QUOTED = r'"[^"\n]*"'


def text_blocks(
    runs: Iterator[str], separator: str | None, file: DataFile, notes: Notes
) -> Iterator[Block]:
    gap, beyond = separator or _NO_SEPARATOR, Lines()
    runs = (_without_padding(run, gap) for run in _above_last_row(runs, gap, file, beyond))
    numbered = (each for each in Quotes(gap, file).mended(runs, notes) if each[1].strip())
    blocks = 1 + os.path.getsize(file) // BLOCK_SIZE
    yield from side_by_side(lambda each: _block(*each, gap, file), numbered, blocks, THREADS)
    note_beyond_last_row(beyond, file, notes)


def note_beyond_last_row(lines: Lines, file: DataFile, notes: Notes) -> None:
    if lines.count:
        notes.add(f"Skipped {lines} of '{file.name}', below the row that was named as the last.")


def _above_last_row(runs: Iterator[str], gap: str, file: DataFile, beyond: Lines) -> Iterator[str]:
    if file.last_row is None:
        yield from runs
        return
    number = 1
    for run in runs:
        lines = run.removesuffix("\n").split("\n")
        kept = max(int(file.last_row) + 1 - number, 0)
        below = enumerate(lines[kept:], number + kept)
        beyond.add(at for at, line in below if line.strip(f'{gap} "'))
        yield "".join(f"{line}\n" for line in lines[:kept])
        number += len(lines)


def _without_padding(text: str, gap: str) -> str:
    """Spaces that would make empty cells, or hide the mark that opens a quoted one."""
    if gap == " ":
        return re.sub(rf"(?m)({_QUOTED})|^ +| +$| (?= )", r"\1", text)
    if '"' not in text or ' "' not in text:
        return text
    start = rf"(?<![^{re.escape(gap)}\n])"
    return re.sub(rf'{start} *("[^"\n]*(?:""[^"\n]*)*"?)', r"\1", text)


def _block(numbers: range, text: str, gap: str, file: DataFile) -> Block:
    """Arrow takes only rows of one width, so any others, such as titles, are padded to it."""
    middle = text[text.rfind("\n", 0, len(text) // 2) + 1 :].partition("\n")[0]
    width = re.sub(_QUOTED, "", middle).count(gap) + 1
    check_values(width * (len(numbers) + 1), file)
    table, ragged = _parsed(text, gap, width)
    widths = np.full(table.num_rows + len(ragged), width)
    if ragged:
        widths[list(ragged)] = list(ragged.values())
        check_values(int(widths.max()) * len(widths), file)
        lines = zip(text.split("\n"), (widths.max() - widths).tolist(), strict=False)
        padded = "".join(f"{line and line + gap * lacking}\n" for line, lacking in lines)
        table, _ = _parsed(padded, gap, widths.max())
    cells = [column.combine_chunks() for column in table.columns]
    if BREAK in text:
        cells = [compute.replace_substring(column, BREAK, "\n") for column in cells]
    if not text.isascii() or any(
        space in text for space in f" \t\v\f{BREAK}".replace(gap, "") + '"'
    ):
        cells = list(map(compute.utf8_trim_whitespace, cells))
    return Block.of(cells, numbers.start + np.arange(len(widths), dtype=np.uint32), widths)


def _parsed(text: str, gap: str, width: int) -> tuple[Any, dict[int, int]]:
    """A row for each line of this width; and the widths of the others, by their positions."""
    ragged: dict[int, int] = {}

    def note_ragged(row: Any) -> str:
        ragged[row.number - 1] = row.actual_columns
        return "skip"

    data, names = text.encode(), list(map(str, range(width)))
    table = csv.read_csv(
        pa.BufferReader(data),
        csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        csv.ParseOptions(delimiter=gap, ignore_empty_lines=False, invalid_row_handler=note_ragged),
        csv.ConvertOptions(column_types=dict(zip(names, itertools.repeat(pa.string())))),
    )
    return table, ragged
