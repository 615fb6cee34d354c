"""Are mapped things random, clustered or regular, and do habitat or population explain them?

Only the names in ``__all__`` are public. They load on first use, so that the command starts
quickly and the QGIS plugin can explain a missing library.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import distributions
    from .analyses.count_laws.fitting import fit_distributions
    from .analyses.count_laws.result import FitResult, GroupedFits, LawFit
    from .analyses.count_laws.twin_quadrats import TwinQuadratsResult, twin_quadrats
    from .analyses.count_laws.two_sizes import QuadratSizesResult, compare_quadrat_sizes
    from .analyses.distance_curves.clusters import ClusterFit, fit_clusters
    from .analyses.distance_curves.ripley import RipleyResult, ripley_k
    from .analyses.habitat.fitted_map import FittedMap
    from .analyses.habitat.functions.near_and_product import Near, Product
    from .analyses.habitat.functions.raster_functions import (
        Categories,
        Classes,
        Constant,
        Hats,
        Linear,
        Totals,
    )
    from .analyses.habitat.intensity import FittedIntensity
    from .analyses.habitat.model_comparison import ModelComparison, compare_models
    from .analyses.habitat.regression import RegressionResult, regression_index
    from .analyses.health.analyse import analyse_districts
    from .analyses.health.in_time.knox import KnoxResult, knox_test
    from .analyses.health.result import HealthResult
    from .analyses.health.scan import ScanResult, scan_clusters
    from .analyses.health.spots.hot_spots import HotSpotResult, hot_spots
    from .analyses.kernels.density import KernelDensity, kernel_density
    from .analyses.kernels.risk import RelativeRisk, relative_risk
    from .analyses.kernels.surface import Surface
    from .analyses.lines.along import AlongResult, analyse_along
    from .analyses.marks.correlation import MarkCorrelation, mark_correlation
    from .analyses.neighbours.field_distances import skellam_test
    from .analyses.neighbours.nearest import nearest_neighbour_test
    from .analyses.neighbours.result import NeighbourResult
    from .analyses.overview.analyse import analyse
    from .analyses.overview.overall import OverallResult
    from .analyses.overview.result import Analysis
    from .analyses.planning.compare import SurveyComparison, compare_surveys
    from .analyses.planning.estimate import SurveyEstimate, survey_estimate
    from .analyses.planning.lay_quadrats import SurveyLayout, survey_quadrats
    from .analyses.planning.sequential import sequential_plan
    from .analyses.planning.sequential_result import SequentialPlan
    from .analyses.plotless.density import plotless_density
    from .analyses.plotless.result import DensityGroups, DensityResult
    from .analyses.plotless.sample_points import SampleLayout, sample_layout, sample_points
    from .analyses.plotless.sectors import SectorDistances, sector_distances
    from .analyses.quadrats.binary_power import BinaryPowerResult
    from .analyses.quadrats.counting import quadrat_counts
    from .analyses.quadrats.dispersion import DispersionResult, dispersion_test
    from .analyses.quadrats.incidence import IncidenceResult
    from .analyses.quadrats.mean_variance import MeanVarianceResult
    from .analyses.replicates.compare import compare_plots
    from .analyses.replicates.result import PlotComparison
    from .analyses.scale.blocking import nested_blocking
    from .analyses.scale.plantations import LatticeResult, lattice_curve, lattice_variance
    from .analyses.scale.regrouping import regroup_quadrats
    from .analyses.scale.result import BlockingResult
    from .analyses.scale.sadie import SadieResult, sadie
    from .analyses.simulation.simulate import SimulatedPattern, simulate_pattern, simulate_points
    from .analyses.two_types.compare import PatternPairs, compare_patterns
    from .analyses.two_types.one_pair import PatternComparison
    from .errors import Cancelled, GeodispersionError, GeodispersionWarning, InputError
    from .inputs.data_file import DataFile
    from .inputs.overlay.covariate_layers import Distance
    from .inputs.rasters.source import Raster, RasterSource
    from .results.grouped import GroupedResults
    from .results.result import Result

__all__ = [
    "AlongResult",
    "Analysis",
    "BinaryPowerResult",
    "BlockingResult",
    "Cancelled",
    "Categories",
    "Classes",
    "ClusterFit",
    "Constant",
    "DataFile",
    "DensityGroups",
    "DensityResult",
    "DispersionResult",
    "Distance",
    "FitResult",
    "FittedIntensity",
    "FittedMap",
    "GeodispersionError",
    "GeodispersionWarning",
    "GroupedFits",
    "GroupedResults",
    "Hats",
    "HealthResult",
    "HotSpotResult",
    "IncidenceResult",
    "InputError",
    "KernelDensity",
    "KnoxResult",
    "LatticeResult",
    "LawFit",
    "Linear",
    "MarkCorrelation",
    "MeanVarianceResult",
    "ModelComparison",
    "Near",
    "NeighbourResult",
    "OverallResult",
    "PatternComparison",
    "PatternPairs",
    "PlotComparison",
    "Product",
    "QuadratSizesResult",
    "Raster",
    "RasterSource",
    "RegressionResult",
    "RelativeRisk",
    "Result",
    "RipleyResult",
    "SadieResult",
    "SampleLayout",
    "ScanResult",
    "SectorDistances",
    "SequentialPlan",
    "SimulatedPattern",
    "Surface",
    "SurveyComparison",
    "SurveyEstimate",
    "SurveyLayout",
    "Totals",
    "TwinQuadratsResult",
    "analyse",
    "analyse_along",
    "analyse_districts",
    "compare_models",
    "compare_patterns",
    "compare_plots",
    "compare_quadrat_sizes",
    "compare_surveys",
    "dispersion_test",
    "distributions",
    "fit_clusters",
    "fit_distributions",
    "hot_spots",
    "kernel_density",
    "knox_test",
    "lattice_curve",
    "lattice_variance",
    "mark_correlation",
    "nearest_neighbour_test",
    "nested_blocking",
    "plotless_density",
    "quadrat_counts",
    "regression_index",
    "regroup_quadrats",
    "relative_risk",
    "ripley_k",
    "sadie",
    "sample_layout",
    "sample_points",
    "scan_clusters",
    "sector_distances",
    "sequential_plan",
    "simulate_pattern",
    "simulate_points",
    "skellam_test",
    "survey_estimate",
    "survey_quadrats",
    "twin_quadrats",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _homes()[name]
    module = import_module(f".{home or name}", __name__)
    return getattr(module, name) if home else module


@cache
def _homes() -> dict[str, str | None]:
    """Each name's module, as the imports above tell it to editors and type checkers."""
    nodes = ast.walk(ast.parse(Path(__file__).read_bytes()))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    return {alias.name: node.module for node in imports for alias in node.names}
