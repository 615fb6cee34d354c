"""A survey's estimate as charts and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import maps, references
from ...results.sections import Picture, Section, Table
from .estimate import SurveyEstimate


def draw(result: SurveyEstimate, ax: Any) -> None:
    """The error to expect from more or fewer quadrats."""
    upper = result.quadrats_needed_upper
    most = max(1.5 * max(result.n, result.quadrats_needed), 1.1 * upper)
    most = min(most, 10 * max(result.n, result.quadrats_needed))
    numbers = np.geomspace(1, most, 300)
    # The variance is a/n - b, where b comes from the share of the ground that is searched.
    endless = result.endless_error**2
    variance = endless * result.n / numbers - (endless - result.relative_error**2)
    ax.plot(numbers, 100 * np.sqrt(np.maximum(variance, 0)), color=maps.ACCENT, linewidth=2)
    ax.axhline(100 * result.precision, color=maps.MUTED, linestyle="--", label="The aim")
    label = f"Needed: {result.quadrats_needed:,}, up to {upper:,}"
    ax.axvspan(result.quadrats_needed, upper, color=maps.MUTED, alpha=0.3, label=label)
    ax.plot(result.n, 100 * result.relative_error, "o", color=maps.INK, label="This survey")
    ax.set(xlim=(0, most), ylim=(0, 250 * max(result.precision, result.relative_error)))
    ax.legend(frameon=False)
    maps.tidy(ax, "Precision to expect", "Quadrats", "Standard error (% of the estimate)")


def _draw_running(result: SurveyEstimate, ax: Any) -> None:
    ratios = result.running["vmr"].to_numpy()
    band = ratios[-1] * (1 + np.array([-0.5, 0.5]) * result.precision)
    ax.axhspan(*band, color=maps.MUTED, alpha=0.35, linewidth=0, label="Near the last value")
    ax.plot(result.running["quadrats"], ratios, color=maps.ACCENT, linewidth=1.5)
    label = f"Stays there from {result.graphical_quadrats:,}"
    ax.axvline(result.graphical_quadrats, color=maps.INK, linestyle="--", linewidth=1, label=label)
    ax.legend(frameon=False)
    maps.tidy(ax, "The graphical rule", "Quadrats, in the order given", "Variance / mean")


def sections(result: SurveyEstimate) -> list[Section]:
    pictures = [Picture(partial(draw, result), "Halving the error takes far more quadrats.")]
    methods = (
        f"Abundance was estimated from {result.n:,} quadrats in a {result.design} design, as "
        f"{result.method[0].lower()}{result.method[1:]}. The 95% interval is Student's on the "
        f"logarithm, with {phrases.number(result.df, 3)} df. The number of quadrats needed "
        "follows Elliott (1971), with a one-sided 95% limit from a lognormal approximation to the "
        "squared coefficient of variation"
    )
    cited = [references.ELLIOTT]
    if result.graphical_quadrats is not None:
        caption = (
            "Another question: the ratio describes the pattern, and is steady once it stays in the "
            "band. That has no bearing on the precision of the estimate."
        )
        pictures.append(Picture(partial(_draw_running, result), caption))
        methods += ". The variance-to-mean ratio was judged by the graphical rule of Moldován et al"
        cited.append(references.MOLDOVAN)
    tables = [Table.of_facts(result.facts())]
    if result.strata is not None:
        headings = {"stratum": "Stratum", "quadrats": "Quadrats", "counted": "Counted"}
        headings |= {"total": "Estimated total", "total_error": "Standard error"}
        tables.append(Table.of(result.strata, "Strata", headings))
    return [
        Section(
            title="How many there are",
            verdict=result.verdict,
            explanation="Another set of quadrats would have given another answer. The standard "
            "error is the usual size of that difference from the truth. It does not cover "
            "individuals that were overlooked, or quadrats that were placed by choice.",
            pictures=pictures,
            tables=tables,
            methods=f"{methods}.",
            references=cited,
        )
    ]
