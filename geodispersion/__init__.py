"""Are mapped things random, clustered or regular, and do habitat or population explain them?

Only the names in ``__all__`` are public. They load on first use, so that the command starts
quickly and the QGIS plugin can explain a missing library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import distributions
    from .analyses.count_laws.fitting import fit_distributions
    from .analyses.count_laws.twin_quadrats import twin_quadrats
    from .analyses.count_laws.two_sizes import compare_quadrat_sizes
    from .analyses.habitat.model_comparison import compare_models
    from .analyses.habitat.near_and_product import Near, Product
    from .analyses.habitat.raster_functions import Categories, Classes, Constant, Hats, Totals
    from .analyses.habitat.regression import regression_index
    from .analyses.health.scan import scan_clusters
    from .analyses.neighbours.field_distances import skellam_test
    from .analyses.neighbours.nearest import nearest_neighbour_test
    from .analyses.overview.analyse import analyse
    from .analyses.planning.compare import compare_surveys
    from .analyses.planning.estimate import survey_estimate
    from .analyses.planning.lay_quadrats import survey_quadrats
    from .analyses.plotless.density import plotless_density
    from .analyses.plotless.sample_points import sample_points
    from .analyses.plotless.sectors import sector_distances
    from .analyses.quadrats.counting import quadrat_counts
    from .analyses.quadrats.dispersion import dispersion_test
    from .analyses.scale.blocking import nested_blocking
    from .analyses.scale.plantations import lattice_curve, lattice_variance
    from .analyses.simulation.simulate import simulate_points
    from .errors import Cancelled, GeodispersionError, GeodispersionWarning, InputError
    from .inputs.data_file import DataFile
    from .inputs.rasters.source import Raster, RasterSource

__all__ = [
    "Cancelled",
    "Categories",
    "Classes",
    "Constant",
    "DataFile",
    "GeodispersionError",
    "GeodispersionWarning",
    "Hats",
    "InputError",
    "Near",
    "Product",
    "Raster",
    "RasterSource",
    "Totals",
    "analyse",
    "compare_models",
    "compare_quadrat_sizes",
    "compare_surveys",
    "dispersion_test",
    "distributions",
    "fit_distributions",
    "lattice_curve",
    "lattice_variance",
    "nearest_neighbour_test",
    "nested_blocking",
    "plotless_density",
    "quadrat_counts",
    "regression_index",
    "sample_points",
    "scan_clusters",
    "sector_distances",
    "simulate_points",
    "skellam_test",
    "survey_estimate",
    "survey_quadrats",
    "twin_quadrats",
]

_HOMES = {
    "analyses.overview.analyse": ["analyse"],
    "analyses.scale.blocking": ["nested_blocking"],
    "analyses.health.scan": ["scan_clusters"],
    "analyses.plotless.density": ["plotless_density"],
    "analyses.quadrats.dispersion": ["dispersion_test"],
    "analyses.count_laws.fitting": ["fit_distributions"],
    "analyses.neighbours.field_distances": ["skellam_test"],
    "analyses.habitat.raster_functions": ["Categories", "Classes", "Constant", "Hats", "Totals"],
    "analyses.scale.plantations": ["lattice_curve", "lattice_variance"],
    "analyses.habitat.near_and_product": ["Near", "Product"],
    "analyses.habitat.model_comparison": ["compare_models"],
    "analyses.neighbours.nearest": ["nearest_neighbour_test"],
    "analyses.count_laws.two_sizes": ["compare_quadrat_sizes"],
    "analyses.quadrats.counting": ["quadrat_counts"],
    "analyses.habitat.regression": ["regression_index"],
    "analyses.plotless.sample_points": ["sample_points"],
    "analyses.plotless.sectors": ["sector_distances"],
    "analyses.simulation.simulate": ["simulate_points"],
    "analyses.planning.compare": ["compare_surveys"],
    "analyses.planning.estimate": ["survey_estimate"],
    "analyses.planning.lay_quadrats": ["survey_quadrats"],
    "analyses.count_laws.twin_quadrats": ["twin_quadrats"],
    "errors": ["Cancelled", "GeodispersionError", "GeodispersionWarning", "InputError"],
    "inputs.data_file": ["DataFile"],
    "inputs.rasters.source": ["Raster", "RasterSource"],
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name == "distributions":
        return import_module(".distributions", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
