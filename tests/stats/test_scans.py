"""Every scan against a search of all its zones by the textbook formulas."""

import itertools

import geopandas as gpd
import numpy as np
import pytest
from pyproj import Geod
from scipy import optimize, special, stats

import geodispersion as gd
from geodispersion.stats import disease_rates, dispersion, extra_variation
from geodispersion.stats.scans import circular_scan
from geodispersion.stats.scans.circular_scan import Circles
from geodispersion.stats.scans.scores import Bernoulli, Poisson
from geodispersion.stats.scans.space_time import Cylinders

SIDES = [(1,), (-1,), (1, -1)]


def ground(rng, count, ties):
    """Whole coordinates give equal distances, and places that share a point."""
    return rng.integers(0, 6, (count, 2)).astype(float) if ties else rng.random((count, 2))


def zones(xy, sizes, share, reach=np.inf, apart=None):
    apart = np.linalg.norm(xy[:, None] - xy, axis=2) if apart is None else apart
    inside = (apart[:, None, :] <= apart[:, :, None] + 1e-9)[apart <= reach + 1e-9]
    return np.unique(inside[inside @ sizes <= share * sizes.sum() + 1e-9], axis=0)


def poisson(seen, due, total):
    rest = np.maximum(total - seen, 0)
    return special.xlogy(seen, seen / due) + special.xlogy(rest, rest / (total - due))


def sought(scores, seen, due, sides):
    wanted = {1: (seen > due + 1e-9) & (seen >= 2), -1: seen < due - 1e-9}
    return np.where(np.any([wanted[side] for side in sides], axis=0), scores, 0)


def check(found, inside, scores):
    """Each cluster is the best of the zones that avoid the earlier ones."""
    scores = scores.copy()
    for cluster in itertools.islice(found, 4):
        own = (inside == np.isin(np.arange(inside.shape[1]), cluster.members)).all(axis=1)
        assert [scores.max(), scores[own].max()] == pytest.approx([cluster.score] * 2)
        scores[inside[:, cluster.members].any(axis=1)] = 0
    left = next(found, None)
    assert (0 if left is None else left.score) == pytest.approx(scores.max(), abs=1e-9)


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("model", ["poisson", "bernoulli", "overdispersed"])
def test_a_scan_in_space_equals_brute_force(model, seed):
    rng, sides = np.random.default_rng(seed), SIDES[seed % 3]
    xy, reach = ground(rng, 45, seed % 2), (np.inf, 2.0, 0.4)[seed // 6]
    people = np.ceil(rng.lognormal(0, 1, 45) * rng.choice([0.01, 3, 300]))
    share, total = rng.uniform(0.2, 0.5), int(people.sum() * rng.uniform(0.1, 0.8))
    inside, circles = (
        zones(xy, people, share, reach),
        Circles.around(xy, people, share, None, reach),
    )
    means = people * total / people.sum()
    samples = rng.multivariate_hypergeometric(people.astype(int), total, 5) * 1.0
    data = samples, np.tile(means, (5, 1))
    seen, due, size = samples @ inside.T, inside @ means, inside @ people
    score, scores = Poisson(sides), sought(poisson(seen, due, total), seen, due, sides)
    if model == "bernoulli":

        def log_chance(a, b):
            return special.xlogy(a, a / b) + special.xlogy(b - a, 1 - a / b)

        ratios = log_chance(seen, size) + log_chance(total - seen, people.sum() - size)
        scores = sought(ratios - log_chance(total, people.sum()), seen, due, sides)
        score = Bernoulli(sides, people.sum() / total - 1)
    elif model == "overdispersed":
        alpha = rng.uniform(0, 0.5, (5, 1))
        seen, due = (each / (1 + alpha * means) for each in (samples, means))
        totals = seen.sum(axis=1, keepdims=True)
        seen, due = seen @ inside.T, (due * totals / due.sum(axis=1, keepdims=True)) @ inside.T
        scores = sought(poisson(seen, due, totals), seen, due, sides)
        data = extra_variation.weighted(samples, means, alpha[:, 0])
    assert circular_scan.highest_scores(circles, *data, score) == pytest.approx(scores.max(axis=1))
    check(circular_scan.clusters(circles, data[0][0], data[1][0], score), inside, scores[0])


@pytest.mark.parametrize("seed", range(12))
def test_great_circles_equal_brute_force(seed):
    """Across the antimeridian, around a pole, and over a third of the globe."""
    rng = np.random.default_rng(seed)
    low, high = [((172, -20), (188, -5)), ((0, 75), (360, 90)), ((110, -50), (250, 60))][seed % 3]
    lon, lat = rng.uniform(low, high, (40, 2)).T
    lon, people = (lon + 180) % 360 - 180, rng.lognormal(7, 0.5, 40)
    cases = rng.poisson(people / 100 * rng.lognormal(0, 0.4, 40))
    ends = np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat)
    apart = Geod(a=6_367_000, f=0).inv(*(each.ravel() for each in ends))[2].reshape(40, 40)
    reach = np.quantile(apart, 0.2) + 1 if seed % 2 else None
    inside = zones(None, people, 0.5, reach or np.inf, apart)
    seen, due = inside @ cases, inside @ people * cases.sum() / people.sum()
    scores = sought(poisson(seen, due, cases.sum()), seen, due, (1,))
    towns = gpd.GeoDataFrame({"n": cases, "people": people}, geometry=gpd.points_from_xy(lon, lat))
    found = gd.scan_clusters(
        towns.set_crs(4326), count="n", population="people", max_radius=reach, simulations=19
    )
    best = inside[scores.argmax()]
    radii = apart[:, best].max(axis=1)
    radius = radii[radii < apart[:, ~best].min(axis=1)].min()
    assert found.clusters.loc[0, ["log_likelihood_ratio", "districts", "radius"]].tolist() == (
        pytest.approx([scores.max(), best.sum(), radius])
    )


@pytest.mark.parametrize("seed", range(24))
def test_a_scan_in_time_equals_brute_force(seed):
    rng, prospective = np.random.default_rng(seed), seed % 4 > 1
    xy, people = ground(rng, 30, seed % 2), rng.lognormal(0, 1, 30)
    periods, total = int(rng.integers(3, 16)), (8, 200, 50_000)[seed % 3]
    longest = int(rng.integers(1, periods))
    means = np.outer(people, rng.lognormal(0, 1, periods)) * rng.uniform(0.5, 1, (30, periods))
    means[:, 1] *= seed % 5 > 0  # Some studies have a period with no cases.
    means *= total / means.sum()
    samples = rng.multinomial(total, means.ravel() / total, 12).reshape(12, 30, periods) * 1.0
    runs = [
        (np.arange(periods) >= first) & (np.arange(periods) < stop)
        for first, stop in itertools.combinations(range(periods + 1), 2)
        if stop - first <= longest and (stop == periods or not prospective)
    ]
    inside, during = zones(xy, people, 0.5) * 1.0, np.array(runs, dtype=float).T
    seen, due = inside @ samples @ during, np.maximum(inside @ means @ during, 1e-30)
    scores = sought(poisson(seen, due, total), seen, due, (1,)).max(axis=2)
    cylinders = Cylinders(Circles.around(xy, people, 0.5), means, longest, prospective)
    found = cylinders.highest_scores(samples.T[cylinders.skipped :])
    assert found == pytest.approx(scores.max(axis=1))
    check(cylinders.clusters(samples[0]), inside > 0, scores[0])
    top = next(cylinders.clusters(samples[0]))
    sums = (each[top.members, slice(*top.periods)].sum() for each in (samples[0], means))
    assert poisson(*sums, total) == pytest.approx(top.score)


def test_extra_variation_brings_pearsons_statistic_down_to_its_df():
    rng = np.random.default_rng(0)
    means = rng.lognormal(2, 2, 60)
    counts = extra_variation.random_counts(means, 0.2, rng, 300)
    alpha = extra_variation.moment_estimate(counts, means)
    root = optimize.brentq(
        lambda a: np.sum((counts[0] - means) ** 2 / (means + a * means**2)) - 59, 0, 9
    )
    assert alpha[0] == pytest.approx(root)
    assert np.mean((counts - means) ** 2 / (means + 0.2 * means**2)) == pytest.approx(1, abs=0.05)
    assert extra_variation.moment_estimate(means, means) == 0


def exceptions(counts):
    even = np.full(len(counts), np.mean(counts))
    signs = dispersion.unusual_cells(np.array(counts, dtype=float), even)
    return signs, extra_variation.exceptional_cells(np.array(counts, dtype=float), even, signs)


def test_cells_from_one_clumped_law_are_seldom_exceptions():
    maps = [
        exceptions(row) for row in np.random.default_rng(0).negative_binomial(2, 1 / 6, (60, 100))
    ]
    assert np.mean([np.count_nonzero(by_chance) for by_chance, _ in maps]) > 15
    assert np.mean([flags.any() for _, flags in maps]) < 0.12


def test_several_exceptions_do_not_hide_each_other():
    assert exceptions([9, 11, 10] * 10 + [40] * 5)[1].tolist() == [0] * 30 + [1] * 5


@pytest.mark.parametrize("least", [0, 1])
def test_simulated_counts_are_suppressed_and_filled_in_as_the_real_ones(least):
    rng = np.random.default_rng(least)
    means = rng.lognormal(1.5, 1.2, 40)
    sample = rng.poisson(means) * 1.0
    low = (sample >= least) & (sample < 10)
    fit, *wanted = disease_rates.censored_fit(
        means[:, None], np.where(low, np.nan, sample), 10, least
    )
    found = disease_rates.censored_again(sample[None, :], means, 10, least)
    np.testing.assert_allclose(np.squeeze(found), wanted, atol=1e-4)
    mean = stats.poisson(fit[low][0]).expect(lb=least, ub=9, conditional=True)
    assert wanted[0][low][0] == pytest.approx(mean)


def test_suppressed_cells_do_not_make_the_others_look_exceptional():
    """Their estimates sit on their expected counts, whatever their risks."""
    counts = np.array([3.0] * 60 + [70, 85, 100, 115, 130, 100, 90, 110, 175])
    expected = np.where(counts == 3, 3.0, 100.0)
    signs, unknown = (counts == 175).astype(int), np.where(counts == 3, 2.8, 0)
    assert not extra_variation.exceptional_cells(counts, expected, signs, unknown).any()
    counts[-1] = 400
    assert extra_variation.exceptional_cells(counts, expected, signs, unknown)[-1] == 1


@pytest.mark.parametrize("kind", ["rare", "common", "one city", "varied"])
def test_the_rounded_screen_loses_no_circle_of_a_large_map(kind):
    rng = np.random.default_rng(0)
    means = rng.lognormal({"rare": -4, "common": 8}.get(kind, 1), 1, 400)
    means[0] += 1e6 * (kind == "one city")
    samples = rng.poisson(means * rng.lognormal(0, 0.3 * (kind == "varied"), (16, 400))) * 1.0
    counts, expected = extra_variation.weighted(samples, means, rng.uniform(0, 0.01, 16))
    circles, score = Circles.around(rng.random((400, 2)), np.ones(400), 0.5), Poisson((1, -1))
    seen, due = (each[:, circles.nearest].cumsum(axis=1) for each in (counts, expected))
    scores = sought(poisson(seen, due, counts.sum(axis=1)[:, None, None]), seen, due, (1, -1))
    found = circular_scan.highest_scores(circles, counts, expected, score)
    assert found == pytest.approx(scores.max(axis=(1, 2)), rel=1e-6)
