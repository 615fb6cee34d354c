"""Cases, and what the Python API gives for them. Nothing here imports QGIS.

The API runs in a process of its own, which has the file readers that the plugin must do without.
"""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from tests.samples import ROOT
from tests_qgis.serving import Server, serve

LIBRARIES = Path(os.environ.get("QGIS_ENV", ROOT / ".venv-qgis"))
DATA = Path(__file__).with_name("cases") / "data"
CASE_FILES = sorted(path.stem for path in Path(__file__).with_name("cases").glob("[!_]*.py"))


@dataclass(frozen=True)
class Case:
    parameters: dict
    """Inputs only. A list is for a parameter that takes several values."""
    api: Callable
    """Makes the same call in Python."""
    outputs: Callable
    """From the API's result to the expected outputs by name: numbers, text, frames, rasters."""


def cases_of(algorithm):
    return import_module(f"tests_qgis.cases.{algorithm}").CASES


def least_parameters(algorithm):
    """Its first case, without what the dialog calls optional, and with few simulations."""
    needed = {each.name for each in algorithm.inputs if each.either or not each.optional}
    defaulted = {
        each.name for each in algorithm.inputs if getattr(each, "default", None) is not None
    }
    first = next(iter(cases_of(algorithm.name()).values())).parameters
    return {name: first[name] for name in first if name in needed - defaulted | {"SIMULATIONS"}}


def api_server():
    """Asked for an algorithm's case, it gives the API's outputs as plain data.

    Asked for "command" and its words, it gives the figures that the command prints.
    """
    paths = [ROOT, LIBRARIES / "plugin", LIBRARIES / "files", LIBRARIES / "tools"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    return Server([sys.executable, "-s", "-m", __name__], environment)


def _answer(algorithm, case):
    if algorithm != "command":
        return _expected(cases_of(algorithm)[case])
    from tests.cli.running import run_json

    return run_json(*case)


def _expected(case):
    from geodispersion.results.privacy import for_others

    asked = {
        name.lower(): True for name in ("KEEP_COLUMNS", "EXACT_PLACES") if name in case.parameters
    }
    result = for_others(case.api(), **asked)
    outputs = {name: _plain(value) for name, value in case.outputs(result).items()}
    if hasattr(result, "verdict"):
        outputs |= {"JSON": {"json": result.to_dict()}, "VERDICT": result.verdict}
        outputs["REPORT"] = {"title": result.title}
    return outputs


def _plain(value):
    import pandas as pd
    from pyproj import CRS

    import geodispersion as gd

    crs = CRS(value.crs).to_wkt() if getattr(value, "crs", None) else None
    if isinstance(value, pd.DataFrame):
        geometry = getattr(value, "active_geometry_name", None)
        columns = {
            str(name): [None if pd.isna(item) else item for item in column.tolist()]
            for name, column in value.items()
            if name != geometry
        }
        return {"columns": columns, "shapes": geometry and list(value.geometry), "crs": crs}
    if isinstance(value, gd.RasterSource):
        return {"pixels": value.read(0, 0, *value.shape), "frame": value.transform, "crs": crs}
    return value


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    serve(_answer)
