"""The regression index as a map and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from ...results.views import new_axes
from ..quadrats import figures
from . import view_effects
from .result import RegressionResult

_MOST_BARS = 25

CLUMPING_METHOD = (
    "The p-values of covariates come from score tests in a log-linear Poisson model with a "
    "Gaussian random field, whose variances at several scales were fitted by penalised "
    "quasi-likelihood."
)


def draw(result: RegressionResult, ax: Any) -> None:
    if figures.is_mapped(result):
        figures.draw_residuals(result, ax)
    else:
        figures.draw_against_expected(result, ax)


def draw_effects(result: RegressionResult, term: str | None, ax: Any) -> Any:
    if term is None:
        return view_effects.draw_ratios(result, ax)
    return view_effects.draw_response(result, term, ax)


def draw_ground(result: RegressionResult, term: str, ax: Any) -> Any:
    ax = new_axes(ax)
    size, unit = result._density_unit
    rows = result.on_the_ground[result.on_the_ground["term"] == term]
    density, low, high = (rows[column].to_numpy() * size for column in ("density", "low", "high"))
    places, mean = np.arange(len(rows)), result.points / result._fit.model.exposure.sum() * size
    # The limits of a tiny class would leave no room for the others.
    right = 1.05 * min(np.nanmax(high), 2.5 * np.nanmax(density))
    ax.barh(places, density, color=maps.ACCENT, alpha=0.55, height=0.6)
    ax.hlines(places, low, np.minimum(high, right), color=maps.INK)
    for place in places[high > right]:
        ax.plot(right, place, ">", color=maps.INK, ms=5, clip_on=False)
    ax.axvline(mean, color=maps.MUTED, linestyle="--", linewidth=1, zorder=0)
    labels = [f"{row.level} ({row.points:,})" for row in rows.itertuples()]
    ax.set_yticks(places, list(map(maps.literal, labels)))
    ax.set(xlim=(0, right), ylim=(len(rows) - 0.5, -0.5))
    maps.tidy(ax, f"Counted by {term}", f"Points per {unit}, with 95% limits", "")
    return ax


def _draw_response(result: RegressionResult, term: str, ax: Any) -> None:
    table = result.readable_table()
    rows = table[table["term"] == term]
    places = np.arange(len(rows))
    values, errors = rows["coefficient"].to_numpy(), rows["scaled_standard_error"].fillna(0)
    spread = [np.minimum(errors, values), errors]
    labels = [maps.literal(name.removeprefix(f"{term}: ")) for name in rows.index]
    unit, title = rows["unit"].iloc[0], f"The model for {term}"
    density = "Factor" if unit == "times" else f"Points {unit}"
    if result.terms.loc[term, "shape"] == "hats":
        ax.errorbar(
            places, values, spread, fmt="o", color=maps.ACCENT, ecolor=maps.INK, clip_on=False
        )
        along = np.linspace(0, places[-1], 20 * places[-1] + 1)
        line = np.interp(along, places, values)
        if result.combine == "multiply":  # A product is straight in the logarithm.
            line = np.exp(np.interp(along, places, np.log(np.maximum(values, 1e-300))))
        ax.plot(along, line, color=maps.ACCENT)
        ax.set_xticks(places, [label.removeprefix("at ") for label in labels])
        ax.tick_params(axis="x", labelrotation=90 * (len(rows) > 6))
        ax.set_ylim(bottom=0)
        maps.tidy(ax, title, "Value at each knot", density)
    else:
        ax.barh(places, values, xerr=spread, color=maps.ACCENT, ecolor=maps.INK, height=0.6)
        ax.set_yticks(places, labels)
        ax.set_xlim(left=0)
        ax.invert_yaxis()
        maps.tidy(ax, title, density, "")


def _terms_to_draw(table: Any) -> list[str]:
    bars = table["term"].value_counts(sort=False)
    return list(bars.index[bars.between(2, _MOST_BARS)])


def sections(result: RegressionResult) -> list[Section]:
    pictures = figures.pictures(result, "from the fitted model")
    if figures.is_mapped(result):
        expected = partial(figures.draw_counts, result, "expected")
        pictures.insert(1, Picture(expected, "The points expected from the fitted model."))
    pictures += view_effects.pictures(result)
    counted, fitted = _terms_to_draw(result.on_the_ground), _terms_to_draw(result.table)
    # A whole analysis shows one picture of each covariate: its curve, or else what was counted.
    curves = [term for term in fitted if result.terms.loc[term, "shape"] == "hats"]
    for term in counted:
        caption = (
            f"Counted density by {term}, with numbers of points in brackets. Limits allow for "
            "clumping. The dashed line is the mean."
        )
        pictures.append(
            Picture(partial(draw_ground, result, term), caption, is_detail=term in curves)
        )
    for term in fitted:
        caption = f"What the model gives to {term}, with one standard error either way."
        is_detail = term in set(result.effects["term"]) or (term in counted and term not in curves)
        pictures.append(Picture(partial(_draw_response, result, term), caption, is_detail))
    facts = {label: text for label, text in result.facts().items() if not label.startswith("[")}
    tables = [Table.of_facts(facts), *figures.unusual_tables(result), *_model_tables(result)]
    return [
        Section(
            title="What the covariates explain",
            verdict=result.verdict,
            explanation=_explanation(result),
            pictures=pictures,
            tables=tables,
            methods=_methods(result),
            references=[references.PFEIFER],
        )
    ]


def _explanation(result: RegressionResult) -> str:
    joined = "added up" if result.combine == "add" else "multiplied"
    sentences = [
        "Each kind of ground is given the density that fits best, and the covariates' "
        f"contributions are {joined}. D measures the variation that is left: about equal to its df "
        "if only chance remains. What remains may come from behaviour, from something that was "
        "not mapped, or from a model of the wrong shape."
    ]
    if result._clumping is not None:
        sentences.append(
            "Clumps can match an unrelated map by luck, so each covariate's p-value allows for "
            "them. A covariate that fails is not shown to be irrelevant."
        )
    if result.fit == "cells":
        sentences.append(
            "The fit sees only each cell's total, not the ground under each point, so a fitted "
            "density of zero does not mean that no point lies there."
        )
    return " ".join([*sentences, "A good fit shows association, not cause."])


def _model_tables(result: RegressionResult) -> list[Table]:
    headings = {"function": "Function", "coefficient": "Coefficient"}
    headings["standard_error"] = "Standard error"
    if result.scale > 1:
        headings |= {"standard_error": "Poisson error", "scaled_standard_error": "Widened error"}
    headings |= {"unit": "Unit", "share": "The model's share of the points"}
    terms = {"term": "Covariate", "description": "Used", "deviance_drop": "Gain in fit (deviance)"}
    terms |= {"df": "df", "pvalue": "p-value"}
    caption, tests = "What each covariate adds to the others", result.terms.reset_index()
    if result._clumping is not None:
        terms |= {"pvalue": "p-value, allowing for clumping"}
        terms["poisson_pvalue"] = "p-value if counts were Poisson"
        tests["poisson_pvalue"] = [
            p if np.isnan(p) else phrases.bare_pvalue(p) for p in tests["poisson_pvalue"]
        ]
    elif result.scale > 1:
        caption += " (p-values too small if clumps span several cells)"
    return [
        Table.of(tests, caption, terms),
        *view_effects.tables(result.effects),
        *_ground_tables(result),
        Table.of(
            result.readable_table().reset_index(), "The fitted model", headings, is_detail=True
        ),
    ]


def _ground_tables(result: RegressionResult) -> list[Table]:
    if result.on_the_ground.empty:
        return []
    size, unit = result._density_unit
    table = result.on_the_ground.rename(columns={"effort": "area"})
    table["area"] /= size
    table[["density", "low", "high"]] *= size
    headings = {
        "term": "Covariate",
        "level": "Level",
        "points": "Points",
    }
    headings["area"] = "Effort" if result.effort else f"Area ({unit})" if result.area else "Area"
    headings |= {"density": f"Points per {unit}", "low": "Lower limit", "high": "Upper limit"}
    return [Table.of(table, "Counted on the ground, with 95% limits", headings, is_detail=True)]


def _methods(result: RegressionResult) -> str:
    used = "; ".join(f"{name} {text}" for name, text in result.terms["description"].items())
    at_points = result.fit == "points"
    again = "" if at_points else " and fitted again"
    form = "a sum of known functions with non-negative coefficients"
    data = "the points" if at_points else f"the counts in {len(result.cells):,} cells"
    sentences = [
        f"The intensity was modelled as "
        f"{form if result.combine == 'add' else 'log-linear in known functions'} ({used}), and "
        f"fitted to {data} by Poisson maximum likelihood."
    ]
    if result.effort is not None:
        sentences.append("Search effort was the exposure, and ground with none was excluded.")
    if result.choice:
        sentences.append(
            f"The model was {result.choice} by the Bayesian information criterion, corrected for "
            "overdispersion, unless only the most flexible model left no clumping."
        )
    if any(term.basis and term.is_mapped for term in result._fit.model.terms):
        sentences.append("Ground without raster data was excluded.")
    sentences.append(
        f"The dispersion that remains among {len(result.cells):,} cells, D (Pfeifer et al.), "
        f"was assessed by {figures.pvalue_source(result, f'samples drawn from the fit{again}')}."
    )
    if at_points and result.simulations:
        sentences.append("In that test, no squared residual was divided by less than 1.")
    if result._clumping is not None:
        sentences.append(CLUMPING_METHOD)
    if not result.effects.empty:
        field = "that field" if result._clumping else "independent extra variation in each cell"
        sentences.append(
            f"Effects are ratios of densities from a log-linear model with {field}, and Wald "
            "limits that were made to agree with the tests."
        )
    if result._clumping and result._fit.model.points is not None and not result.effects.empty:
        sentences.append(
            "Where the two agreed, the counts in about 400 squares were combined with the places "
            "of the points within them, whose variance was a sandwich estimate."
        )
    if not result.on_the_ground.empty:
        sentences.append("Limits of counted densities are from a jackknife over blocks of cells.")
    if result.share_explained is not None:
        sentences.append("The share explained is that of the deviance in held-out blocks.")
    if result.scale > 1:
        tests = " and likelihood-ratio tests" * (result._clumping is None)
        sentences.append(
            f"Standard errors{tests} were corrected for overdispersion (by a factor of "
            f"{phrases.number(result.scale, 3)}), but not for correlation between cells."
        )
    return " ".join(sentences)


def draw_groups(results: GroupedResults[RegressionResult], ax: Any) -> None:
    figures.draw_groups(ax, results.by, results)


def groups_section(results: GroupedResults[RegressionResult]) -> Section:
    return view_grouped.overview_of_tests(results)
