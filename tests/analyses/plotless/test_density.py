import math

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import geodispersion as gd
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.plotless.density import density_of_pattern
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.stats import plotless
from tests.results.stored import check_stored
from tests.samples import NESTS, ROOT, SANCTUARY, ragged_area, uniform_points

QUARTERS = ROOT / "sample_data" / "quarters.csv"
quiet = pytest.mark.filterwarnings("ignore::geodispersion.errors.GeodispersionWarning")


def random_distances(points=40, sectors=4, order=3, density=0.05, seed=0):
    areas = np.random.default_rng(seed).gamma(order, 1 / density, (points, sectors))
    return np.sqrt(areas * sectors / math.pi)


@pytest.mark.parametrize(("k", "n"), [(4, 3), (6, 5), (1, 4), (4, 1), (3, 2)])
def test_the_textbook_formulas(k, n):
    r = random_distances(sectors=k, order=n)
    squares, points = r**2, len(r)
    wanted = {
        "pooled": k * (n * k * points - 1) / (math.pi * squares.sum()),
        "morisita_2": k * (n * k - 1) / (math.pi * points) * (1 / squares.sum(axis=1)).sum(),
        "shen": (k * (2 * n - 1) * (1 / r).mean() / r.mean() - k * n / squares.mean()) / math.pi,
    }
    if n >= 3:
        first = wanted["morisita_1"] = (n - 1) / (math.pi * points) * (1 / squares).sum()
        second = wanted["morisita_2"]
        wanted["morisita_mean"] = (first + second) / 2
        wanted["morisita_rule"] = first if first > second else (first + second) / 2
    if (k, n) == (4, 1):
        wanted["cottam_curtis"] = 1 / r.mean() ** 2
    result = gd.plotless_density(r, order=n, area=500)
    assert result.estimates == pytest.approx(wanted)
    assert result.density == pytest.approx(wanted["morisita_mean" if n >= 3 else "morisita_2"])
    assert result.total == pytest.approx(500 * result.density)
    exact = k * stats.chi2.ppf([0.025, 0.975], 2 * n * k * points) / (2 * math.pi * squares.sum())
    assert list(result.table.loc["pooled", ["low", "high"]]) == pytest.approx(exact)
    assert gd.plotless_density(r[::-1], order=n).interval == pytest.approx(result.interval)


def test_triangular_lattice():
    """Morisita's spacing of 4. His m is π times the density, and is truly 0.22672."""
    basis = np.array([[4, 0], [2, 2 * math.sqrt(3)]])
    trees = np.mgrid[-12:13, -12:13].reshape(2, -1).T @ basis
    samples = (np.mgrid[:30, :30].reshape(2, -1).T + 0.37) / 30 @ basis
    area = shapely.box(-80, -50, 80, 50)
    distances = [
        gd.sector_distances(trees, samples, area, bearing=bearing).distances
        for bearing in np.arange(1.5, 30, 3)
    ]
    result = gd.plotless_density(np.vstack(distances), order=3, simulations=99)
    assert math.pi * result.estimates["morisita_1"] == pytest.approx(0.197, abs=0.0005)
    assert math.pi * result.estimates["morisita_2"] == pytest.approx(0.2525, abs=0.0005)
    assert math.pi * result.density == pytest.approx(0.22672, rel=0.01)
    assert result.pattern == "regular"


@pytest.mark.parametrize("order", [1, 3])
def test_sectors_cut_short_leave_no_bias(order):
    """Poisson searches of density 1, over half of which run out of ground."""
    rng, shape = np.random.default_rng(order), (200_000, 4)
    arrivals = rng.exponential(size=(*shape, order)).cumsum(axis=-1)
    limit = rng.uniform(0.2, 1.5 * order, shape)
    found = (arrivals <= limit[..., None]).sum(axis=-1) * 1.0
    tally = plotless.Tally(order, found, np.minimum(arrivals[..., -1], limit), found < order)
    terms = plotless.terms_of(tally)
    for name in ["pooled", "morisita_2"] + ["morisita_1"] * (order == 3):
        local = plotless.estimate(name, terms, 4, order)
        assert local.mean() == pytest.approx(1, abs=3.5 * stats.sem(local))
        assert stats.sem(local) < 0.003


@quiet
@pytest.mark.parametrize("has_area", [True, False])
def test_edges_leave_no_bias_on_a_map(has_area):
    rng = np.random.default_rng(0)
    area = ragged_area(rng) if has_area else shapely.box(0, 0, 900, 700)
    ratios = []
    for seed in range(30):
        xy = uniform_points(rng, area, 80)
        distances = gd.sector_distances(xy, 60, area if has_area else None, seed=seed)
        assert distances.table["at_edge"].mean() > 0.3
        result = gd.plotless_density(distances, simulations=99)
        ratios.append(result.estimates["morisita_2"] / result.mapped_density)
    assert np.mean(ratios) == pytest.approx(1, abs=3 * stats.sem(ratios))
    assert stats.sem(ratios) < 0.02


def test_equations_35_to_37():
    r = random_distances()
    r[0, 1:], r[5, 2:], r[6, 0] = np.nan, np.nan, np.nan
    used = np.isfinite(r).sum(axis=1)
    first = 4 * 2 / used.sum() * np.nansum(r**-2)
    second = np.average(4 * (3 * used - 1) / np.nansum(r**2, axis=1), weights=used)
    with pytest.warns(gd.GeodispersionWarning, match=r"6 empty or clipped sectors \(rows 0, 5 and"):
        found = gd.plotless_density(r, order=3, incomplete="drop").estimates
    assert [found["morisita_1"], found["morisita_2"]] == pytest.approx(
        [first / math.pi, second / math.pi]
    )


@quiet
@pytest.mark.parametrize(("order", "radius"), [(1, 5), (3, 10)])
@pytest.mark.parametrize("is_known", [True, False])
def test_empty_quarters(order, radius, is_known):
    r = random_distances(points=4_000, order=order)
    r[r > radius] = np.nan
    assert np.isnan(r).mean() > 0.2
    result = gd.plotless_density(
        r, order=order, radius=radius if is_known else None, simulations=99
    )
    assert ("warde_petranka" in result.estimates) == (order == 1)
    assert result.estimates == pytest.approx(dict.fromkeys(result.estimates, 0.05), rel=0.04)
    assert result.interval[0] < 0.05 < result.interval[1]


@quiet
def test_an_empty_quarter_needs_a_radius_where_no_distance_suggests_one():
    sheet = pd.DataFrame({"point": np.repeat(range(12), 4), "quarter": [1, 2, 3, 4] * 12})
    sheet["distance"], sheet["found"] = np.nan, [1, 2, 1, 0] * 12
    sheet["searched_area"] = [20, 30, 25, np.nan] * 12
    with pytest.raises(gd.InputError, match=r"neither a distance nor a searched area.*radius="):
        gd.plotless_density(sheet, order=3)
    sheet["searched_area"] = [20, 30, 25, math.pi * 5**2 / 4] * 12
    stated = gd.plotless_density(sheet, order=3)
    sheet.loc[sheet["quarter"] == 4, "searched_area"] = np.nan
    assert gd.plotless_density(sheet, order=3, radius=5).density == pytest.approx(stated.density)


def test_local_density_and_diagnosis():
    r = np.vstack([random_distances(density=0.9), random_distances(density=0.1, seed=1)])
    with pytest.warns(gd.GeodispersionWarning, match="strongly clumped"):
        result = gd.plotless_density(r, order=3)
    local = result.local["density"].to_numpy().reshape(2, -1)
    assert local.mean(axis=1) == pytest.approx([0.9, 0.1], rel=0.2)
    assert result.pattern == "clustered"
    assert result.interval[0] < 0.5 < result.interval[1]
    with pytest.warns(gd.GeodispersionWarning, match="only 1 sample point"):
        alone = gd.plotless_density(r[:1], order=3)
    assert (alone.density, alone.pattern) == (pytest.approx(local[0, 0]), "undecided")
    assert alone.to_dict()["interval"] == [None, None]


def test_a_zero_blocks_only_what_it_would_make_infinite():
    r = random_distances()
    r[7, 2] = 0
    result = gd.plotless_density(r, order=3)
    assert "1 distance of zero (row 7)" in " ".join(result.notes)
    assert list(result.estimates) == ["morisita_2", "pooled"]
    assert result.density == pytest.approx(44 / math.pi * np.mean(1 / (r**2).sum(axis=1)))
    r[7] = 0
    kept = {"order": 3, "accept": ["empty_quarters"]}
    assert list(gd.plotless_density(r, **kept).estimates) == ["pooled"]
    with pytest.raises(gd.InputError, match="row 7"):
        gd.plotless_density(r, estimator="morisita_1", **kept)


@quiet
def test_small_random_surveys_are_seldom_called_patterned():
    patterns = [
        gd.plotless_density(
            random_distances(15, order=1, seed=seed), order=1, simulations=99
        ).pattern
        for seed in range(120)
    ]
    assert 120 - patterns.count("random") <= stats.binom.ppf(0.99, 120, 0.05)


@quiet
def test_no_claim_without_evidence():
    nearly_empty = [[1, 2, np.nan, np.nan]] + [[np.nan] * 4] * 12
    assert gd.plotless_density(nearly_empty, order=1, radius=3).pattern == "undecided"
    assert np.isnan(gd.plotless_density(np.ones((12, 4)), order=1).interval).all()


@quiet
@pytest.mark.parametrize(("slip", "name"), [(0.01, "short_distances"), (100, "long_distances")])
def test_a_misplaced_decimal_mark_does_not_pass_for_clumping(slip, name):
    r = random_distances()
    clean = gd.plotless_density(r, order=3)
    r[3, 0] *= slip
    result = gd.plotless_density(r, order=3)
    assert (clean.pattern, result.pattern) == ("random", "undecided")
    assert "(row 3)" in result.verdict
    assert result.interval[0] < clean.density
    assert gd.plotless_density(r, order=3, accept=name).pattern == "clustered"


@quiet
@pytest.mark.parametrize(
    ("distances", "options", "message"),
    [
        ([[1, 2], [3, -1]], {}, r"negative.*row 1"),
        ([[1, 2], [3, np.inf]], {}, r"finite.*row 1"),
        ([[1, 2], [3, 9]], {"radius": 5}, r"longer than the search radius \(row 1"),
        ([[1, 2], [3, 1e200]], {}, r"too long or too short.*row 1"),
        ([[1, 2], [3, 1e-160]], {}, r"too long or too short.*row 1"),
        ([[0, 0], [0, 0]], {}, "Every distance is zero"),
        ([[np.nan, np.nan]], {}, "every quarter is empty"),
        ([[1, np.nan]], {}, "Fewer than two"),
        ([[1, 2], [3, 4]], {"order": 2, "estimator": "morisita_1"}, "order of 3 or more, not 2"),
        ([[1, 2], [3, 4]], {"sectors": 4}, "2 columns of distances"),
        ([1, 2, 3], {}, "a row for each"),
    ],
)
def test_refusals(distances, options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.plotless_density(distances, **{"order": 1} | options)


@quiet
def test_the_table_of_a_map_serves_as_a_sheet(tmp_path):
    distances = gd.sector_distances(NESTS, 100, SANCTUARY, radius=900, design="stratified")
    distances.table.to_csv(tmp_path / "sheet.csv", index=False)
    wanted = gd.plotless_density(distances, order=3)
    found = gd.plotless_density(tmp_path / "sheet.csv", area=SANCTUARY)
    pd.testing.assert_frame_equal(found.table, wanted.table)
    with pytest.raises(gd.InputError, match="'order' has no effect on the result of sector_"):
        gd.plotless_density(distances, order=2)


def test_the_survey_of_a_pattern():
    result = density_of_pattern(read_pattern(NESTS, SANCTUARY), MonteCarlo())
    assert result.mapped_density * result.area == pytest.approx(647)
    assert "would have estimated" in result.verdict
    assert result.pattern == "clustered"
    assert result.plot().get_title() == "Local density"
    square = shapely.box(0, 0, 1, 1)
    few = read_pattern(uniform_points(np.random.default_rng(0), square, 20), square)
    with pytest.raises(gd.InputError, match="at least 30 points"):
        density_of_pattern(few, MonteCarlo())


def test_stored_fields(tmp_path):
    estimates = "estimator density low high total"
    species = (
        "species individuals density basal_area frequency relative_density relative_basal_area "
        "relative_frequency importance"
    )
    check_stored(
        gd.plotless_density(QUARTERS, area=SANCTUARY),
        tmp_path,
        kind="density",
        fields="density interval bound estimator estimates table omitted area total total_interval "
        "mapped_density pattern pattern_ratio clumps samples sectors order radius incomplete "
        "species",
        nested={"table": estimates, "species": species},
        layers={
            "local_density": "point sectors density",
            "density_estimates": estimates,
            "species_importance": species,
            "study_area": "area geometry",
        },
    )


def test_a_bare_array_needs_its_order():
    plot = shapely.box(0, 0, 2000, 2000)
    trees = np.random.default_rng(0).uniform(0, 2000, (1000, 2))
    found, truth = gd.sector_distances(trees, 100, plot, guard=300), 1000 / plot.area
    with pytest.raises(gd.InputError, match="order=3"):
        gd.plotless_density(found.distances)
    assert gd.plotless_density(found.distances, order=3).density == pytest.approx(truth, rel=0.1)
