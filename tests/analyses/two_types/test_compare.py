import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.two_types.shifts import Shifts
from geodispersion.geometry.pairs.curves import Distances
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.notes import unannounced
from tests.samples import CASES, NESTS, SANCTUARY

PLOT = (0, 0, 100, 100)


def labelled(**kinds):
    names = [name for name, xy in kinds.items() for _ in xy]
    return gpd.GeoDataFrame({"kind": names}, geometry=shapely.points(np.vstack([*kinds.values()])))


def compare(against, points, **options):
    return gd.compare_patterns(
        points, PLOT, column="kind", against=against, **{"simulations": 19} | options
    )


def uniform(count, seed):
    return np.random.default_rng(seed).uniform(0, 100, (count, 2))


def around(parents, each, seed):
    return np.random.default_rng(seed).normal(np.repeat(parents, each, axis=0), 1.5) % 100


def test_the_gorillas_match_spatstat():
    settings = {"radii": [100, 500], "correction": "isotropic", "simulations": 39}
    table = gd.compare_patterns(
        NESTS, SANCTUARY, column="group", kinds=("major", "minor"), against="labels", **settings
    ).table
    assert list(table["cross_k"]) == pytest.approx([180669.6, 2953230], rel=1e-5)
    assert list(table["difference"]) == pytest.approx([-16233.6, -266782.8], rel=1e-5)
    shifted = gd.compare_patterns(NESTS, SANCTUARY, column="group", against="shifts", **settings)
    assert list(shifted.table["cross_k"]) == list(table["cross_k"])
    assert shifted.pattern == "attraction"


def test_cases_with_shuffled_labels_show_no_excess():
    homes = CASES / "case_control" / "homes.csv"
    with unannounced():
        assert gd.ripley_k(homes, by="status", simulations=19)["case"].pattern == "clustered"
        result = gd.compare_patterns(homes, column="status", against="labels")
        risk = gd.relative_risk(homes, column="status", case="case", simulations=199)
    assert (result.pattern, len(risk.zones)) == ("none", 0)
    assert min(result.pvalue, risk.pvalue) > 0.05


def test_shifts_find_attraction_and_repulsion_at_their_distances():
    oaks, others = uniform(60, 0), uniform(900, 1)
    together = compare("shifts", labelled(oak=oaks, seedling=around(oaks, 4, 2)))
    assert together.pattern == "attraction"
    assert 2 < together.ranges[0]["to"] < 7
    assert "liking for the same ground" in together.verdict
    shade = shapely.union_all(shapely.buffer(shapely.points(oaks), 4))
    apart = compare(
        "shifts", labelled(oak=oaks, birch=others[~shapely.contains_xy(shade, *others.T)])
    )
    assert apart.pattern == "repulsion"
    assert 3 < apart.ranges[0]["to"] < 5.5


@pytest.mark.parametrize("is_rounded", [False, True])
def test_independent_clumps_are_no_attraction(is_rounded):
    alarms = 0
    for seed in range(0, 24, 4):
        a, b = (around(uniform(30, seed + k), 6, seed + k + 2) for k in (0, 1))
        with unannounced():
            points = labelled(a=a.round() if is_rounded else a, b=b.round() if is_rounded else b)
            alarms += compare("shifts", points, max_radius=8).pvalue <= 0.05
    assert alarms <= 2


def test_having_no_pair_at_tiny_distances_is_no_repulsion():
    """Shifted curves are scaled towards 1, which must not lift their zeros above the data's."""
    kinds = uniform(40, 0), uniform(40, 1)
    pattern, distances = read_pattern(np.vstack(kinds), PLOT), Distances(np.linspace(0, 25, 251), 2)
    test = Shifts(pattern, *kinds, distances, pixel=0).test(39, 0, MonteCarlo())
    # Within 0.1, chance gives a pair to one shift in 200 at most.
    assert test.observed[0, 1] == 0
    assert np.sum(test.simulated[:, 0, 1] == 0) >= 35


def test_labels_tell_which_kind_is_the_more_clustered():
    points = labelled(dead=around(uniform(12, 0), 6, 1), living=uniform(200, 2))
    result = compare("labels", points)
    assert result.ranges[0]["pattern"] == "more clustered"
    assert result.verdict.startswith("'dead' is more clustered than 'living'")
    turned = compare("labels", points, kinds=["living", "dead"])
    assert turned.ranges[0]["pattern"] == "less clustered"
    np.testing.assert_allclose(turned.table["difference"], -result.table["difference"])


def test_copies_of_a_case_are_named_as_a_cause():
    points = labelled(ill=np.repeat(uniform(15, 0), 3, axis=0), well=uniform(100, 1))
    result = compare("labels", points)
    assert result.verdict.startswith("Undecided")
    assert "same coordinates" in result.verdict


def test_several_kinds_give_adjusted_pairs():
    oaks = uniform(50, 0)
    points = labelled(ash=uniform(60, 1), oak=oaks, seedling=around(oaks, 3, 2), yew=uniform(2, 3))
    with pytest.warns(gd.GeodispersionWarning, match="Left out 'yew'"):
        result = compare("shifts", points, radii=[3], simulations=119)
    table = result.table.set_index(["first", "second"])
    assert list(table["pattern"]) == ["none", "none", "attraction"]
    assert table.loc[("oak", "seedling"), "adjusted_pvalue"] == pytest.approx(3 * 2 / 120)
    assert "(adjusted p = 0.05)" in result.verdict
    alone = compare("shifts", points, kinds=["ash", "oak"], radii=[3], simulations=119)
    assert result.pairs["ash", "oak"].table.equals(alone.table)
    with unannounced():
        few = compare("labels", points, radii=[3])
    assert any("cannot stand out alone" in note for note in few.notes)


def test_groups_are_compared_one_by_one(nests):
    settings = {"column": "group", "against": "labels", "radii": [100], "simulations": 19}
    results = gd.compare_patterns(nests, SANCTUARY, by="season", **settings)
    alone = gd.compare_patterns(nests[nests["season"] == "dry"], SANCTUARY, **settings)
    assert results["dry"].table.equals(alone.table)
    assert results.plot().get_title() == "By season"


@pytest.mark.parametrize(
    ("against", "options", "message"),
    [
        (None, {}, "Choose the question"),
        ("labels", {"kinds": ["a", "elm"]}, "Its values are 'a', 'b' and 'c'"),
        ("labels", {"kinds": ["a", "a"]}, "two different kinds"),
        ("labels", {"kinds": "a"}, "two different kinds"),
        ("shifts", {"kinds": ["a", "c"]}, "only 2 points of the kind 'c'"),
    ],
)
def test_bad_options_are_refused(against, options, message):
    with pytest.raises(gd.InputError, match=message):
        compare(against, labelled(a=uniform(20, 0), b=uniform(20, 1), c=uniform(2, 2)), **options)


def test_a_tie_with_too_few_simulations_is_undecided():
    oaks = uniform(60, 0)
    result = compare("shifts", labelled(oak=oaks, seedling=around(oaks, 4, 2)), radii=[3])
    assert result.pvalue == 0.1
    assert result.verdict.startswith("Undecided")


def test_a_handful_warns():
    with pytest.warns(gd.GeodispersionWarning, match="only 4 points of the kind 'b'"):
        compare("labels", labelled(a=uniform(20, 0), b=uniform(4, 1)))


def test_too_few_simulations_for_the_pairs_are_not_taken_for_no_finding():
    rng = np.random.default_rng(0)
    oak, ash = rng.uniform(1, 99, (2, 60, 2))
    points = labelled(oak=oak, ivy=oak + rng.uniform(-0.5, 0.5, oak.shape), ash=ash)
    with unannounced():
        few = gd.compare_patterns(points, PLOT, column="kind", against="shifts", simulations=19)
    assert few.verdict.startswith("Undecided")
