"""The regression index as a map and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from ..quadrats import figures
from .regression import RegressionResult

_MOST_BARS = 25


def draw(result: RegressionResult, ax: Any) -> None:
    if figures.is_mapped(result):
        figures.draw_residuals(result, ax)
    else:
        figures.draw_against_expected(result, ax)


def _draw_response(result: RegressionResult, term: str, ax: Any) -> None:
    table = result.readable_table()
    rows = table[table["term"] == term]
    places = np.arange(len(rows))
    values, errors = rows["coefficient"].to_numpy(), rows["scaled_standard_error"].fillna(0)
    spread = [np.minimum(errors, values), errors]
    labels = [maps.literal(name.removeprefix(f"{term}: ")) for name in rows.index]
    density = f"Points {rows['unit'].iloc[0]}"
    if result.terms.loc[term, "shape"] == "hats":
        ax.errorbar(
            places, values, spread, fmt="o-", color=maps.ACCENT, ecolor=maps.INK, clip_on=False
        )
        ax.set_xticks(places, [label.removeprefix("at ") for label in labels])
        ax.set_ylim(bottom=0)
        maps.tidy(ax, term, "Value at each knot", density)
    else:
        ax.barh(places, values, xerr=spread, color=maps.ACCENT, ecolor=maps.INK, height=0.6)
        ax.set_yticks(places, labels)
        ax.set_xlim(left=0)
        ax.invert_yaxis()
        maps.tidy(ax, term, density, "")


def sections(result: RegressionResult) -> list[Section]:
    pictures = figures.pictures(result, "from the fitted model")
    for term, functions in result.table["term"].value_counts(sort=False).items():
        if 1 < functions <= _MOST_BARS:
            caption = f"The density that {term} contributes, with one standard error either way."
            pictures.append(Picture.drawn(partial(_draw_response, result, term), caption))
    facts = {label: text for label, text in result.facts().items() if not label.startswith("[")}
    tables = [Table.of_facts(facts), *figures.unusual_tables(result), *_model_tables(result)]
    return [
        Section(
            title="What the covariates explain",
            verdict=result.verdict,
            explanation="Each kind of ground is given the density that best fits the counts, and "
            "the covariates' contributions are added up. D measures the variation that is left: "
            "about equal to its df if only chance remains. What remains may come from behaviour, "
            "or from something that was not mapped. The fit sees only each cell's total, not the "
            "ground under each point, so a density of zero does not mean that no point lies "
            "there. A good fit shows association, not cause.",
            pictures=pictures,
            tables=tables,
            methods=_methods(result),
            references=[references.PFEIFER],
        )
    ]


def _model_tables(result: RegressionResult) -> list[Table]:
    headings = {"function": "Function", "coefficient": "Coefficient"}
    headings["standard_error"] = "Standard error"
    if result.scale > 1:
        headings |= {"standard_error": "Poisson error", "scaled_standard_error": "Widened error"}
    headings |= {"unit": "Unit", "share": "Share of the points"}
    terms = {"term": "Covariate", "description": "Used", "deviance_drop": "Gain in fit (deviance)"}
    terms |= {"df": "df", "pvalue": "p-value"}
    caption = "What each covariate adds to the others"
    if result.scale > 1:
        caption += " (p-values too small if clumps span several cells)"
    return [
        Table.of(result.readable_table().reset_index(), "The fitted model", headings),
        Table.of(result.terms.reset_index(), caption, terms),
    ]


def _methods(result: RegressionResult) -> str:
    used = "; ".join(f"{name} {text}" for name, text in result.terms["description"].items())
    source = figures.pvalue_source(result, "samples drawn from the fit and fitted again")
    sentences = [
        "Following Pfeifer et al. (1996), the intensity was modelled as a sum of known functions "
        f"with non-negative coefficients ({used}), and fitted to the counts in "
        f"{len(result.cells):,} cells by Poisson maximum likelihood."
    ]
    if not result.terms["shape"].isin(["weights", "constant"]).all():
        sentences.append(
            "Rasters were integrated over each cell by exact pixel coverage, and ground without "
            "raster data was excluded."
        )
    sentences.append(f"The remaining dispersion, D, was assessed by {source}.")
    if result.scale > 1:
        sentences.append(
            "Standard errors and likelihood-ratio tests of single covariates were corrected for "
            f"overdispersion (D/df = {phrases.number(result.scale, 3)}), but not for correlation "
            "between neighbouring cells."
        )
    return " ".join(sentences)


def draw_groups(results: GroupedResults[RegressionResult], ax: Any) -> None:
    figures.draw_groups(ax, results.by, results)


def groups_section(results: GroupedResults[RegressionResult]) -> Section:
    return view_grouped.overview_of_tests(results)
