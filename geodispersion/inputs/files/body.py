"""Telling a table's data from the notes and totals among and under its rows."""

from collections.abc import Collection, Sequence

import numpy as np

from ...arrays import Flags, Floats
from ...notes import Notes
from ..data_file import DataFile
from ..numerals import readings, rough_reading
from .blocks import Block, without
from .footers import Footer, is_total
from .lines import GLANCE, Lines, skip


def without_notes(
    blocks: Sequence[Block], header: list[str], file: DataFile, notes: Notes
) -> list[Block]:
    """The ``header``, or else the first row, shows where the cells of a row of data lie."""
    if file.last_row is not None:
        return list(blocks)
    footer = Footer(header)
    for block in blocks:
        # Until notes may begin, only the row just above them matters.
        first = int(np.append(block.may_open_notes, True).argmax())
        footer.watch(block.rows(slice(0 if footer.held else max(first - 1, 0), None)))
    footer.report(file, notes)
    return without(blocks, footer.lines)


def without_totals(
    blocks: Sequence[Block], positions: Collection[int], file: DataFile, notes: Notes
) -> list[Block]:
    """Totals at the foot, and subtotals that add up, are left out. Any others may be data.

    Sums are checked in the columns at these ``positions``.
    """
    if not blocks:
        return []
    is_labelled = np.concatenate([block.is_labelled for block in blocks])
    if not is_labelled.any() or is_labelled.all():
        if _ends_in_sums(blocks, positions):
            notes.warn(
                f"Line {blocks[-1].lines[-1]} of '{file.name}' equals the sum of the rows above, "
                "and was kept as data. If it is a total, remove it."
            )
        return list(blocks)
    lines = np.concatenate([block.lines[block.is_labelled] for block in blocks])
    adds_up = np.any([_adds_up(_numbers(blocks, at), is_labelled) for at in positions], axis=0)
    # One row, or none, is its own sum in many ways that show nothing.
    is_telling = np.diff(np.flatnonzero(is_labelled), prepend=-1) > 2
    if is_labelled[-len(lines) :].all() and _has_own_labels(blocks, len(lines)):
        skip(lines.tolist(), "labelled as a total or mean", file, notes, warn=not adds_up.any())
    elif is_telling.any() and adds_up[is_telling].all():
        skip(lines.tolist(), "labelled as totals of the rows above them", file, notes)
    else:
        notes.warn(
            f"Some rows of '{file.name}' are labelled as totals or means, and were kept as data "
            f"({Lines(lines.tolist())}). If they sum up other rows, remove them."
        )
        return list(blocks)
    return without(blocks, lines)


def _numbers(blocks: Sequence[Block], position: int) -> Floats:
    """With 0 for whatever is no number."""
    parts = [block.column(position).numbers(rough_reading) for block in blocks]
    return np.asarray(np.nan_to_num(np.concatenate(parts), posinf=0, neginf=0))


def _adds_up(numbers: Floats, is_labelled: Flags) -> Flags:
    """For each labelled row, whether it holds the sum since the last one, or since the top."""
    stated, running = numbers[is_labelled], np.cumsum(numbers * ~is_labelled)[is_labelled]
    sums = [running, np.diff(running, prepend=0)]
    return np.asarray((stated != 0) & np.isclose(sums, stated, rtol=1e-6, atol=0).any(axis=0))


def _has_own_labels(blocks: Sequence[Block], rows: int) -> bool:
    """At a foot no label repeats, as it would where "average" is a class."""
    totals = (block.subset(block.is_labelled).rows(slice(GLANCE)) for block in blocks)
    labels = {cell for each in totals for row in each.values() for cell in row if is_total(cell)}
    return len(labels) >= rows


def _ends_in_sums(blocks: Sequence[Block], positions: Collection[int]) -> bool:
    (last,) = blocks[-1].rows(slice(-1, None)).values()
    cells = {at: last[at] for at in positions if at < len(last) and readings(last[at])}
    sums = {at: total for at, cell in cells.items() if (total := float(rough_reading(cell) or 0))}
    # Small counts often add up to the last one by chance.
    if (rows := sum(map(len, blocks))) <= 4 or sum(sums.values()) < 20:
        return False
    # Most tables are ruled out by their first block, which spares adding up a million rows.
    if any(0 < total <= _numbers(blocks[:1], at)[: rows - 1].max() for at, total in sums.items()):
        return False
    is_last = np.arange(rows) == rows - 1
    return all(_adds_up(_numbers(blocks, at), is_last)[0] for at in sums)
