"""The results of fitting laws to counts, which law to name, and the verdict."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ... import phrases
from ...results.grouped import GroupedResults
from ...results.result import NOT_IN_JSON, Result, plain
from ...stats.laws.base import Law
from ...stats.laws.bounded import BoundedSample
from ...stats.laws.sample import Sample
from ...stats.significance import LEVEL, Tails
from .named_laws import law_label

CLOSE = 2.0
"""Laws within this much AIC of the best are not told apart from it."""
_CONVENTIONAL = (
    "poisson",
    "binomial",
    "negative_binomial",
    "neyman_type_a",
    "polya_aeppli",
    "thomas",
)
_BOUNDED = ("binomial", "beta_binomial", "hypergeometric")


@dataclass(frozen=True, kw_only=True, eq=False)
class LawFit:
    """One law, fitted.

    Attributes
    ----------
    law
        Frozen at the fitted parameters.
    parameters
        By name.
    standard_errors
        For the parameters that were estimated rather than given.
    log_likelihood
        Of the counts under this law.
    aic
        Akaike's information criterion. The lowest is best.
    statistic, df
        The chi-square of the goodness-of-fit test, and its degrees of freedom.
    pvalue
        Of the goodness-of-fit test; NaN if pooling leaves no degree of freedom.
    """

    law: Law
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    aic: float
    statistic: float
    df: int
    pvalue: float

    def parameters_in_words(self) -> str:
        texts = []
        for name, value in self.parameters.items():
            error = self.standard_errors.get(name, 0)
            spread = f" ± {phrases.number(error, 2)}" if error > 0 else ""
            texts.append(f"{name} = {phrases.number(value)}{spread}")
        return ", ".join(texts)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult(Result):
    """The result of ``fit_distributions``.

    Attributes
    ----------
    best
        The name of the law to report: the most conventional of those that fit about as well as any.
    rivals
        The laws that the data cannot tell from the best.
    table
        One row for each fitted law, lowest AIC first.
    fits
        Each fitted law by name, lowest AIC first.
    not_fitted
        The other laws, each with the reason.
    frequencies
        Observed and expected numbers of units. The last class has no upper end.
    diagnostics
        Skellam's cumulants and criterion, and the zeros and the tail beside a Poisson law's.
        With ``trials`` also "incidence", "binomial_dispersion", and the beta-binomial's test
        against the binomial: "likelihood_ratio" and "likelihood_ratio_pvalue".
    sample_size
        How many units were used.
    mean
        The mean count.
    variance
        With the divisor N − 1.
    unit_area
        Of one unit, where polygons vouch for it.
    left_out
        The ``cell`` numbers, or else the row labels, of cells that were of another size.
    """

    kind = "distributions"
    title = "Count distributions"
    _headline = ("sample_size", "mean", "variance", "best")

    best: str
    rivals: tuple[str, ...]
    table: pd.DataFrame
    fits: dict[str, LawFit] = field(metadata=NOT_IN_JSON)
    not_fitted: dict[str, str]
    frequencies: pd.DataFrame
    diagnostics: dict[str, float]
    sample_size: int
    mean: float
    variance: float
    unit_area: float | None
    left_out: tuple[str, ...]

    @property
    def _random_law(self) -> str:
        return "binomial" if "incidence" in self.diagnostics else "poisson"

    @property
    def _measure(self) -> str:
        return "Variance / mean" if self._random_law == "poisson" else "Variance / binomial"

    @property
    def _dispersion(self) -> float:
        return self.diagnostics.get("binomial_dispersion", self.variance / self.mean)

    def facts(self) -> dict[str, str]:
        size = "" if self.unit_area is None else f" of {phrases.area(self.unit_area, self.units)}"
        facts = {
            "Units": f"{self.sample_size:,}{size}",
            "Mean": phrases.number(self.mean),
            self._measure: f"{phrases.number(self._dispersion)} (1 if random)",
        }
        for name, fit in self.fits.items():
            test = f"fit {phrases.pvalue(fit.pvalue)}" if fit.df else "fit untested"
            behind = f"AIC +{self.table.loc[name, 'delta_aic']:,.1f}"
            facts[law_label(name, capital=True)] = f"{behind}; {test}; {fit.parameters_in_words()}"
        for name, reason in self.not_fitted.items():
            facts[law_label(name, capital=True)] = f"Not fitted. {reason}"
        return facts

    def to_dict(self) -> dict[str, Any]:
        fits = {
            name: {key: value for key, value in vars(fit).items() if key != "law"}
            for name, fit in self.fits.items()
        }
        return super().to_dict() | {"fits": plain(fits)}

    def _layers(self) -> dict[str, pd.DataFrame]:
        estimates = [
            (name, parameter, float(value), fit.standard_errors.get(parameter, math.nan))
            for name, fit in self.fits.items()
            for parameter, value in fit.parameters.items()
        ]
        headings = ["law", "parameter", "estimate", "standard_error"]
        return {
            "laws": self.table.reset_index(),
            "law_parameters": pd.DataFrame(estimates, columns=headings),
            "law_frequencies": self.frequencies,
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupedFits(GroupedResults[FitResult]):
    """The result of ``fit_distributions`` with ``by``."""

    kind = "distributions_by_group"
    title = "Count distributions by group"


def leading_laws(sample: Sample, fits: dict[str, LawFit]) -> list[str]:
    """The laws that the data cannot tell apart, with the one to be named first.

    Which of them has the lowest AIC is mostly luck, so the most conventional that passes its test
    is named. The rest keep their order.
    """
    least = min(fit.aic for fit in fits.values())
    tied = [name for name, fit in fits.items() if fit.aic - least <= CLOSE]
    usual: tuple[str, ...] = _CONVENTIONAL
    if isinstance(sample, BoundedSample):
        usual = (*(_BOUNDED[1:] if sample.is_clustered else _BOUNDED), *_CONVENTIONAL)
    elif sample.pattern != "random":
        usual = _CONVENTIONAL[1:]
    passing = [name for name in tied if not fits[name].pvalue <= LEVEL] or tied
    best = next((name for name in usual if name in passing), passing[0])
    return [best, *(name for name in tied if name != best)]


def verdict_of(
    sample: Sample, fits: dict[str, LawFit], leading: list[str], doubt: str | None
) -> str:
    """``doubt`` is a reason why the counts may look more even than they are."""
    name, *rivals = leading
    sentences = [_on_fit(name, fits)]
    if rivals:
        others = phrases.listed(map(law_label, rivals), len(rivals))
        sentences.append(f"The data cannot tell it apart from: {others}.")
    if doubt and not sample.is_clustered:
        sentences.append(f"Whether the pattern is random cannot be said, since {doubt}.")
    elif isinstance(sample, BoundedSample):
        sentences.append(_against_binomial(sample))
    else:
        sentences.append(_against_poisson(sample, fits, leading))
    sentences.append("Different processes can give one law, so a good fit never proves a cause.")
    return " ".join(filter(None, sentences))


def _on_fit(name: str, fits: dict[str, LawFit]) -> str:
    best, law = fits[name], f"the {law_label(name)} law"
    evidence = phrases.pvalue(best.pvalue)
    passing = [law_label(each) for each, fit in fits.items() if fit.pvalue > LEVEL]
    opening = f"The best fit is {law}"
    if name != next(iter(fits)):
        opening = f"The usual choice among the best fits is {law}"
    if best.pvalue <= LEVEL:
        misfit = f"{opening}, but the counts differ from it by more than chance ({evidence})."
        if passing:
            return f"{misfit} They are consistent with: {phrases.listed(passing)}."
        tested = "was tried" if all(fit.df for fit in fits.values()) else "could be tested"
        return f"No law that {tested} describes the counts well. {misfit}"
    if best.df:
        return f"{opening}, and the counts are consistent with it ({evidence})."
    return (
        f"{opening}, but there are too few units, or too few different counts, to test how well "
        "it fits."
    )


def _against_poisson(sample: Sample, fits: dict[str, LawFit], leading: list[str]) -> str:
    best = fits[leading[0]].law
    if "poisson" in leading:
        if sample.pattern != "random":
            return f"Yet by their variance the counts look {sample.pattern}, not random."
        if not fits["poisson"].pvalue <= LEVEL:
            return "Random placement, which gives the Poisson law, would explain them."
    elif "poisson" in fits and (sample.summary.excess > 0) == (best.var() > best.mean()):
        kind = "clustered" if sample.summary.excess > 0 else "regular"
        return f"The counts look {kind}: random placement (Poisson) fits worse."
    return ""


def _against_binomial(sample: BoundedSample) -> str:
    if sample.sizes.largest == 1:
        return "With one individual to a unit, only the units' places can show a pattern."
    if sample.incidence == 1:
        return "Every individual is affected, so there is no pattern to find."
    pvalue, df = sample.likelihood_ratio()[1], sample.size - 1
    varies = (
        f"they vary {phrases.number(sample.dispersion, 3)} times as much as they would if every "
        "individual ran the same risk (binomial)"
    )
    if sample.is_clustered:
        return f"The counts look clustered: {varies}, with {phrases.pvalue(pvalue)}."
    if Tails.of_chi_square(df, df * sample.dispersion).lower <= LEVEL / 2:
        return f"The counts look regular: {varies}."
    return f"There is no clear departure from random: {varies}."
