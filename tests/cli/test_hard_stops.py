"""Limits, a full disk and a kill, each in a real process."""

import json
import signal
import subprocess
import sys

import pytest

import geodispersion as gd
from tests.samples import ELEVATION, NESTS, ROOT, SANCTUARY

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Needs Linux's resource limits")


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=300)


PAST_THE_LIMITS = """
import resource, sys
import numpy as np, pandas as pd, shapely
import geodispersion as gd

nests, area, elevation, huge = sys.argv[1:]
cells = gd.quadrat_counts(nests, area)
gd.analyse(nests, area, covariates=[elevation], simulations=19)  # Loads every library.

held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
seconds = int(sum(resource.getrusage(resource.RUSAGE_SELF)[:2]))
resource.setrlimit(resource.RLIMIT_AS, (held + 200_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (seconds + 10,) * 2)
for request in (
    lambda: gd.quadrat_counts(nests, area, size=0.001),
    lambda: gd.quadrat_counts(nests, area, size=0.001, hexagons=True),
    lambda: gd.quadrat_counts(nests, area, shape=(10**6, 10**6)),
    lambda: gd.nearest_neighbour_test(nests, area, simulations=10**12),
    lambda: gd.nearest_neighbour_test(nests, area, order=10**9),
    lambda: gd.dispersion_test(pd.DataFrame({"count": 5, "id": range(10**5)}), by="id"),
    lambda: gd.regression_index(cells, {"a": gd.Categories(elevation)}),
    lambda: gd.regression_index(cells, {"a": gd.Hats(elevation, 10**9)}),
    lambda: gd.dispersion_test([10**18, 1]),
    lambda: gd.dispersion_test(huge),
):
    try:
        request()
        print("accepted")
    except gd.InputError as error:
        print(error)
"""


def test_requests_past_a_limit_are_refused_within_200_mb_and_10_seconds(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600_000_000)  # Sparse, so it takes no room.
    outcome = python(PAST_THE_LIMITS, NESTS, SANCTUARY, ELEVATION, tmp_path / "huge.csv")
    assert outcome.returncode == 0, outcome.stderr
    limits = ["2,000,000"] * 3 + ["1,000,000", "1,000", "1,000", "200", "200", "1e+15", "500 MB"]
    for limit, message in zip(limits, outcome.stdout.splitlines(), strict=True):
        assert limit in message


FULL_DISK = """
import resource, sys
from pathlib import Path
import geodispersion as gd
from geodispersion.results import files, geopackage

nests, area, elevation, folder = sys.argv[1:]
layers = gd.nearest_neighbour_test(nests, area, simulations=19).layers()
writers = {"results.gpkg": lambda path: geopackage.write_geopackage(layers, path)}
bands = [gd.Raster(elevation)] * 2
for save in (
    lambda: files.write_together(Path(folder), writers, overwrite=True)[0],
    lambda: files.save_raster(bands, Path(folder, "intensity.tif"), overwrite=True),
):
    resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
    path = save()
    size = path.stat().st_size
    for room in (*range(100, size, size // 10 + 1), size - 10):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, -1))
        try:
            save()
            print(path.name, room, "accepted")
        except gd.InputError:
            print("refused" if path.stat().st_size == size else "damaged")
"""


def test_a_disk_that_fills_up_at_any_point_is_reported(tmp_path):
    outcome = python(FULL_DISK, NESTS, SANCTUARY, ELEVATION, tmp_path)
    assert outcome.stdout.splitlines() == ["refused"] * 22, outcome.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["intensity.tif", "results.gpkg"]


SIGNALLED = """
import os, sys
from geodispersion.cli.main import main

number, replace = int(sys.argv.pop(1)), os.replace

def replace_then_stop(source, target):
    replace(source, target)
    if str(target).endswith("results.gpkg"):
        os.replace = replace
        os.kill(os.getpid(), number)

os.replace = replace_then_stop
main()
"""


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_kill_while_saving_leaves_whole_files(name, tmp_path):
    (tmp_path / "a.csv").write_text("n\n50\n9\n20\n")
    paths = gd.dispersion_test([5, 9, 20]).save(tmp_path / "out")
    before = [path.read_bytes() for path in paths]
    command = ("quadrats", tmp_path / "a.csv", "--count", "n", "--out", tmp_path / "out")
    outcome = python(SIGNALLED, int(getattr(signal, name)), *command, "--overwrite")
    assert outcome.returncode == {"SIGTERM": 143, "SIGKILL": -9}[name]
    assert paths[0].read_text("utf-8").rstrip().endswith("</html>")
    assert json.loads(paths[2].read_text())["points"] == 34
    if name == "SIGTERM":
        assert [path.read_bytes() for path in sorted(paths[0].parent.glob("*.*"))] == before
    else:
        assert gd.dispersion_test(paths[1], count="n").points == 79
