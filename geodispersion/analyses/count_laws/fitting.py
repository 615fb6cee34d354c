"""Which law describes the counts?"""

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple, TypedDict, overload

import numpy as np
import pandas as pd
from scipy import stats

from ... import options, phrases
from ...errors import InputError
from ...inputs.cells.counts import Cells
from ...inputs.crs.reprojection import CrsLike
from ...progress import Progress, report
from ...results.grouped import for_each_group
from ...stats.laws import cumulants, families, simple_estimation
from ...stats.laws.estimation import CannotFit, Estimate, fit_clustered
from ...stats.laws.sample import Sample, diagnostics, goodness_of_fit
from ...stats.significance import LEVEL, Tails, decide
from .equal_units import MOST_IN_A_UNIT, CountsOrFrequencies, equal_units, read_counts
from .named_laws import LAW_NAMES, LawName, law_label, parameter_names
from .result import CLOSE, FitResult, GroupedFits, LawFit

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
    laws: tuple[str, ...] = LAW_NAMES
    frequency: str | None = None
    trials: int | None = None
    places: int | None = None
    cluster_size: int = 3
    progress: Progress | None = None


class _Options(TypedDict, total=False):
    count: str
    frequency: str | None
    method: Method
    laws: Iterable[LawName] | LawName | None
    trials: int | None
    places: int | None
    cluster_size: int
    crs: CrsLike | None
    progress: Progress | None


@overload
def fit_distributions(
    counts: CountsOrFrequencies, *, by: None = None, **options: "Unpack[_Options]"
) -> FitResult: ...
@overload
def fit_distributions(
    counts: CountsOrFrequencies, *, by: str, **options: "Unpack[_Options]"
) -> GroupedFits: ...
def fit_distributions(
    counts: CountsOrFrequencies,
    *,
    count: str = "count",
    frequency: str | None = None,
    by: str | None = None,
    method: Method = "likelihood",
    laws: Iterable[LawName] | LawName | None = None,
    trials: int | None = None,
    places: int | None = None,
    cluster_size: int = 3,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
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
    by
        A column, for one result for each of its values.
    method
        "likelihood"; or, to repeat an older analysis, "moments" or Skellam's "zero_class".
    laws
        The names of the laws to try. By default, all.
    trials
        The most that a unit can hold, if that is known: n of the binomial and hypergeometric.
    places
        The number of places in the whole population, which the hypergeometric law needs too.
    cluster_size
        The most that a cluster can hold: n of the Poisson-binomial law.
    crs, progress
        As in every function: the CRS to measure in, and a progress callback.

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
    cells, frequency = read_counts(counts, count, frequency, crs)
    if places is not None and trials is None:
        raise InputError("places needs trials too, the number of places in one unit.")
    if trials is not None:
        trials = options.whole(trials, "trials", 1, MOST_IN_A_UNIT)
    wanted = FitOptions(
        options.choice(method, "method", METHODS),
        _checked_names(laws),
        frequency,
        trials,
        None if places is None else options.whole(places, "places", trials or 1, 10**9),
        options.whole(cluster_size, "cluster_size", 2, MOST_IN_A_UNIT),
        progress,
    )
    if by is None:
        return distributions_of(cells, wanted)
    analyse = partial(distributions_of, wanted=wanted)
    return for_each_group(by, cells.groups(by), analyse, GroupedFits)


def _checked_names(laws: Iterable[str] | None) -> tuple[str, ...]:
    if laws is None:
        return LAW_NAMES
    names = list(laws) if isinstance(laws, Iterable) and not isinstance(laws, str) else [laws]
    if not names:
        raise InputError("laws is empty. Name at least one, or leave it out to try them all.")
    chosen = {options.choice(name, "Each law", LAW_NAMES) for name in names}
    return tuple(name for name in LAW_NAMES if name in chosen)


def distributions_of(cells: Cells, wanted: FitOptions | None = None) -> FitResult:
    wanted = wanted or FitOptions()
    sample, used, area = equal_units(cells, wanted.frequency)
    if wanted.trials is not None and sample.largest > wanted.trials:
        raise InputError(
            f"A unit holds {sample.largest:,}, which is more than trials, {wanted.trials:,}. "
            "Give the most that a unit can hold, or leave it out."
        )
    fits, not_fitted = _fit_all(sample, wanted)
    table = _ranking(fits)
    best, *rivals = table.index[table["delta_aic"] <= CLOSE]
    if wanted.method != "likelihood":
        cells.notes.add("AIC assumes maximum likelihood, so this ranking of laws is only a guide.")
    labels = cells.table["cell"] if "cell" in cells.table.columns else cells.table.index
    return FitResult(
        best=best,
        rivals=tuple(rivals),
        table=table,
        fits=fits,
        not_fitted=not_fitted,
        frequencies=_frequencies(sample, fits),
        diagnostics=diagnostics(sample),
        sample_size=sample.size,
        mean=sample.summary.mean,
        variance=sample.summary.variance * sample.size / (sample.size - 1),
        unit_area=area,
        left_out=tuple(str(label) for label in labels[~used]),
        verdict=_verdict(sample, fits, rivals),
        method=f"Laws fitted by {METHODS[wanted.method]} and ranked by AIC",
        seed=None,
        simulations=0,
        crs=cells.plane.label,
        units=cells.units,
        notes=tuple(cells.notes),
    )


def _fit_all(sample: Sample, wanted: FitOptions) -> tuple[dict[str, LawFit], dict[str, str]]:
    fits, reasons = {}, {}
    for position, name in enumerate(wanted.laws):
        report(wanted.progress, "Fitting laws", position / len(wanted.laws))
        try:
            fits[name] = _assessed(name, _estimate(name, sample, wanted), sample)
        except InputError as reason:
            reasons[name] = str(reason)
    if not fits:
        each = (f"{law_label(name, capital=True)}: {reason}" for name, reason in reasons.items())
        raise InputError(f"None of the laws asked for can be fitted. {' '.join(each)} Try others.")
    return dict(sorted(fits.items(), key=lambda pair: pair[1].aic)), reasons


def _estimate(name: str, sample: Sample, wanted: FitOptions) -> Estimate:
    if name == "poisson":
        return simple_estimation.fit_poisson(sample)
    if name == "logarithmic":
        return simple_estimation.fit_logarithmic(sample)
    if name == "binomial":
        return simple_estimation.fit_binomial(sample, wanted.method, wanted.trials)
    if name == "hypergeometric":
        known = (wanted.trials, wanted.places)
        return simple_estimation.fit_hypergeometric(sample, wanted.method, *known)
    if name != "negative_binomial" and sample.largest > LARGEST_FOR_RECURSION:
        raise CannotFit(f"It is too slow to fit to counts above {LARGEST_FOR_RECURSION:,}.")
    return fit_clustered(families.clustered(wanted.cluster_size)[name], sample, wanted.method)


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
    return pd.DataFrame(
        {
            "count_from": starts,
            "count_to": np.append(starts[1:] - 1, np.nan),
            "observed": np.add.reduceat(sample.observed(), starts).astype(int),
            **{
                name: np.add.reduceat(sample.expected(fit.law), starts)
                for name, fit in fits.items()
            },
        }
    )


def _dispersion(sample: Sample) -> str:
    """The index of dispersion's finding, which needs no classes and so is always to hand."""
    tails = Tails.of_law(stats.chi2(sample.size - 1), sample.size * (1 + sample.summary.excess))
    return decide(tails, "two-sided", clustered_is_high=True).pattern


def _verdict(sample: Sample, fits: dict[str, LawFit], rivals: list[str]) -> str:
    name, best = next(iter(fits.items()))
    law = f"the {law_label(name)} law"
    passing = [law_label(each) for each, fit in fits.items() if fit.pvalue > LEVEL]
    if best.pvalue <= LEVEL and passing:
        sentences = [
            f"The ranking favours {law}, but the counts differ from it by more than chance "
            f"({phrases.pvalue(best.pvalue)}). They are consistent with: {phrases.listed(passing)}."
        ]
    elif best.pvalue <= LEVEL:
        sentences = [
            f"No law that was tried describes the counts well. The closest is {law}, but the "
            f"counts differ from it by more than chance ({phrases.pvalue(best.pvalue)})."
        ]
    elif best.df:
        sentences = [
            f"The best fit is {law}, and the counts are consistent with it "
            f"({phrases.pvalue(best.pvalue)})."
        ]
    else:
        sentences = [
            f"The best fit is {law}, but there are too few units, or too few different counts, "
            "to test how well it fits."
        ]
    if rivals:
        others = phrases.listed(map(law_label, rivals), len(rivals))
        sentences.append(f"The data cannot tell it apart from: {others}.")
    if "poisson" in (name, *rivals):
        if (pattern := _dispersion(sample)) != "random":
            sentences.append(f"Yet by their variance the counts look {pattern}, not random.")
        elif not fits["poisson"].pvalue <= LEVEL:
            sentences.append("Random placement, which gives the Poisson law, would explain them.")
    elif "poisson" in fits and (sample.summary.excess > 0) == (best.law.var() > best.law.mean()):
        kind = "clustered" if sample.summary.excess > 0 else "regular"
        sentences.append(f"The counts look {kind}: random placement (Poisson) fits worse.")
    sentences.append("Different processes can give one law, so a good fit never proves a cause.")
    return " ".join(sentences)
