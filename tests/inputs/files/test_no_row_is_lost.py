"""Every line of a table is read, or named in a note, whatever quotes and notes stand among them."""

import re

import numpy as np
import pytest

import geodispersion as gd
from geodispersion.inputs.files import text as text_files
from geodispersion.inputs.files.matrices import read_matrix
from geodispersion.inputs.files.tables import read_table
from geodispersion.notes import Notes, unannounced
from tests.cli.running import run_json
from tests.samples import CASES

NOTES = ["Source: invented", "Note: wet, then dry; see text", "---", "# made by a logger"]
PROSE = ["Counts were made in spring.", "Query: all years", "Fetched on the day of May 5, 2020"]
STRAYS = ['"Old mill', 'pipe of 12"', '"', '"Big" oak', 'the "big" oak']


def untidy_table(rng, separator):
    """The lines, the line of each row of data, and whether any cell runs over lines."""
    names = rng.permutation(["id", "place", "n", "remark"]).tolist()
    lines = ["Survey of 2019", ""] * (rng.random() < 0.3) + [separator.join(names)]
    has_strays, has_long_cells, starts = rng.random() < 0.6, rng.random() < 0.3, {}
    texts = ["field", "", f'"a{separator} b"' if separator != "\t" else '"a"', '"say ""oak"""']
    rare = STRAYS * has_strays + ['"two\nlines"', '"one\n\nmore"'] * has_long_cells or ["wood"]
    for row in range(rng.integers(2, 25)):
        if row and rng.random() < 0.15:
            lines.append(rng.choice(["", "  ", separator * 3, *NOTES]))
        place, remark = (rng.choice(rare if rng.random() < 0.15 else texts) for _ in "12")
        cells = {"id": str(row), "n": str(rng.integers(50)), "place": place, "remark": remark}
        starts[len(lines) + 1] = cells["id"], cells["n"]
        lines += separator.join(cells[name] for name in names).split("\n")
    if rng.random() < 0.6:
        lines += [""] * int(rng.integers(2))
        footer = [rng.choice(NOTES), *rng.choice(NOTES + PROSE, rng.choice([0, 3, 70]))]
        lines += [f'"{line}"' for line in footer] if rng.random() < 0.5 else footer
    return lines, starts, has_strays, has_long_cells


def lines_reported(notes):
    named = re.findall(r"(?:Skipped|Took) lines? ([\d, and]+?)( more)? of", " ".join(notes))
    counts = [(re.findall(r"\d+", numbers), more) for numbers, more in named]
    return sum(len(found) - 1 + int(found[-1]) if more else len(found) for found, more in counts)


def whole(file):
    notes = Notes()
    with unannounced():
        return read_table(file, notes, ["id", "n"]), list(notes)


def test_rows_read_and_rows_reported_are_the_rows_written(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "a.csv"
    seen = dict.fromkeys(["read", "read as told", "refused", "exact"], 0)
    for _ in range(600):
        separator = rng.choice([",", ";", "\t"])
        lines, starts, has_strays, has_long_cells = untidy_table(rng, separator)
        path.write_bytes(rng.choice(["\n", "\r\n", "\r"]).join(lines).encode())
        for file in (gd.DataFile(path), gd.DataFile(path, quotes="stray")):
            try:
                table, notes = whole(file)
                break
            except gd.InputError as error:
                assert has_strays, (lines, error)  # noqa: PT017
        else:
            seen["refused"] += 1
            continue
        seen["read as told" if file.quotes else "read"] += 1
        written = sum(bool(line.strip(f' "{separator}')) for line in lines) - 1
        assert len(table) + lines_reported(notes) == written, (lines, notes)
        if not has_strays or (separator == "\t" and not has_long_cells):
            seen["exact"] += 1
            found = dict(zip(table.index, zip(table["id"], table["n"], strict=True), strict=True))
            assert found == starts, (lines, notes)
    assert min(seen["read"], seen["exact"]) > 250
    assert seen["refused"] < 60 < seen["read as told"], seen


def test_no_row_is_lost_where_a_block_ends(tmp_path, monkeypatch):
    rng, path = np.random.default_rng(1), tmp_path / "a.csv"
    places = rng.choice(["field", '"two\nlines"'], 900)
    rows = [f"{n},{place},7" for n, place in enumerate(places)]
    path.write_text("\n".join(["id,place,n", *rows, "", *NOTES, *PROSE * 9]))
    monkeypatch.setattr(text_files, "BLOCK_SIZE", 97)
    table, notes = whole(gd.DataFile(path))
    assert table["id"].tolist() == list(map(str, range(900)))
    assert lines_reported(notes) == "".join(rows).count("\n") + len(NOTES + PROSE * 9)


@pytest.mark.parametrize("name", ["one_stray_quote.csv", "two_stray_quotes.csv"])
def test_a_tab_separated_export_with_stray_quotes(name):
    area = CASES / "absences/area.geojson"
    found = run_json("neighbours", CASES / "quotes" / name, "--area", area, "--simulations", 39)
    assert found["points"] == 60
    assert any("kept as text in line 12" in note for note in found["notes"])


@pytest.fixture
def file(tmp_path):
    def write(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return gd.DataFile(tmp_path / "a.csv", **options)

    return write


def test_rows_between_quotes_in_a_file_with_commas_are_asked_about(file):
    text = 'id,place,n\n1,"Old mill,4\n2,"",5\n3,pipe of 12",6\n4,"a, b",7\n'
    with pytest.raises(gd.InputError, match=r"Lines 2 to 4 .* look like rows.*quotes='stray'"):
        whole(file(text))
    assert whole(file(text, quotes="stray"))[0]["n"].tolist() == ["4", "5", "6", "7"]
    assert whole(file(text, quotes="paired"))[0]["n"].tolist() == ["6", "7"]


def test_two_stray_quotes_on_one_line_shift_no_cells(file):
    table, _ = whole(file('id\ta\tb\tn\tm\n1\t"Old mill\t12"\t4\t9\n2\t"x\ty"\tz\t5\t9\n'))
    assert table["n"].tolist() == ["4", "5"]


def test_a_total_and_the_notes_below_it():
    options = ("--key", "County Code", "--count", "Deaths", "--population", "Population")
    found = run_json("analyse", CASES / "suppressed/footer.txt", *options, "--simulations", 99)
    text = str(found)
    assert "Skipped lines 19, 20, 21, 22 and 23" in text
    assert "Skipped line 18" in text
    assert (found["cases"], found["df"]) == (275, 15)
    assert found["statistic"] == pytest.approx(7.22, abs=0.005)


@pytest.mark.parametrize(
    "last", ["Q3,", "Q3", "Quercus sp.,", "*Acacia dealbata,4", "Note: tall,4"]
)
def test_a_last_row_of_data_is_no_footer(file, last):
    table, notes = whole(file(f"id,n\nQ1,3\nQ2,5\n{last}\n"))
    assert (len(table), notes) == (3, [])


def test_the_last_row_can_be_named(file):
    text = "id,n\nQ1,3\nQ2,5\n\nQ3,\n"
    with pytest.warns(gd.GeodispersionWarning, match="Skipped line 5 .*last_row=5"):
        assert len(read_table(file(text), Notes())) == 2
    assert len(whole(file(text, last_row=5))[0]) == 3
    text = 'n\n3\n5\nCounted by, among others,"Ann\n\n7\n'
    table, notes = whole(file(text, last_row=3))
    assert (table["n"].tolist(), lines_reported(notes)) == (["3", "5"], 2)


def test_notes_above_a_total_or_in_another_column(file):
    for text in ("Source: invented\nQuery: all\nTotal,8\n", ",Source: invented\n,Query: all\n"):
        assert whole(file(f"id,n\nQ1,3\nQ2,5\n{text}"))[0]["n"].tolist() == ["3", "5"]


def test_notes_under_a_matrix(file):
    notes = Notes()
    found = read_matrix(file("1,0,3\n2,5,0\n\nSource: invented\nCounted in spring\n"), notes)
    assert found.to_numpy().tolist() == [[1, 0, 3], [2, 5, 0]]
    assert lines_reported(notes) == 2
