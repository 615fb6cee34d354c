import numpy as np
import pytest

import geodispersion as gd
from geodispersion.inputs.files.matrices import read_matrix
from geodispersion.notes import Notes
from tests.inputs.files.resaving import save_book, save_text, written

GRID = [[4, 0, 7.5], [5, 1200, None], [0, 3, 2], [9, 3, 1]]


def labelled(rows, header, labels):
    return [header, *([label, *row] for label, row in zip(labels, rows, strict=True))]


LAYOUTS = {
    "bare": lambda rows: rows,
    "title": lambda rows: [["Larvae in 2019"], [], *rows],
    "header": lambda rows: [["A", "B", "C"], *rows],
    "row names": lambda rows: labelled(rows, [], "abcd"),
    "both": lambda rows: labelled(rows, ["site", "A", "B", "C"], "abcd"),
    "numbered": lambda rows: labelled(rows, ["", "1", "2", "3"], "1234"),
    "in metres": lambda rows: labelled(rows, ["y\\x", "0", "10", "20"], "0246"),
    "headed row": lambda rows: labelled(rows, ["Row", "c1", "c2", "c3"], "1234"),
    "margins": lambda rows: [[], *(["", *row, ""] for row in rows)],
    "totals": lambda rows: labelled(
        [[*row, "1"] for row in [*rows, ["18", "1206", "1"]]],
        ["", "A", "B", "C", "Total"],
        [*"abcd", "Total"],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_a_grid_in_every_layout(layout, separator, decimal, tmp_path):
    rows = LAYOUTS[layout]([[written(value, decimal) for value in row] for row in GRID])
    text = save_text(tmp_path / "a.csv", rows, separator)
    for path in (text, save_book(tmp_path / "a.xlsx", grid=rows)):
        np.testing.assert_array_equal(read_matrix(path, Notes()), np.array(GRID, dtype=float))


def matrix(tmp_path, text, **options):
    (tmp_path / "a.txt").write_text(text)
    return read_matrix(gd.DataFile(tmp_path / "a.txt", **options), Notes()).to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("3,0,5\n", [[3, 0, 5]]),
        ("3\n0\n5\n", [[3], [0], [5]]),
        ("value\n3\n0\n", [[3], [0]]),
        ("value\n3,5\n0\n", [[3.5], [0]]),
        ("Larvae\n3;5\n0;2\n", [[3, 5], [0, 2]]),
        ("Larvae, north\n3,5,1\n0,2,2\n", [[3, 5, 1], [0, 2, 2]]),
        (" 3  0\n12  5\n", [[3, 0], [12, 5]]),
        ('"V1" "V2"\n"1" 3 0\n"2" 7 5\n', [[3, 0], [7, 5]]),
        ("V1\tV2\n1\t3\t0\n2\t7\t5\n", [[3, 0], [7, 5]]),
    ],
)
def test_transects_and_files_from_other_programs(tmp_path, text, values):
    assert matrix(tmp_path, text) == values


def test_labels_that_look_like_counts_are_pointed_out(tmp_path):
    text = "1,2,3,4\n5,0,0,2\n0,7,1,1\n"
    with pytest.raises(gd.InputError, match="header_row=1"):
        matrix(tmp_path, text)
    assert matrix(tmp_path, text, header_row=1) == [[5, 0, 0, 2], [0, 7, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5,3\n4,5\n", "Line 2 .* has 2 values"),
        ("1,5,3\n4,many,6\n", r"'many' \(line 2\)"),
        ("value\n3,5\n2,5\n", "one number or several.*decimal="),
        ("a,b\nc,d\n", "no rows of numbers"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(gd.InputError, match=message):
        matrix(tmp_path, text)
