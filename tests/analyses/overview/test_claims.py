"""A headline or an answer claims only what was measured."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from benchmarks.calibration import headline as study
from benchmarks.grounds import clumped, spaced, uniform
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.overview import choosing
from geodispersion.analyses.overview.findings import EXPLAINED, findings_of
from geodispersion.analyses.overview.overall import overall_of
from geodispersion.analyses.overview.thickets import thickets_among
from geodispersion.inputs.points.pattern import read_pattern
from tests.samples import CASES, ArrayRaster

PLOT = shapely.box(1_000, 1_000, 2_000, 2_000)


def overall(xy, sizes=1):
    points = gpd.GeoDataFrame({"n": np.broadcast_to(sizes, len(xy))}, geometry=shapely.points(xy))
    return overall_of(read_pattern(points, PLOT, individuals="n"), MonteCarlo(39))


def test_clustered_individuals_at_random_places():
    homes = CASES / "individuals" / "homes.csv"
    result = gd.analyse(homes, (0, 0, 400, 400), individuals="count", simulations=39)
    assert result.quadrats.indices["vmr"] == pytest.approx(24.6, abs=0.05)
    assert result.pattern == "clustered"
    assert result.verdict.startswith("The individuals are clustered, though no pattern was found")
    assert "Groups of like size lie together" in result.verdict
    assert result.overall.pvalue <= 0.05


def test_groups_that_lie_anywhere_are_seldom_said_to_lie_together():
    rng = np.random.default_rng(0)
    found = [overall(uniform(rng, PLOT, 100), rng.geometric(0.2, 100)) for _ in range(20)]
    assert all(each.headline.startswith("The individuals are clustered") for each in found)
    assert sum("size lie together" in each.strength for each in found) <= 3
    assert sum("depart most" in each.scale for each in found) <= 3


def test_herds_that_keep_apart_are_both():
    rng = np.random.default_rng(0)
    xy, sizes = study.hard_core(rng, PLOT, 200), rng.geometric(0.1, 200)
    result = overall(xy, sizes)
    assert result.headline == "The individuals are clustered (their places: regular)"
    assert result.pattern == "mixed"
    order = rng.permutation(200)
    assert overall(xy[order], sizes[order]).verdict == result.verdict


def test_a_pattern_of_the_places_alone_is_called_theirs():
    xy = spaced(np.random.default_rng(0), PLOT, 200, gap=25)
    result = overall(xy, np.r_[np.full(20, 2), np.ones(180, dtype=int)])
    assert result.headline == "The places: regular"


def test_a_large_thicket_is_named_and_does_not_size_the_patches():
    result = gd.analyse(CASES / "large_thicket" / "plants.csv", (0, 0, 1000, 1000), simulations=39)
    assert result.overall.headline == "Clustered, with one thicket of points"
    assert result.overall.patch_size == pytest.approx(99, rel=0.2)
    # The last 100 of the 600 rows, which have a standard deviation of 2.1.
    assert "The thicket holds 17% of the points" in result.verdict
    assert result.overall.concentration_size == pytest.approx(4 * 2.1, rel=0.2)
    assert result.scale.verdict.startswith("One patch")


@pytest.mark.parametrize(
    ("make", "middles", "headline", "form"),
    [
        (study.hard_core, [1_500], "Regular, with one thicket of points", "both"),
        (study.thomas, [1_300, 1_700], "Clustered, with 2 thickets of points", "clustered"),
    ],
)
def test_thickets_do_not_hide_the_other_points(make, middles, headline, form):
    rng = np.random.default_rng(0)
    thickets = [rng.normal(middle, 2, (200, 2)) for middle in middles]
    result = overall(np.vstack([make(rng, PLOT, 300), *thickets]))
    assert (result.headline, result.form) == (headline, form)


def test_random_points_around_a_thicket_are_seldom_given_a_pattern():
    rng = np.random.default_rng(0)
    thicket = rng.normal(1_500, 2, (100, 2))
    found = [overall(np.vstack([uniform(rng, PLOT, 150), thicket])) for _ in range(10)]
    right = ("One thicket of points, and no pattern found outside it", "concentration")
    assert sum((each.headline, each.form) == right for each in found) >= 8


def test_ordinary_patches_are_no_thickets():
    rng = np.random.default_rng(0)
    for each, spread in [(5, 2), (20, 2), (50, 5), (20, 25)] * 5:
        assert not thickets_among(clumped(rng, PLOT, 400, each=each, spread=spread), PLOT.area)


def test_points_are_not_gathered_in_a_concentration_that_holds_few():
    rng = np.random.default_rng(0)
    disc = shapely.Point(1_500, 1_500).buffer(120)
    result = overall(np.vstack([uniform(rng, PLOT, 400), uniform(rng, disc, 100)]))
    assert result.headline == "Denser in one concentration"


def test_patches_are_not_denied_where_a_concentration_dwarfs_them():
    rng = np.random.default_rng(0)
    xy = np.vstack([study.thomas(rng, PLOT, 300), rng.normal(1_500, 40, (1_500, 2))])
    assert "No patches" not in overall(xy).scale


def test_a_sample_cannot_show_that_no_two_points_are_close():
    rows = 1_006.25 + 12.5 * np.mgrid[:80, :80].reshape(2, -1).T
    xy = rows + np.random.default_rng(0).uniform(-0.1, 0.1, rows.shape)
    assert overall(xy[:4_000]).strength.startswith("No two points lie within")
    assert overall(xy).strength.startswith("Hardly any points lie within")


def test_covariates_do_not_explain_a_pattern_whose_patches_remain(gorilla_analysis):
    result = gorilla_analysis
    agreeing = replace(result.regression, pattern="random", verdict="Explained: and so on.")
    answers = [
        findings_of(result.overall, result.quadrats, agreeing, remaining, has_effort=False)[
            EXPLAINED
        ]
        for remaining in (None, result.remaining_scale)
    ]
    assert answers[0].startswith("Explained")
    assert answers[1].startswith("The counts in these cells agree with them, but patches remain")


def test_a_model_is_said_to_leave_clumping_only_if_it_was_tested(monkeypatch):
    tested, index_of = [], choosing.index_of
    monkeypatch.setattr(choosing, "index_of", lambda *given: tested.append(1) or index_of(*given))
    rng = np.random.default_rng(0)
    noise = ArrayRaster(rng.random((200, 200)), (5, 0, 1_000, 0, -5, 2_000), name="noise")
    result = gd.analyse(study.thomas(rng, PLOT, 400), PLOT, covariates=[noise], simulations=19)
    assert len(tested) == 1
    assert result.regression.verdict.endswith("fits no better for its size.")
