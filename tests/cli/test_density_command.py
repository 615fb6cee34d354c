import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geodispersion as gd
from tests.cli.running import refusal, run, run_json
from tests.results.stored import check_stored
from tests.samples import NESTS, ROOT, SANCTUARY

SHEET = ROOT / "sample_data" / "quarters.csv"


@pytest.mark.filterwarnings("ignore:The individuals are strongly clumped")
def test_a_map():
    survey = ("--design", "stratified", "--order", 4, "--bearing", 30, "--seed", 2)
    distances = gd.sector_distances(
        NESTS, 100, SANCTUARY, design="stratified", order=4, bearing=30, seed=2
    )
    command = ("density", NESTS, "--area", SANCTUARY, *survey)
    assert run_json(*command) == gd.plotless_density(distances, seed=2).to_dict()
    assert run_json(*command, "--only", "distances") == distances.to_dict()
    assert "convex hull" in run("density", NESTS).stdout


def test_a_sheet():
    found, wanted = run_json("density", SHEET, "--stand", 2), gd.plotless_density(SHEET, area=2e4)
    assert "--order 3" in found["notes"][0]
    assert found | {"notes": list(wanted.notes)} == wanted.to_dict()
    wanted = gd.plotless_density(SHEET, area=SANCTUARY).total
    assert run_json("density", SHEET, "--area", SANCTUARY)["total"] == wanted


def test_saved_sample_points_serve_again(tmp_path):
    run("density", SANCTUARY, "--only", "samples", "--samples", 50, "--out", tmp_path)
    command = ("density", NESTS, "--area", SANCTUARY, "--samples")
    own = run_json(*command, tmp_path / "results.gpkg")
    assert own["density"] == pytest.approx(run_json(*command, 50)["density"])


def test_stored_fields_of_sample_points(tmp_path):
    from geodispersion.analyses.plotless.sample_points import sample_layout

    check_stored(
        sample_layout(SANCTUARY, 5, design="random", guard=None, seed=0, crs=None),
        tmp_path,
        kind="sample_points",
        fields="samples design guard area",
        layers={"sample_points": "point geometry", "study_area": "area geometry"},
    )


def test_refusals(tmp_path):
    assert "--guard has no effect" in refusal("density", SHEET, "--guard", 5)
    assert "--unit has no effect" in refusal("density", NESTS, "--area", SANCTUARY, "--unit", "ft")
    assert "above zero" in refusal("density", SHEET, "--stand", 0)
    pd.read_csv(SHEET).assign(x=583_000, y=676_000).to_csv(tmp_path / "a.csv", index=False)
    assert "--stand instead" in refusal("density", tmp_path / "a.csv", "--area", SANCTUARY)


def test_places_with_one_distance_each_are_a_sheet(tmp_path):
    rng = np.random.default_rng(0)
    places = gpd.points_from_xy(*(500_000 + rng.uniform(0, 100, (2, 40))), crs=32632)
    distances = rng.rayleigh(5, 40)
    gpd.GeoDataFrame({"distance": distances}, geometry=places).to_file(path := tmp_path / "a.gpkg")
    found = run_json("density", path, "--sectors", 1, "--order", 1, "--estimator", "pooled")
    assert found["density"] == pytest.approx(39 / (np.pi * np.sum(distances**2)))
    wanted = gd.plotless_density(path, sectors=1, order=1).density
    assert run_json("density", path, "--sectors", 1, "--order", 1)["density"] == wanted
