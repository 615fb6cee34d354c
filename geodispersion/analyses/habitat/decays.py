"""Nearness summed over sources as a term, and the fit of how fast it falls."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from scipy import optimize

from ... import phrases
from ...errors import GeodispersionError, InputError
from ...geometry.sources import SummedKernel
from ...notes import Notes
from .fitting import FitTo, Method
from .ground import Ground
from .model import Model, Term

_MOST_POINTS = 20_000
_CURVES = {1.0: "exp(-d/{})", 2.0: "exp(-(d/{})²)", 0.5: "exp(-√(d/{}))"}


def kernel_term(name: str, kernel: SummedKernel, ground: Ground, *, fits_decay: bool) -> Term:
    weights = kernel.integrals(ground.polygons_with_data)
    scale, sources = phrases.length(kernel.scale, ground.plane.units), len(kernel.sources)
    text = f"as the number of sources within {scale}"
    if kernel.power in _CURVES:
        text = (
            f"as nearness summed over {phrases.counted(sources, 'source')}, falling with distance "
            f"d as {_CURVES[kernel.power].format(scale)}{', which was fitted' * fits_decay}"
        )
    return Term(name, "kernel", text, [""], weights[:, None], None, kernel, fits_decay)


def with_fitted_decays(model: Model, fit: FitTo, notes: Notes) -> Model:
    """Each decay that was left open is fitted in the sum of all the terms."""
    names = [term.name for term in model.terms if term.fits_decay]
    for name in names * min(len(names), 2):
        model = _with_decay(model, name, fit, notes)
    return model


def _with_decay(model: Model, name: str, fit: FitTo, notes: Notes) -> Model:
    term, ground = next(each for each in model.terms if each.name == name), model.ground
    if term.kernel is None or ground is None:
        return model
    sources, method = term.kernel.sources, Method(fit, "add")
    trial = replace(model, points=model.points.individuals(_MOST_POINTS) if model.points else None)
    # A fit at the points needs only the kernel's total, which the outline gives far sooner.
    is_whole = fit == "points" and np.all(model.registration == 1) and model.effort is None
    outline = np.array([shapely.union_all(ground.polygons_with_data)]) if is_whole else None

    def kernel_of(power: float, log_mean: float) -> SummedKernel:
        scale = math.exp(log_mean) / SummedKernel(sources, 1.0, power).mean_distance
        return SummedKernel(sources, scale, power)

    @cache
    def loss(log_mean: float, power: float) -> float:
        kernel = kernel_of(power, log_mean)
        if outline is None:
            weights = kernel.integrals(ground.polygons_with_data)
        else:
            weights = model.areas * kernel.integrals(outline) / model.areas.sum()
        try:
            changed = trial.with_term(
                model.recorded(replace(term, kernel=kernel, weights=weights[:, None]))
            )
            return -method.fitted(changed).log_likelihood if weights.any() else 1e300
        except GeodispersionError:
            return 1e300

    side = math.sqrt(model.areas.sum())
    least = side / math.sqrt(model.counts.sum() if fit == "points" else len(model.counts)) / 20
    steps = np.linspace(math.log(least), math.log(side), 9)
    start, step = min(steps, key=lambda each: loss(each, 1.0)), steps[1] - steps[0]
    if loss(start, 1.0) == 1e300:
        raise InputError(
            f"No decay fits the sources '{name}'. Check that they lie in or near the study area, "
            "and add a constant as a background."
        )
    found = []
    for power in _CURVES:
        bounds = max(start - step, steps[0]), min(start + step, steps[-1])
        best = optimize.minimize_scalar(
            loss, bounds=bounds, args=(power,), method="bounded", options={"xatol": 0.02}
        )
        # Another curve than the plain one has to earn its place.
        found.append((best.fun + 2 * (power != 1), power, best.x))
    _, power, log_mean = min(found)
    if not steps[0] + 0.05 < log_mean < steps[-1] - 0.05:
        notes.add(
            f"The decay of '{name}' ended at the limit of those tried, so the points say little "
            "about it. If the sources are themselves among the points, remove them."
        )
    kernel = kernel_of(power, log_mean)
    kernel = replace(kernel, scale=float(f"{kernel.scale:.3g}"))
    return model.with_term(model.recorded(kernel_term(name, kernel, ground, fits_decay=True)))
