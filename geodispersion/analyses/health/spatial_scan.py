"""The scans in space: against a population, with extra variation, and against controls."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import shapely

from ... import doubts, options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs.districts.locations import Locations
from ...notes import ON_THE_SPHERE, Notes
from ...progress import Progress
from ...spelling import option, subject
from ...stats import extra_variation, poisson_fit
from ...stats.scans import circular_scan
from ...stats.scans.circular_scan import Circles, Cluster
from ...stats.scans.scores import Bernoulli, Poisson
from ...stats.significance import LEVEL
from ..monte_carlo import MonteCarlo
from . import scan_verdicts as verdicts
from .districts import Districts
from .homes import Homes
from .random_cases import RandomCases, Statistic
from .ratios import ratio_table
from .scan_result import ScanResult, cluster_layer, ranked, with_homes_veiled

MAX_DISTRICTS = 10_000
_AT_ONCE = 128
Direction = Literal["high", "low", "both"]

_SIDES = {"high": (1,), "low": (-1,), "both": (1, -1)}
_METHODS = {
    "poisson": "Kulldorff's circular Poisson scan",
    "bernoulli": "Kulldorff's circular Bernoulli scan",
    "overdispersed": "A circular scan of counts weighted for extra variation",
}


@dataclass(frozen=True)
class Search:
    """What a scan looks for."""

    max_share: float = 0.5
    max_radius: float | None = None
    direction: Direction = "high"

    def __post_init__(self) -> None:
        if options.positive(self.max_share, "max_share") > 0.5:
            raise InputError(
                f"{subject('max_share')} must be at most 0.5, not {self.max_share!r}. Write 10% "
                "as 0.1."
            )
        if self.max_radius is not None:
            options.positive(self.max_radius, "max_radius")
        options.choice(self.direction, "direction", get_args(Direction))

    def circles(
        self, locations: Locations, sizes: Floats, notes: Notes, progress: Progress | None
    ) -> Circles:
        noun = locations.noun
        if len(sizes) > MAX_DISTRICTS:
            raise InputError(
                f"A scan takes at most {MAX_DISTRICTS:,} {noun}s. Merge them, or split the region."
            )
        reach = np.inf if self.max_radius is None else self.max_radius
        in_degrees = locations.degrees is not None
        xy = locations.xy if locations.degrees is None else locations.degrees
        circles = Circles.around(xy, sizes, self.max_share, progress, reach, in_degrees)
        if in_degrees:
            notes.add(ON_THE_SPHERE)
        if not circles.lengths.any():
            raise InputError(
                f"Every {noun} is larger than {option('max_share', self.max_share)} allows. Raise "
                "it, and check that the coordinates differ."
            )
        if large := int(np.sum(circles.lengths == 0)):
            notes.add(
                f"No cluster can include {phrases.counted(large, noun)} too large for "
                f"{subject('max_share')}."
            )
        if self.max_radius is not None and circles.lengths.max() == 1:
            doubts.refuse(
                "short_radius",
                f"No circle reaches from one {noun} to another. {subject('max_radius')} is in "
                f"{'metres' if locations.plane.crs else 'map units'}. Lengthen it.",
                notes,
            )
        return circles

    def fields(self, locations: Locations, monte_carlo: MonteCarlo) -> dict[str, Any]:
        """Those of a ``ScanResult`` that every scan fills in alike."""
        return {
            "max_share": float(self.max_share),
            "max_radius": None if self.max_radius is None else float(self.max_radius),
            "direction": self.direction,
            "seed": monte_carlo.seed,
            "simulations": monte_carlo.count(),
            "crs": locations.plane.label,
            "units": locations.plane.units,
            "_noun": locations.noun,
            "_places": len(locations.shapes),
        }


def scan_of(districts: Districts, search: Search, monte_carlo: MonteCarlo) -> ScanResult:
    hidden = districts.withheld
    cells, expected, weights = districts.cells, districts.expected, districts.weights
    locations, sides = districts.mapped("A scan"), _SIDES[search.direction]
    if not locations.are_points and (flat := shapely.area(locations.shapes) == 0).any():
        raise InputError(f"The districts in {cells.named(flat)} have no area. Mend them.")
    people = districts.population
    circles = search.circles(locations, expected, cells.notes, monte_carlo.progress)
    traits = np.column_stack([weights, locations.xy - locations.xy.min(axis=0)])
    cases, withheld = RandomCases.like(districts, traits), bool(hidden.any())
    ratios, noun = ratio_table(districts), locations.noun
    homes = Homes.of_districts(districts)
    centres = "the places" if locations.are_points else "district centroids"

    def scan(
        model: str, data: tuple[Floats, Floats], score: Poisson, drawn: RandomCases, of: Statistic
    ) -> tuple[ScanResult, list[Cluster]]:
        stage = "Scanning simulated cases" + " that vary more" * (model == "overdispersed")
        simulate = partial(
            drawn.simulate, of, stage=stage, monte_carlo=monte_carlo, at_once=_AT_ONCE
        )
        candidates = circular_scan.clusters(circles, *data, score, monte_carlo.progress)
        found, statistic, pvalue = ranked(candidates, simulate, withheld)
        clusters, membership, listed = cluster_layer(
            locations, districts.names, found, cells.counts, expected, hidden, withheld
        )
        # Where counts are weighted, it is their sum that lies above or below.
        above = [np.sum((data[0] - data[1])[cluster.members]) > 0 for cluster in listed]
        clusters["direction"] = np.where(above, "high", "low").astype(object)
        return ScanResult(
            **search.fields(locations, monte_carlo),
            model=model,
            _row_noun="person" if model == "bernoulli" and (people == 1).all() else noun,
            statistic=np.nan if withheld else statistic,
            pvalue=np.nan if withheld else pvalue,
            significant=pvalue <= LEVEL,
            hide_below=districts.hide_below,
            basis=districts.basis,
            clusters=clusters,
            districts=locations.layer(ratios.assign(cluster=membership)),
            verdict="",
            method=f"{_METHODS[model]} over {centres}",
            notes=tuple(cells.notes),
        ), listed

    model, score = "poisson", Poisson(sides)
    than = "the population explains" if districts.fitted is None else "the model explains"
    if districts.controls is not None:
        model, than = "bernoulli", "the controls suggest"
        score = Bernoulli(sides, float(districts.controls.sum() / cells.counts.sum()))
    highest = partial(_highest, circles, weights, score, districts.suppression is None)
    result, listed = scan(model, (cells.counts, expected), score, cases, highest)
    clusters = result.clusters
    if districts.controls is not None or len(weights) - weights.shape[1] < 2:
        verdict = verdicts.finding(result, than)
        if clear := listed[: int(clusters["significant"].sum())]:
            chance = float(cells.counts.sum() / people.sum()) * (districts.controls is not None)
            outside = verdicts.outside(clear, len(people))
            # People at one place share its risk, so they are judged together.
            place = np.unique(locations.xy[outside], axis=0, return_inverse=True)[1].ravel()
            seen, due = (
                np.bincount(place, each[outside]).astype(float) for each in (cells.counts, expected)
            )
            verdict += verdicts.caution(seen, due, chance)
        result = replace(result, verdict=verdict + verdicts.closing(clusters))
        return with_homes_veiled(result, homes, listed, hidden)

    fitted = weights.shape[1]
    estimate = extra_variation.moment_estimate(cells.counts, expected, fitted, districts.unknown)
    # No case weighs more than 1, so any greater weight is that of two cases at least.
    score = Poisson(sides, fewest_cases=1.001)
    wider, zones = scan(
        "overdispersed",
        extra_variation.weighted(cells.counts, expected, estimate),
        score,
        cases.varying(float(estimate), max(sides)),
        partial(_highest_weighted, circles, weights, score),
    )
    wider = _with_scores(wider, zones, districts, np.nan if withheld else float(estimate))
    side_of = dict(wider.clusters[["cluster", "direction"]].to_numpy())
    firm = wider.districts["cluster"].map(side_of).to_numpy()
    shared = [
        row.significant and row.direction in firm[cluster.members].tolist()
        for row, cluster in zip(clusters.itertuples(), listed, strict=True)
    ]
    clusters.insert(clusters.shape[1] - 1, "beyond_variation", np.array(shared, dtype=bool))
    verdict = verdicts.both_claims(result, wider, than)
    wider = with_homes_veiled(wider, homes, zones, hidden)
    result = replace(result, overdispersed=wider, verdict=verdict)
    return with_homes_veiled(result, homes, listed, hidden)


def _with_scores(
    scan: ScanResult, zones: list[Cluster], districts: Districts, alpha: float
) -> ScanResult:
    """Standard scores are easier to read. Ranked by them, a few tiny districts would lead."""
    clusters, counts, expected = scan.clusters.copy(), districts.cells.counts, districts.expected
    scores = [extra_variation.standard_score(counts, expected, alpha, z.members) for z in zones]
    clusters.insert(clusters.columns.get_loc("pvalue"), "score", np.array(scores, dtype=float))
    than = f"ordinary differences between {scan._noun}s explain"
    verdict = verdicts.finding(scan, than, chance="ordinary variation")
    return replace(
        scan,
        statistic=abs(scores[0]) if scores else scan.statistic,
        risk_spread=float(np.sqrt(alpha)),
        clusters=clusters,
        verdict=verdict + verdicts.closing(clusters),
    )


def _highest(
    circles: Circles, weights: Floats, score: Poisson, one_total: bool, samples: Floats, _: object
) -> Floats:
    # With one function and one total, every refit is the same.
    distinct = samples[:1] if one_total and weights.shape[1] == 1 else samples
    means = poisson_fit.fitted_means(weights, distinct)
    return circular_scan.highest_scores(circles, samples, means, score)


def _highest_weighted(
    circles: Circles, weights: Floats, score: Poisson, samples: Floats, unknown: Floats | float
) -> Floats:
    # A sample with no case at all has nothing to fit, and scores zero.
    means, occupied = np.zeros_like(samples), samples.any(axis=1)
    if occupied.any():
        means[occupied] = poisson_fit.fitted_means(weights, samples[occupied])
    alpha = extra_variation.moment_estimate(samples, means, weights.shape[1], unknown)
    counts, due = extra_variation.weighted(samples, means, alpha)
    return circular_scan.highest_scores(circles, counts, due, score)
