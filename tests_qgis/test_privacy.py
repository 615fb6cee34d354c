"""Outputs hold no unused field and no home, unless a box is ticked."""

import numpy as np
import pytest

from tests_qgis.running import TEMPORARY, column, made, run

HOMES = np.vstack([np.full((6, 2), 512.5), np.random.default_rng(0).uniform(0, 1000, (30, 2))])
HOMES = (HOMES + np.array([500_000, 5_000_000])).tolist()
DATED = {"TIME": "day", "SIMULATIONS": 19, "DISTRICTS": TEMPORARY}


def patients():
    rows = [(f"POINT({x} {y})", f"Patient {at}", at % 12) for at, (x, y) in enumerate(HOMES)]
    return made("Point?crs=EPSG:32633&field=name:string&field=day:integer", *rows)


def test_other_fields_are_kept_on_request_and_can_be_joined():
    given = {"INPUT": patients(), "SIMULATIONS": 39, "OUTPUT": TEMPORARY}
    bare, whole = (run("neighbours", given | {"KEEP_COLUMNS": box})["OUTPUT"] for box in (0, 1))
    assert bare.fields().names() == ["input_row", "distance", "is_centre"]
    joined = [given["INPUT"].getFeature(row)["name"] for row in column(bare, "input_row")]
    assert joined == column(whole, "name")


@pytest.mark.parametrize(
    ("asked", "homes"),
    [({}, 0), ({"EXACT_PLACES": True}, 31), ({"EXACT_PLACES": True, "HIDE_BELOW": 5}, 1)],
)
def test_homes_are_mapped_on_request_unless_hidden(asked, homes):
    layer = run("clusters", {"INPUT": patients()} | DATED | asked)["DISTRICTS"]
    shapes = [feature.geometry() for feature in layer.getFeatures()]
    corners = [[corner.x(), corner.y()] for shape in shapes for corner in shape.vertices()]
    assert corners
    assert sum(corner in HOMES for corner in corners) == homes
