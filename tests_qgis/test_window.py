"""One visit to the real window, with the menu, the dialog and the Results Viewer."""

import re
from pathlib import Path

import pytest
from qgis.core import Qgis

from tests_qgis.profiles import Profile
from tests_qgis.running import algorithms


@pytest.fixture
def seen(archive, tmp_path):
    return Profile(tmp_path, archive).window("tests_qgis.first_visit")


def test_a_first_visit(seen):
    """In one test, so that the window starts once however the tests are shared out."""
    analyse = algorithms()["analyse"]
    assert seen["sample"] == ["nests", "sanctuary", "vegetation", "elevation"], "Loaded once."
    assert seen["styles"][2] == "paletted"
    assert seen["layers"][0] == "nests", "The result lies under the nests."
    assert re.fullmatch(r"nests: residuals in cells of \d+ m", seen["layers"][1])
    assert seen["stacked"] == ["sanctuary: waypoints", "sanctuary: survey quadrats of 10 m"]

    verdict = seen["results"]["VERDICT"]
    assert "vegetation" in seen["log"]
    assert "elevation" in seen["log"]
    assert all(line in seen["log"] for line in verdict.splitlines())
    assert seen["log"].count(verdict[:40]) == 1

    assert "STATISTIC" not in seen["log"].partition(verdict[:40])[2] or Qgis.versionInt() < 33600

    assert seen["panel"].startswith("Read as 647 ")
    assert "vegetation" in seen["panel"]
    assert seen["figure"] > 200
    assert seen["report"] == seen["results"]["REPORT"]
    assert seen["copied"].startswith(verdict)
    assert "All computations used geodispersion" in seen["copied"]
    assert seen["emptied"] == 0
    assert seen["runs"][0] == f"1. {analyse.displayName()}: nests"
    assert len(seen["runs"]) == 2
    assert seen["reopened"] == seen["panel"]

    assert "Residual, in standard errors" in seen["legend"][1].replace("|", " ")
    assert seen["scale"] in ("m", "km")
    assert any(seen["panel"].splitlines()[1] in text for text in seen["texts"])
    assert seen["red"] > 20, "The page shows the result."

    (report,) = seen["reports"]
    assert report.startswith(f"{analyse.displayName()}: nests [")
    assert [Path(page).name for page in seen["pages"]] == [f"{analyse.page}.html", "index.html"]
    assert all(Path(page).is_file() for page in seen["pages"])

    (rasters,) = (text for text in seen["labels"] if "that may explain" in text and "aster" in text)
    assert "[optional]" not in rasters
    assert "Study area, or a rectangle below" in seen["area"]
    assert "Geodispersion" not in seen["menus"]
