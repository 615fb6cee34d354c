"""The folder of figures, tables and methods, and the units that they are in."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from scipy.spatial import KDTree

from scripts.build_plugin import PACKAGE
from tests_qgis.running import TEMPORARY, column, made, run
from tests_qgis.test_maps import DISTRICTS
from tests_qgis.test_privacy import patients


def test_the_folder_holds_the_paragraph_that_is_copied_and_only_the_latest_run(
    tmp_path, monkeypatch
):
    (tmp_path / "draft.txt").write_text("mine")
    given = {"INPUT": patients(), "PAPER": str(tmp_path), "SIMULATIONS": 39}
    assert run("ripley", given)["PAPER"] == str(tmp_path)
    assert (tmp_path / "figure-3.pdf").read_bytes().startswith(b"%PDF")
    told = []
    monkeypatch.setattr(f"{PACKAGE}.bridge.accounts.listeners", [told.append])
    run("neighbours", given)
    assert told[0].for_a_paper().endswith((tmp_path / "methods.txt").read_text("utf-8"))
    assert b"/FontFile2" in (tmp_path / "figure-1.pdf").read_bytes()
    assert not (tmp_path / "figure-3.pdf").exists()
    assert (tmp_path / "draft.txt").read_text() == "mine"


def test_the_panel_claims_nothing_that_a_doubt_has_withheld(monkeypatch):
    told, districts = [], f"{PACKAGE}.core.analyses.health.analyse"
    monkeypatch.setattr(f"{PACKAGE}.bridge.accounts.listeners", [told.append])
    run("health", DISTRICTS)
    monkeypatch.setattr(
        f"{districts}.check_not_expected",
        lambda *given: given[-1].add("In doubt (unsettled_fit): The fit did not settle."),
    )
    run("health", DISTRICTS)
    assert told[0].answers
    assert told[1].headline.startswith("Undecided. The fit did not settle.")
    assert not told[1].answers


def test_a_plot_in_its_own_coordinates_is_measured_in_metres_and_drawn_over_its_layer():
    xy = np.random.default_rng(0).uniform(0, 100, (40, 2))
    stems = made("Point", *[(f"POINT({x} {y})",) for x, y in xy])
    stems.setCrs(QgsCoordinateReferenceSystem())
    given = {"INPUT": stems, "EXTENT": "0,100,0,100", "UNITS": 4, "OUTPUT": TEMPORARY}
    found = run("neighbours", given | {"SIMULATIONS": 39})
    nearest = KDTree(xy).query(xy, 2)[0][:, 1]
    assert column(found["OUTPUT"], "distance") == pytest.approx(nearest * 0.3048)
    assert "map unit" not in found["VERDICT"]
    assert not found["OUTPUT"].crs().isValid()
    assert next(found["OUTPUT"].getFeatures()).geometry().asPoint().x() == pytest.approx(xy[0, 0])
