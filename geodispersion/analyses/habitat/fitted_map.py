"""The density that the effects give, and its limits, as rasters."""

from pathlib import Path
from typing import Literal, get_args

import numpy as np

from ...arrays import Floats
from ...geometry.windows import Window
from ...inputs.paths import PathLike
from ...stats.field.hidden_field import Estimate
from .effects import log_limits
from .ground import WeightedPoints
from .intensity import FittedIntensity
from .model import Model

Part = Literal["density", "low", "high"]
_MOST_NODES = 100_000


class FittedMap:
    """The density that ``effects`` imply, or one of its 95% limits, given the total of points.

    It follows the ``RasterSource`` protocol, and has the pixels and units of ``FittedIntensity``.

    Attributes
    ----------
    name, crs, transform, shape
        As in ``RasterSource``.
    """

    def __init__(
        self, frame: FittedIntensity, model: Model, estimate: Estimate, part: Part
    ) -> None:
        self.name = f"fitted_{part}"
        self.crs, self.transform, self.shape = frame.crs, frame.transform, frame.shape
        self._frame, self._model, self._estimate = frame, model, estimate
        self._part = get_args(Part).index(part)
        self._terms = [term for term in model.terms if term.has_levels]
        nodes = model.nodes.thinned(_MOST_NODES)
        columns = np.hstack([model.known_at(term, nodes)[:, 1:] for term in self._terms])
        logs = columns @ estimate.coefficients
        mass = nodes.size * np.exp(logs - logs.max())
        # With the total given, the density is known best on the ground of a typical point.
        self._typical = mass @ columns / mass.sum()
        self._level = np.log(model.counts.sum() / mass.sum()) - logs.max()
        self._level += self._typical @ estimate.coefficients

    def _density(self, places: WeightedPoints) -> Floats:
        columns = np.hstack([self._model.at(term, places)[:, 1:] for term in self._terms])
        logs = log_limits(self._estimate, columns - self._typical)[:, self._part]
        return np.asarray(np.exp(np.minimum(self._level + logs, 80)))

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        return self._frame._on_pixels(self._density, Window(row, col, height, width))

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a GeoTIFF."""
        from ...results.files import save_raster

        return save_raster(self, Path(path), overwrite=overwrite)
