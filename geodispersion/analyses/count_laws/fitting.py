"""Which law describes the counts?"""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, overload

import numpy as np
import pandas as pd

from ... import options
from ...doubts import Accept
from ...errors import InputError
from ...inputs.counts import trials as ceilings
from ...inputs.counts.absent_zeros import MISSING_ZEROS, lacking_zeros
from ...inputs.counts.cells import Cells
from ...inputs.counts.species_tables import Quadrat, Several, read_samples
from ...inputs.counts.trials import Trials
from ...inputs.crs.reprojection import CrsLike
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...results.grouped import for_each_group
from ...stats.laws import cumulants, estimation, families
from ...stats.laws.bounded import BoundedSample
from ...stats.laws.estimation import CannotFit, Estimate
from ...stats.laws.sample import Sample, diagnostics, goodness_of_fit
from .equal_units import MOST_IN_A_UNIT, CountsOrFrequencies, equal_units, read_counts
from .named_laws import LAW_NAMES, LawName, law_label, parameter_names
from .result import FitResult, GroupedFits, LawFit, leading_laws, verdict_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

Method = Literal["likelihood", "moments", "zero_class"]
METHODS = {
    "likelihood": "maximum likelihood",
    "moments": "moments",
    "zero_class": "moments and the share of empty units",
}
LARGEST_FOR_RECURSION = 30_000
_MOST_CLASSES = 50


class FitOptions(NamedTuple):
    method: str = "likelihood"
    laws: tuple[str, ...] | None = None
    trials: Trials = None
    places: int | None = None
    cluster_size: int = 3
    progress: Progress | None = None
    no_ceiling: bool = False
    ceiling: int | None = None
    """As the rows suggest it. That of a frequency table is found from its tally."""


class _Options(TypedDict, total=False):
    accept: Accept
    quadrat: Quadrat
    no_ceiling: bool
    frequency: str | None
    method: Method
    laws: Iterable[LawName] | LawName | None
    trials: Trials
    places: int | None
    cluster_size: int
    crs: CrsLike | None
    progress: Progress | None


@overload
def fit_distributions(
    counts: CountsOrFrequencies,
    *,
    by: None = None,
    count: str = "count",
    wide: Literal[False] = False,
    **options: "Unpack[_Options]",
) -> FitResult: ...
@overload
def fit_distributions(
    counts: CountsOrFrequencies, *, by: str, count: str = "count", **options: "Unpack[_Options]"
) -> GroupedFits: ...
@overload
def fit_distributions(
    counts: CountsOrFrequencies, *, count: Several, **options: "Unpack[_Options]"
) -> GroupedFits: ...
@overload
def fit_distributions(
    counts: CountsOrFrequencies, *, wide: Literal[True], **options: "Unpack[_Options]"
) -> GroupedFits: ...
@heeds_doubts
def fit_distributions(
    counts: CountsOrFrequencies,
    *,
    count: str | Several = "count",
    frequency: str | None = None,
    by: str | None = None,
    quadrat: Quadrat = None,
    wide: bool = False,
    method: Method = "likelihood",
    laws: Iterable[LawName] | LawName | None = None,
    trials: Trials = None,
    no_ceiling: bool = False,
    places: int | None = None,
    cluster_size: int = 3,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    accept: Accept = None,
) -> FitResult | GroupedFits:
    """Fit laws to counts from units of one size, test each, and rank them by AIC.

    Parameters
    ----------
    counts
        Plain counts; a mapping from each count to its frequency; the output of
        ``quadrat_counts``; or any layer or table with counts, or a path to one. Cells of another
        size than the rest are left out and named.
    count, frequency
        The column of counts and, in a frequency table, the column of how many units had each.
        ``count`` may be a list of columns, one for each species.
    by
        A column, for one result for each of its values.
    quadrat, wide
        For long and wide tables of species, as in ``dispersion_test``.
    method
        "likelihood"; or, to repeat an older analysis, "moments" or Skellam's "zero_class".
    laws
        The names of the laws to try. By default, all but "variable_vigour".
    trials
        For counts such as "diseased out of ten": that number, or the column that holds it. It is
        n of the binomial, beta-binomial and hypergeometric laws, and random then means binomial.
    no_ceiling
        Declare that a unit could have held any number, where the counts look limited.
    places
        The number of places in the whole population, which the hypergeometric law needs too.
    cluster_size
        The most that a cluster can hold: n of the Poisson-binomial law.
    crs, progress
        As in every function: the CRS to measure in, and a progress callback.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    FitResult
        The laws in order, each with its parameters and test. With ``by``, ``GroupedFits``.

    References
    ----------
    Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39,
        346–362.
    Strobeck, C. (1966). Properties of some non-random distributions. MA thesis, University of
        Montana.

    Examples
    --------
    >>> plantains = {0: 235, 1: 81, 2: 43, 3: 18, 4: 9, 5: 6, 6: 4, 7: 3, 9: 1}
    >>> result = fit_distributions(plantains, method="moments")
    >>> round(result.fits["negative_binomial"].parameters["k"], 4)
    0.647
    """
    trials = ceilings.checked_trials(trials, no_ceiling)
    if isinstance(counts, Mapping):
        cells = read_counts(counts, "count", frequency, crs)
    else:
        cells, by = read_samples(
            counts,
            count,
            crs,
            by=by,
            quadrat=quadrat,
            wide=wide,
            keep=[trials],
            frequency=frequency,
        )
    if places is not None and trials is None:
        raise InputError("places needs trials too, the number of places in one unit.")
    fewest_places = trials if isinstance(trials, int) else 1
    wanted = FitOptions(
        options.choice(method, "method", METHODS),
        _checked_names(laws),
        trials,
        None if places is None else options.whole(places, "places", fewest_places, 10**9),
        options.whole(cluster_size, "cluster_size", 2, MOST_IN_A_UNIT),
        progress,
        no_ceiling,
    )
    if by is not None:
        cells.check_groups_are_counts()
    groups = {None: cells} if by is None else cells.groups(by)
    short = lacking_zeros(groups, by) if quadrat is None and cells.frequency is None else set()
    suspected = ceilings.suspected_ceilings(groups)

    def analyse(name: Any) -> FitResult:
        doubt = MISSING_ZEROS if name in short else None
        return distributions_of(groups[name], wanted._replace(ceiling=suspected[name]), doubt)

    if by is None:
        return analyse(None)
    return for_each_group(by, {name: name for name in groups}, analyse, GroupedFits)


def _checked_names(laws: Iterable[str] | None) -> tuple[str, ...] | None:
    if laws is None:
        return None
    names = list(laws) if isinstance(laws, Iterable) and not isinstance(laws, str) else [laws]
    if not names:
        raise InputError("laws is empty. Name at least one, or leave it out to try them all.")
    chosen = {options.choice(name, "Each law", LAW_NAMES) for name in names}
    return tuple(name for name in LAW_NAMES if name in chosen)


def distributions_of(
    cells: Cells, wanted: FitOptions | None = None, doubt: str | None = None
) -> FitResult:
    wanted, trials = wanted or FitOptions(), None
    if cells.frequency is not None:  # A class that no unit fell in must not set a ceiling.
        cells = cells.subset(cells.frequencies > 0)
    if wanted.trials is not None:
        cells, trials = ceilings.with_trials(cells, wanted.trials)
    sample, used, area = equal_units(cells, trials)
    if trials is None and not wanted.no_ceiling:
        doubt = doubt or _doubt_about_ceiling(cells, sample, wanted.ceiling)
    fits, not_fitted = _fit_all(sample, wanted)
    leading = leading_laws(sample, fits)
    if wanted.method != "likelihood":
        cells.notes.add("AIC assumes maximum likelihood, so this ranking of laws is only a guide.")
    labels = cells.table["cell"] if "cell" in cells.table.columns else cells.table.index
    return FitResult(
        best=leading[0],
        rivals=tuple(leading[1:]),
        table=_ranking(fits),
        fits=fits,
        not_fitted=not_fitted,
        frequencies=_frequencies(sample, fits),
        diagnostics=diagnostics(sample) | _against_binomial(sample),
        sample_size=sample.size,
        mean=sample.summary.mean,
        variance=sample.summary.variance * sample.size / (sample.size - 1),
        unit_area=area,
        left_out=tuple(str(label) for label in labels[~used]),
        verdict=verdict_of(sample, fits, leading, doubt),
        method=f"Laws fitted by {METHODS[wanted.method]} and ranked by AIC",
        seed=None,
        simulations=0,
        crs=cells.plane.label,
        units=cells.units,
        notes=tuple(cells.notes),
    )


def _doubt_about_ceiling(cells: Cells, sample: Sample, ceiling: int | None) -> str | None:
    if cells.frequency is not None:
        # A thousand million units need not all be written out to show their spread.
        shares = sample.frequencies * min(1, 10_000 / sample.size)
        counts = np.repeat(sample.values, np.ceil(shares).astype(int))
        cells = Cells(pd.DataFrame(index=range(len(counts))), counts, cells.notes)
        ceiling = ceilings.ceiling_of(sample.values, sample.frequencies)
    return ceilings.doubt_about_ceiling(cells, ceiling, looks_regular=sample.pattern == "regular")


def _against_binomial(sample: Sample) -> dict[str, float]:
    if not isinstance(sample, BoundedSample):
        return {}
    ratio, pvalue = sample.likelihood_ratio()
    return {
        "incidence": sample.incidence,
        "binomial_dispersion": sample.dispersion,
        "likelihood_ratio": ratio,
        "likelihood_ratio_pvalue": pvalue,
    }


def _fit_all(sample: Sample, wanted: FitOptions) -> tuple[dict[str, LawFit], dict[str, str]]:
    fits, reasons = {}, {}
    names = wanted.laws or LAW_NAMES
    for position, name in enumerate(names):
        report(wanted.progress, "Fitting laws", position / len(names))
        try:
            fits[name] = _assessed(name, _estimate(name, sample, wanted), sample)
        except InputError as reason:
            reasons[name] = str(reason)
    if not fits:
        each = (f"{law_label(name, capital=True)}: {reason}" for name, reason in reasons.items())
        raise InputError(f"None of the laws asked for can be fitted. {' '.join(each)} Try others.")
    return dict(sorted(fits.items(), key=lambda pair: pair[1].aic)), reasons


def _estimate(name: str, sample: Sample, wanted: FitOptions) -> Estimate:
    trials = None
    if isinstance(sample, BoundedSample):
        if name == "binomial":
            return sample.fit_binomial()
        if name == "beta_binomial":
            return sample.fit_beta_binomial(wanted.method)
        if not sample.is_even:
            raise CannotFit("It needs the same number of trials in every unit.")
        trials = sample.usual_trials
    if name == "beta_binomial":
        raise CannotFit("It needs the number examined in each unit (trials).")
    if name == "variable_vigour" and wanted.laws is None:
        raise CannotFit("It is tried only when named among the laws.")
    if name == "poisson":
        return estimation.fit_poisson(sample)
    if name == "logarithmic":
        return estimation.fit_logarithmic(sample)
    if name == "binomial":
        return estimation.fit_binomial(sample, wanted.method)
    if name == "hypergeometric":
        return estimation.fit_hypergeometric(sample, wanted.method, trials, wanted.places)
    if name != "negative_binomial" and sample.largest > LARGEST_FOR_RECURSION:
        raise CannotFit(f"It is too slow to fit to counts above {LARGEST_FOR_RECURSION:,}.")
    family = families.clustered(wanted.cluster_size)[name]
    return estimation.fit_clustered(family, sample, wanted.method)


def _assessed(name: str, estimate: Estimate, sample: Sample) -> LawFit:
    law, errors = estimate
    log_likelihood = sample.log_likelihood(law)
    if not math.isfinite(log_likelihood):
        raise CannotFit("It gives no chance to some of the counts.")
    statistic, df, pvalue = goodness_of_fit(sample, law, len(errors))
    return LawFit(
        law=law,
        parameters={each: law.parameters[each] for each in parameter_names(name)},
        standard_errors=errors,
        log_likelihood=log_likelihood,
        aic=2 * len(errors) - 2 * log_likelihood,
        statistic=statistic,
        df=df,
        pvalue=pvalue,
    )


def _ranking(fits: dict[str, LawFit]) -> pd.DataFrame:
    least = min(fit.aic for fit in fits.values())
    rows = [
        {
            "estimated": len(fit.standard_errors),
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "delta_aic": fit.aic - least,
            "statistic": fit.statistic,
            "df": fit.df,
            "pvalue": fit.pvalue,
            "criterion": cumulants.criterion(fit.law.factorial_cumulants()),
        }
        for fit in fits.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(fits), name="law"))


def _frequencies(sample: Sample, fits: dict[str, LawFit]) -> pd.DataFrame:
    """A class for each count, or wider classes where that would make too many."""
    least = 0 if sample.largest < _MOST_CLASSES else int(sample.values[0])
    width = (sample.largest - least) // _MOST_CLASSES + 1
    starts = np.append(0, np.arange(least + width, sample.largest + 1, width))
    classes = {"count_from": starts, "count_to": np.append(starts[1:] - 1, np.nan)}
    observed = np.add.reduceat(sample.observed(), starts).astype(int)
    expected = {name: np.add.reduceat(sample.expected(f.law), starts) for name, f in fits.items()}
    return pd.DataFrame({**classes, "observed": observed, **expected})
