"""The ZIP, and the plugin on a QGIS that lacks libraries."""

import configparser
import json
import shlex
import subprocess
import sys
import zipfile
from importlib import util
from pathlib import Path

import pytest
import shapely
from qgis.core import Qgis

import geodispersion as gd
from scripts.build_plugin import PACKAGE, build
from tests.samples import ROOT
from tests_qgis.harness import CASE_FILES, LIBRARIES
from tests_qgis.profiles import QGIS_PROCESS, Profile
from tests_qgis.running import GORILLAS, run


def test_the_zip_is_fit_for_the_plugin_site(tmp_path):
    archive = build(tmp_path, "https://example.org/code", "someone@example.org")
    assert archive.stat().st_size < 25e6
    with zipfile.ZipFile(archive) as files:
        texts = {name: files.read(name).decode("latin-1") for name in files.namelist()}
    assert {Path(name).parts[0] for name in texts} == {PACKAGE}
    assert {Path(name).parent.name for name in texts if "\0" in texts[name]} == {"sample"}
    assert not any("/cli/" in name or "/." in name for name in texts)
    parser = configparser.ConfigParser()
    parser.read_string(texts[f"{PACKAGE}/metadata.txt"])
    about = parser["general"]
    required = "name description about author email repository tracker qgisMinimumVersion"
    assert all(about[key] for key in required.split())
    assert (about["version"], about["qgisMaximumVersion"]) == (gd.__version__, "4.99")
    assert {f"{PACKAGE}/{name}" for name in (about["icon"], "LICENSE")} <= set(texts)


def test_the_zip_holds_every_file_of_the_core(profile):
    source, copy = ROOT / "geodispersion", profile.plugins / PACKAGE / "core"
    left_out = {"cli", "__pycache__", "__main__.py", "py.typed"}
    for path in (path.relative_to(source) for path in source.rglob("*")):
        assert left_out & set(path.parts) or (copy / path).exists(), path


def test_bandit_finds_nothing(profile):
    command = [sys.executable, "-m", "bandit", "-q", "-f", "json", "-r", profile.plugins]
    found = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
    assert (found["results"], found["errors"]) == ([], [])
    assert found["metrics"]["_totals"]["loc"] > 1000


def test_the_plugin_is_tested_without_what_qgis_lacks(profile):
    assert util.find_spec("rasterio") is util.find_spec("pyogrio") is None
    for name in ("rasterio", "pyogrio", "typer", "rich"):
        assert profile.run(sys.executable, "-c", f"import {name}").returncode == 1


@pytest.mark.skipif(not any((LIBRARIES / "plugin").iterdir()), reason="This QGIS lacks nothing.")
def test_missing_libraries_are_named_and_installed_alone(archive, tmp_path):
    bare = Profile(tmp_path, archive, with_libraries=False)
    listing = bare.run(QGIS_PROCESS, "list").stdout
    assert all(f"geodispersion:{name}" in listing for name in CASE_FILES)
    refused = bare.qgis_process("geodispersion:quadrats", GORILLAS)
    assert refused.returncode == 1
    assert "shapely 2.0 or later, geopandas 1.0 or later" in refused.stderr
    assert "Traceback" not in refused.stderr

    command = next(line for line in refused.stderr.splitlines() if "-m pip install" in line)
    installed = bare.run(*shlex.split(command))
    assert installed.returncode == 0, installed.stderr
    names = {path.name.partition("-")[0] for path in bare.libraries.glob("*.dist-info")}
    assert {"geopandas", "shapely"} <= names <= {"geopandas", "shapely", "pandas", "pytz", "tzdata"}
    found = bare.results("geodispersion:quadrats", GORILLAS)
    assert abs(found["STATISTIC"] / run("quadrats", GORILLAS)["STATISTIC"] - 1) < 1e-9


def test_a_shapely_that_another_plugin_loaded_first_causes_no_crash(archive, tmp_path):
    shared = Profile(tmp_path, archive)
    shared.add_plugin(
        "earlier",
        f"import sys\nsys.path.insert(0, {str(shared.libraries)!r})\nimport shapely\n"
        "class classFactory:\n"
        "    def __init__(self, iface): pass\n"
        "    def initProcessing(self): pass\n"
        "    def unload(self): pass\n",
    )
    done = shared.qgis_process("geodispersion:quadrats", GORILLAS)
    if shapely.geos_version[:2] > tuple(map(int, Qgis.geosVersion().split(".")[:2])):
        assert (done.returncode, "would crash QGIS" in done.stderr) == (1, True)
    else:
        assert done.returncode == 0
