"""What the survey tools do beyond their cases."""

from pathlib import Path

from tests.samples import CASES
from tests_qgis.harness import DATA
from tests_qgis.running import Log, refusal, run


def test_the_stop_chart_is_a_pdf_file(tmp_path):
    law = {"TAYLOR_A": 1.85, "TAYLOR_B": 1.44, "SIMULATIONS": 100}
    chart = run("sequential", law | {"CHART": tmp_path / "chart.pdf"})["CHART"]
    assert Path(chart).read_bytes().startswith(b"%PDF")
    assert "Give both" in refusal("sequential", {"TAYLOR_A": 1.85})


def test_a_code_for_missing_on_a_field_sheet():
    sheet = {"INPUT": CASES / "field_sheets" / "code_999.csv", "INCOMPLETE": 1}
    assert "include 999" in refusal("density", sheet)
    assert run("density", sheet | {"MISSING": "999"})["PATTERN"] == "random"


def test_a_doubt_can_be_accepted_and_the_log_gives_the_reading():
    trees, log = {"INPUT": CASES / "duplicates" / "trees.csv", "SIMULATIONS": 99}, Log()
    assert run("neighbours", trees, feedback=log)["PATTERN"] == "undecided"
    at = next(n for n, line in enumerate(log.lines) if line.startswith("Undecided"))
    assert log.lines[at - 1].startswith("Read as 230 points")
    assert "(ACCEPT) set to 'repeats'" in log.lines[at]
    assert run("neighbours", trees | {"ACCEPT": "rounding, repeats"})["PATTERN"] == "clustered"
    assert "must be one of" in refusal("neighbours", trees | {"ACCEPT": "copies"})


def test_rows_are_chosen_before_the_analysis():
    sheet = {"INPUT": str(DATA / "nested_counts.csv"), "COUNT": "found", "ONE_PER": "slope"}
    assert run("survey_estimate", sheet | {"WHERE": "found>0; slope=A|B"})["MEAN"] == (2 + 14) / 2
    assert "cannot be read" in refusal("survey_estimate", sheet | {"WHERE": "found"})
