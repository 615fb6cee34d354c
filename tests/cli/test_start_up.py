import subprocess
import sys

from tests.samples import GORILLAS

LOADED = """
import sys
from geodispersion.cli.main import app

app(sys.argv[1:], standalone_mode=False)
print(*sys.modules)
"""


def loaded_by(name, *options):
    command = [name, GORILLAS / "nests.shp", "--area", GORILLAS / "sanctuary.shp", *options]
    printed = subprocess.check_output([sys.executable, "-c", LOADED, *command], text=True)
    return set(printed.splitlines()[-1].split())


def test_a_whole_analysis_and_its_report_do_without_scipys_slowest_parts(tmp_path):
    covariate = ["--covariate", GORILLAS / "elevation.tif"]
    loaded = loaded_by("analyse", *covariate, "--simulations", "19", "--out", tmp_path)
    assert "matplotlib" in loaded
    assert not loaded & {"scipy.stats", "scipy.signal"}


def test_counting_loads_none_of_the_slow_libraries_that_it_does_not_use():
    loaded = loaded_by("quadrats")
    assert "geopandas" in loaded
    assert not loaded & {"matplotlib", "jinja2", "rasterio", "scipy.stats", "scipy.optimize"}
