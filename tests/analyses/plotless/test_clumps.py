"""Plotless density on clumped ground, and from one distance at each point."""

import math

import numpy as np
import pytest

import geodispersion as gd
from geodispersion.notes import unannounced
from geodispersion.stats import plotless
from tests.samples import CASES, NESTS, SANCTUARY


def is_warned(distances, **options):
    with unannounced():
        notes = gd.plotless_density(distances, simulations=99, **options).notes
    return any("strongly clumped" in note for note in notes)


def test_the_default_is_nearer_the_gorilla_nests_than_morisitas_rule():
    with pytest.warns(gd.GeodispersionWarning, match="strongly clumped"):
        result = gd.plotless_density(gd.sector_distances(NESTS, 8_000, SANCTUARY), simulations=99)
    assert result.density == pytest.approx(result.mapped_density, rel=0.08)
    assert result.estimates["morisita_rule"] > 1.1 * result.density


@pytest.mark.parametrize(("sectors", "order"), [(4, 3), (4, 1), (1, 1)])
def test_clumps_are_warned_of_and_random_ground_seldom(sectors, order):
    assert is_warned(gd.sector_distances(NESTS, 30, SANCTUARY, sectors=sectors, order=order))
    areas = np.random.default_rng(0).gamma(order, size=(40, 30, sectors))
    assert sum(is_warned(np.sqrt(survey), order=order) for survey in areas) <= 4


def test_patils_estimator_by_hand():
    """27 points give the rank 9."""
    result = gd.plotless_density(np.arange(1.0, 28)[:, None] ** 0.5, order=1, estimator="patil")
    assert result.density == pytest.approx(8 / (27 * math.pi * 9))
    assert "from the ordered distances" in result.to_html()
    with pytest.raises(gd.InputError, match="one distance at each point"):
        gd.plotless_density(np.ones((27, 4)), order=1, estimator="patil")


def test_patils_estimator_needs_only_the_short_distances():
    r = np.sqrt(np.random.default_rng(0).exponential(size=(200, 1)))
    limited = gd.plotless_density(np.where(r > 0.8, np.nan, r), order=1, radius=0.8)
    assert limited.estimator == "patil"
    assert limited.density == gd.plotless_density(r, order=1).estimates["patil"]


def test_patils_estimator_tends_to_the_mean_density_of_unlike_ground():
    rng, shape = np.random.default_rng(0), (500_000, 1)
    areas = rng.exponential(size=shape) / rng.choice([0.2, 1.8], shape)
    density, low, high = plotless.patil(plotless.Tally(1, np.ones(shape), areas, areas < 0))
    assert density == pytest.approx(1, rel=0.04)
    assert low < density < high


def tight_clumps(samples=100, **options):
    """The truth is 0.002."""
    return gd.sector_distances(
        CASES / "tight_clumps" / "plants.csv", samples, (0, 0, 1000, 1000), **options
    )


def quietly(distances, **options):
    with unannounced():
        return gd.plotless_density(distances, simulations=99, **options)


def test_a_map_headlines_its_own_density_and_not_a_survey_that_is_far_out():
    result = quietly(tight_clumps())
    assert result.verdict.startswith("The map holds 0.002 per")
    assert "24% of that" in result.verdict
    assert "Estimated total" not in result.facts()


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_sheet_from_tight_clumps_gives_only_a_lower_limit(order):
    result = quietly(tight_clumps(order=order).table, order=order, area=1e6)
    assert result.bound == "lower"
    assert result.interval[0] < result.density < 0.001
    assert result.verdict.startswith("These distances give only a limit: the density is at least")
    assert f"makes {result.interval[0] * 1e6:,.0f} individuals" in result.verdict
    assert "Estimated total" not in result.facts()


def test_tight_clumps_show_even_where_no_sample_point_falls_in_one():
    surveys = [tight_clumps(30, seed=seed).table for seed in range(10)]
    assert all(quietly(survey, order=3).bound == "lower" for survey in surveys)


def test_broad_patches_keep_their_estimate_unless_it_assumes_randomness():
    zones = np.repeat([1, 9], 30)[:, None]
    for areas in np.random.default_rng(0).gamma(3, size=(10, 60, 4)) * zones:
        result = quietly(np.sqrt(areas), order=3)
        assert (result.pattern, result.bound) == ("clustered", None)
        assert result.verdict.startswith("The density is about")
    assert quietly(np.sqrt(areas), order=3, estimator="pooled").bound == "lower"


def test_the_nearest_trees_of_a_plantation_give_only_an_upper_limit():
    trees = np.argwhere(np.ones((50, 50))) + 0.5
    stand = (0, 0, 50, 50)
    samples = gd.sample_points(stand, 60, guard=2)
    result = quietly(gd.sector_distances(trees, samples, stand, order=1).distances, order=1)
    assert result.interval[0] > 1
    assert result.bound == "upper"
    assert "the density is at most" in result.verdict
