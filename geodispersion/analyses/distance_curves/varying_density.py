"""Random patterns whose density follows a habitat model, for the inhomogeneous K."""

from typing import Any, TypeAlias

import numpy as np
import shapely

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.random_points import UniformSampler
from ...inputs import columns
from ...inputs.crs.reprojection import parse_crs
from ...inputs.points.coincident import Rounding
from ...inputs.points.pattern import Pattern
from ...inputs.rasters.pixel_grid import PixelGrid
from ...inputs.rasters.source import RasterLike, as_raster
from ...notes import Notes
from ...results.result import Result
from ...spelling import option, subject
from ..habitat.intensity import FittedIntensity
from ..habitat.regression import RegressionResult

DensityModel: TypeAlias = RegressionResult | RasterLike

_PROBES, _MOST_TRIES, _BATCH = 20_000, 50_000_000, 500_000
_REDRAWS = 20
_DOMINANT = 0.1


class VaryingDensity:
    """A regression, which is fitted again to any points, or a raster, which is taken as known.

    It reads rasters, so it must stay on the thread that called the analysis.
    """

    def __init__(self, model: DensityModel, ground: Pattern) -> None:
        self._plane, self._fit = ground.plane, None
        if isinstance(model, RegressionResult | FittedIntensity):
            self.name = "the model"
            if isinstance(model, RegressionResult):
                self.name += f" ({phrases.listed(model.terms.index)})"
                model = model.intensity()
            self._fit = model
            _check_ground(self._fit, ground, self._on_its_plane(ground.xy, self._fit))
        elif isinstance(model, Result):
            raise InputError(
                f"{subject('model')} must be one result of regression_index, or a raster of "
                f"density, not a {type(model).__name__}."
            )
        else:
            self._raster = as_raster(model)
            self.name = f"the density in '{self._raster.name}'"
            if parse_crs(self._raster.crs) is not None and ground.source_crs is None:
                raise InputError(
                    f"'{self._raster.name}' has a CRS, but the points have none. Name theirs with "
                    f"{option('crs')}."
                )
            self._grid = PixelGrid.of(self._raster, ground.plane, ground.source_crs)

    def usable(self, pattern: Pattern, notes: Notes) -> Pattern:
        """Without the points for which the model has no value."""
        known = ~np.isnan(self.at(pattern.xy, self._fit))
        if not known.any():
            raise InputError(f"No point has a value of {self.name}. Check the CRS of each layer.")
        if not known.all():
            where = columns.rows(pattern.attributes.index, ~known)
            notes.warn(
                f"Left out {phrases.counted(np.sum(~known), 'point')} with no value of "
                f"{self.name} ({where})."
            )
        return pattern.subset(known)

    def fitted(self, pattern: Pattern, notes: Notes) -> tuple["VaryingPatterns", Floats]:
        """Patterns like this one under the model, and one over the density at its own points."""
        fit = self.fit_to(pattern.xy[~pattern.on_hull])
        density = self.at(pattern.xy, fit)
        if (barren := ~(density > 0)).any():
            remedy = "Give that ground a density above zero."
            if fit is not None:
                remedy = f"Fit the model at the points, with {option('fit', 'points')}."
            raise InputError(
                f"The points in {columns.rows(pattern.attributes.index, barren)} lie where "
                f"{self.name} allows none. {remedy}"
            )
        if fit is None:
            notes.add(
                f"The test takes {self.name} as known. If it was made from these points, it has "
                "absorbed some of their clustering."
            )
        inverse_intensity = _inverse_intensity(density)
        if (heavy := inverse_intensity > max(_DOMINANT * len(inverse_intensity), 5)).any():
            share = phrases.percent(inverse_intensity[heavy].sum() / len(inverse_intensity))
            notes.warn(
                f"The points in {columns.rows(pattern.attributes.index, heavy)} lie where the "
                f"density is so low that they carry {share} of the weight. The curves are "
                "unsteady: try a simpler model."
            )
        return VaryingPatterns(self, fit, pattern, float(density.max()), notes), inverse_intensity

    def fit_to(self, xy: Floats) -> FittedIntensity | None:
        return None if self._fit is None else self._fit.refitted(self._on_its_plane(xy, self._fit))

    def at(self, xy: Floats, fit: FittedIntensity | None) -> Floats:
        if fit is not None:
            return fit.at(self._on_its_plane(xy, fit))
        values = self._grid.sample(self._raster, xy)
        if (values < 0).any():
            raise InputError(
                f"'{self._raster.name}' has values down to {np.nanmin(values):g}, and a density "
                "cannot be negative. To allow for a covariate, fit it with regression_index first."
            )
        return values

    def _on_its_plane(self, xy: Floats, fit: FittedIntensity) -> Floats:
        own = self._plane
        if own.label == fit.plane.label:
            return xy
        return fit.plane.points_from(xy / own.metres_per_unit, own.crs)


def _inverse_intensity(density: Floats) -> Floats:
    return np.asarray(1 / density / np.mean(1 / density))


def _check_ground(fit: FittedIntensity, ground: Pattern, xy: Floats) -> None:
    """Fitted again on other ground, a model would take unsearched parts for empty."""
    fitted_on = float(shapely.area(fit.polygons).sum())
    dots = shapely.points(xy[:: len(xy) // 1_000 + 1])
    held = np.unique(shapely.STRtree(fit.polygons).query(dots, "intersects")[0])
    if abs(fitted_on / ground.area.size - 1) > 0.03 or len(held) < 0.9 * len(dots):
        units = ground.plane.units
        raise InputError(
            f"The model was fitted on other ground ({phrases.area(fitted_on, units)}) than this "
            f"study area ({phrases.area(ground.area.size, units)}). Use one area for both."
        )


class VaryingPatterns:
    """Uniform points, each kept with a chance in proportion to the density under it."""

    def __init__(
        self, model: VaryingDensity, fit: Any, pattern: Pattern, highest: float, notes: Notes
    ) -> None:
        self._model, self._fit, self._count = model, fit, pattern.free_points
        self._sampler, self._rounding = UniformSampler(pattern.area.polygon), Rounding.of(pattern)
        self._corners = pattern.xy[pattern.on_hull]
        probed = model.at(self._sampler.draw(np.random.default_rng(0), _PROBES), fit)
        if (gap := float(np.isnan(probed).mean())) > 0.02:
            notes.warn(
                f"There is no value of {model.name} on {phrases.percent(gap)} of the area. The "
                "test allows for that, but the curves are too high: compare them with their "
                "envelopes, or cut that ground out of the study area."
            )
        probed = np.nan_to_num(probed)
        self._highest, self._mean = max(highest, float(probed.max())), float(probed.mean())
        if not self._mean * _MOST_TRIES > self._highest * self._count:
            raise InputError(
                f"Too much of {model.name} lies on a speck of ground to simulate from. Use a "
                "smoother model, or a smaller study area."
            )

    def draw(self, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and one over the density at each."""
        # Like the real pattern, a simulated one must have some density under every point.
        for _ in range(_REDRAWS):
            free = self._thinned(generator)
            xy = np.vstack([self._corners, free])
            density = self._model.at(xy, self._model.fit_to(free))
            if (density > 0).all():
                return xy, _inverse_intensity(density)
        raise InputError(
            "Fitted to simulated points, the model keeps giving some of them no density. Fit it "
            f"at the points, with {option('fit', 'points')}."
        )

    def _thinned(self, generator: np.random.Generator) -> Floats:
        kept = np.empty((0, 2))
        while len(kept) < self._count:
            needed = 1.1 * (self._count - len(kept)) * self._highest / self._mean + 50
            xy = self._sampler.draw(generator, int(min(needed, _BATCH)))
            if self._rounding is not None:
                xy = self._rounding.place(xy)
            density = np.nan_to_num(self._model.at(xy, self._fit))
            if density.max() > self._highest:  # A peak that the probes missed.
                self._highest, kept = float(density.max()), kept[:0]
            kept = np.vstack([kept, xy[generator.random(len(xy)) * self._highest < density]])
        return kept[: self._count]
