"""One result for each polygon of the study area."""

import numpy as np
import pytest

from tests_qgis.running import TEMPORARY, algorithms, made, refusal, run

WEST, NORTH = 500_000, 5_000_000
NAMES = ("clumps", "rows", "bare")


def stands():
    """Three of a hectare, side by side. The points have a field of the same name as theirs."""
    rng = np.random.default_rng(0)
    clumps = np.repeat(rng.uniform(15, 85, (5, 2)), 20, axis=0) + rng.normal(0, 2, (100, 2))
    rows = np.mgrid[105:200:12.5, 5:100:12.5].reshape(2, -1).T + rng.uniform(0, 1, (64, 2))
    places = (np.vstack([clumps, rows]) + np.array([WEST, NORTH])).tolist()
    trees = [(f"Point({x} {y})", "oak") for x, y in places]
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    rings = [", ".join(f"{WEST + 100 * at + x} {NORTH + y}" for x, y in corners) for at in range(3)]
    polygons = [(f"Polygon(({ring}))", name) for ring, name in zip(rings, NAMES, strict=True)]
    fields = "crs=EPSG:32633&field=name:string"
    given = {"INPUT": made(f"Point?{fields}", *trees), "AREA": made(f"Polygon?{fields}", *polygons)}
    return given | {"ZONE": "name", "SIMULATIONS": 99}


def test_every_tool_with_zones_finds_each_one_s_pattern():
    tools = {name for name, tool in algorithms().items() if tool.parameterDefinition("ZONE")}
    assert {"quadrats", "neighbours"} <= tools
    for tool in tools:
        own = {"CONSTANT": True, "ALTERNATIVE": 1} if tool == "regress" else {}
        layer = run(tool, stands() | own | {"ZONES": TEMPORARY})["ZONES"]
        zones = {zone["zone"]: zone for zone in layer.getFeatures()}
        patterns = [zones[name]["pattern"] for name in NAMES]
        assert patterns == ["clustered", "regular", "not tested"], tool
        assert [zones[name]["density"] for name in NAMES] == pytest.approx([0.01, 0.0064, 0]), tool
        assert zones["clumps"]["pvalue"] <= 0.05


def test_zones_and_groups_are_not_mixed():
    assert "not both" in refusal("quadrats", stands() | {"BY": "name"})
