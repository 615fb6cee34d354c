"""The result of ``regression_index``."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, get_args

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs.counts.cells import HOW_TO_GET_POINTS
from ...results.result import NOT_IN_JSON
from ...stats.field.hidden_field import Estimate
from ..quadrats.pearson import CountResult
from .clumping import ClumpingTest
from .fitted_map import FittedMap, Part
from .fitting import PFEIFERS, Fit
from .intensity import FittedIntensity
from .model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(CountResult):
    """The result of ``regression_index``. ``statistic`` is Pfeifer's D.

    Attributes
    ----------
    fit, combine
        How the model was fitted: to "cells" or at the "points", and to "add" or "multiply".
    effort
        The whole effort, if that was given. Every density is then for each unit of it, and
        ``on_the_ground`` has ``effort`` in place of ``area``.
    choice
        What ``analyse`` chose from the data, in words, or ``None``.
    coefficients
        In a sum, points per unit of each function's weight; for a constant, categories, classes
        and hats, points per m². In a product, the first of those holds the densities, and the
        rest are factors, slopes or powers.
    table
        For each function: its term, coefficient, standard errors, and the share of the points
        that the model gives it.
    terms
        For each entry of the mapping, the evidence for it, given the others. ``pvalue`` allows
        for clumping wherever the cells have places, and ``poisson_pvalue`` takes the counts
        to be independent and Poisson. ``other_grid_pvalue`` is there if one of the test's three
        grids gives the other answer. ``broad_gradient`` marks the covariates on which the test is
        weakest. ``differs_by_scale`` marks those that the points follow differently within the
        test's squares and between them. The test and ``effects`` then use only the latter.
        ``effect`` says in words which way and how much, for a term that passes.
    effects
        Which way and how much, with the other covariates and the clumping held fixed. For each
        ``term`` and ``contrast``: the ``ratio`` of densities, with 95% limits ``low`` and
        ``high``. A class is compared with the one that has most ground, and a measurement's upper
        quartile with its lower. ``Linear`` also gives ``slope``, ``slope_low`` and ``slope_high``,
        in the log density for each unit. Amounts that add have no row.
    responses
        The curve of each measurement: at each ``value``, the ``ratio`` to the density at its
        median, with 95% limits ``low`` and ``high``.
    on_the_ground
        For each class or range of each covariate: the ``points`` counted there, its ``area``,
        their ``density`` per m², and 95% limits ``low`` and ``high`` that allow for clumping.
        Counts that came without their points have rows only for their own columns.
    kernels
        For each summed nearness exp(-(d/``decay``) ** ``power``): also the ``mean_distance`` from
        the source, and the model's points ``per_source``.
    classical_statistic
        The index of dispersion against a uniform density, on the same ground.
    classical_df, classical_pvalue
        Its degrees of freedom and p-value.
    deviance
        The Poisson deviance of the fit.
    deviance_explained
        The share of the uniform model's deviance that the functions remove. Luck and knots both
        raise it.
    share_explained
        The same on blocks of ground that were left out of the fit. It is ``None`` unless a
        covariate passes its test and the cells have places.
    scale
        D/df where clumping remains, else 1. Its root widens the scaled standard errors.
    iterations
        The steps of the paper's own iteration, which need not end at the optimum. Only for a sum
        that is fitted to cells.
    weights
        The integral of each function over each cell.
    """

    kind = "regression"
    title = "Regression index of dispersion"

    fit: str
    combine: str
    effort: float | None = None
    choice: str | None
    coefficients: pd.Series
    table: pd.DataFrame
    terms: pd.DataFrame
    effects: pd.DataFrame
    responses: pd.DataFrame
    on_the_ground: pd.DataFrame
    kernels: pd.DataFrame
    classical_statistic: float
    classical_df: int
    classical_pvalue: float
    deviance: float
    deviance_explained: float | None
    share_explained: float | None
    scale: float
    iterations: pd.DataFrame
    weights: pd.DataFrame = field(metadata=NOT_IN_JSON)
    _fit: Fit = field(metadata=NOT_IN_JSON)
    _joint: tuple[Model, Estimate] | None = field(metadata=NOT_IN_JSON)
    _clumping: Callable[[Model], ClumpingTest] | None = field(metadata=NOT_IN_JSON)
    """Makes the test for a model on these cells. A used one would hold large matrices."""
    _intensity: Callable[[], FittedIntensity] | None = field(metadata=NOT_IN_JSON)

    def intensity(self) -> FittedIntensity:
        """The fitted density as a raster. Its ``save(path)`` writes a GeoTIFF."""
        if self._intensity is None:
            raise InputError("A map of the intensity needs cells with polygons. These have none.")
        return self._intensity()

    def fitted_map(self, part: Part = "density") -> FittedMap:
        """The density that ``effects`` imply, or its "low" or "high" 95% limit, as a raster."""
        part = options.choice(part, "part", get_args(Part))
        if self._joint is None:
            raise InputError(
                "A map with limits needs an effect for every function, each as categories, "
                "classes, hats or one slope. The fitted density alone is in the intensity."
            )
        if len(at_odds := self.terms.index[self.terms["differs_by_scale"]]):
            raise InputError(
                f"The points follow {phrases.quoted(at_odds)} differently over short and long "
                "distances, so no one map of the effects is right. Use the intensity, which has "
                "no limits, or a model without it."
            )
        return FittedMap(self.intensity(), *self._joint, part)

    def plot_effects(self, term: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the ratios of ``effects``, or the curve in ``responses`` of one measurement."""
        from ...results.views import view_of

        if self.effects.empty:
            raise InputError(
                "This model has no effects to draw. Give a covariate as categories, classes, hats "
                "or one slope."
            )
        if term is not None and term not in (curves := self.responses["term"].unique().tolist()):
            raise InputError(
                f"'{term}' has no curve. Those with one: {phrases.quoted(curves)}. Name no term to "
                "draw all the ratios."
            )
        drawn: Axes = view_of(self).draw_effects(self, term, ax)
        return drawn

    @property
    def _null_weights(self) -> Floats:
        """Weights whose sum is to be fitted again to each sample that is drawn from this model."""
        return (
            self._fit.model.weights if self._fit.method == PFEIFERS else self._fit.expected[:, None]
        )

    def plot_on_the_ground(self, term: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one covariate's rows of ``on_the_ground``, by default the first's."""
        from ...results.views import view_of

        if self.on_the_ground.empty:
            raise InputError(
                "Nothing was counted on the ground. That needs a mapped covariate, and the places "
                f"of the points. {HOW_TO_GET_POINTS}"
            )
        names = self.on_the_ground["term"].unique().tolist()
        term = names[0] if term is None else options.choice(term, "term", names)
        drawn: Axes = view_of(self).draw_ground(self, term, ax)
        return drawn

    @property
    def _density_unit(self) -> tuple[float, str]:
        """The size and name of what densities are shown for."""
        if self.effort is not None:
            return 1.0, "unit of effort"
        if not self.area:
            return 1.0, "unit of cell area"
        return phrases.density_unit(self.area, self.units)

    def readable_table(self) -> pd.DataFrame:
        """``table`` with densities per km² or ha, and the unit of each row in words."""
        size, unit = self._density_unit
        per_area = f"per {unit}"
        wording = {
            "values": f"{per_area} for each unit of value",
            "totals": "per unit of the total",
            "weights": "per unit of weight",
            "kernel": f"{per_area} at a source",
        }
        table = self.table.copy()
        shapes = table["term"].map(self.terms["shape"])
        is_density = ~shapes.isin(["totals", "weights"])
        if self.combine == "multiply":
            is_density = table["term"] == self._fit.model.partitions[0].name
            wording = dict.fromkeys(wording, "as a power")
            wording |= dict.fromkeys(("categories", "classes", "hats"), "times")
            wording["values"] = "in the log density for each unit of value"
            shapes = shapes.mask(is_density, "constant")
            table.loc[table["standard_error"].isna(), "coefficient"] = 0.0
        table["unit"] = [wording.get(shape, per_area) for shape in shapes]
        for column in ("coefficient", "standard_error", "scaled_standard_error"):
            table[column] = table[column] * np.where(is_density, size, 1.0)
        return table

    def _chosen_and_counted(self) -> dict[str, str]:
        size, unit = self._density_unit
        facts = {"Model": self.choice} if self.choice else {}
        for row in self.effects.itertuples():
            ratio, low, high = (phrases.number(each, 3) for each in (row.ratio, row.low, row.high))
            label = f"[{row.term}: {row.contrast}] effect"
            facts[label] = f"{ratio} times as dense (95% limits {low} to {high})"
            if pd.notna(row.slope):
                slope, low, high = (phrases.number(each, 3) for each in row[-3:])
                facts[label] += f"; log slope {slope} for each unit ({low} to {high})"
        for row in self.on_the_ground.itertuples():
            density, low, high = (phrases.number(each * size, 3) for each in row[-3:])
            if self.effort is not None:
                ground = f"for an effort of {phrases.number(row.effort)}"
            elif self.area:
                ground = f"on {phrases.area(row.area, self.units)}"
            else:
                ground = f"on an area of {phrases.number(row.area)}"
            facts[f"[{row.term}: {row.level}] counted"] = (
                f"{phrases.counted(row.points, 'point')} {ground}: "
                f"{density} per {unit} (95% limits {low} to {high})"
            )
        return facts

    def facts(self) -> dict[str, str]:
        classical = (
            f"{phrases.number(self.classical_statistic)} on {self.classical_df:,} df, "
            f"{phrases.pvalue(self.classical_pvalue)}"
        )
        facts = super().facts() | {"Classical index": classical, "D": self.test_in_words()}
        if self.effort is not None:
            facts["Effort"] = phrases.number(self.effort)
            facts["Density"] = f"{phrases.number(self.points / self.effort)} per unit of effort"
        facts |= self._chosen_and_counted()
        for name, row in self.readable_table().iterrows():
            error = f" ± {phrases.number(row.scaled_standard_error, 3)}" if row.coefficient else ""
            share = f"; the model gives it {phrases.whole_percent(row.share)} of the points"
            facts[f"[{name}]"] = (
                f"{phrases.number(row.coefficient)}{error} {row.unit}{share * pd.notna(row.share)}"
            )
        for name in self.kernels["term"]:
            facts[f"[{name}] used"] = self.terms.loc[name, "description"]
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        tables = {"on_the_ground": self.on_the_ground, "effects": self.effects}
        filled = {name: table for name, table in tables.items() if not table.empty}
        return {"regression": self.cells, "coefficients": self.table.reset_index(), **filled}
