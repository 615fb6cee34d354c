"""The scans for clusters, beside those of the last release."""

import compileall
import math
import subprocess
import sys
from pathlib import Path

from .race import HERE, Race, footprint, in_turns

RELEASE = "09e5404"
_MOST_MEGABYTES = 1_000
_JOBS = {
    "in_space": ("Both scans of 3,000 districts", 2.5),
    "in_time": ("Scan of 500 places by 60 periods", 2),
}


def _released(folder):
    archive = folder / "release.tar"
    git = ["git", "archive", f"--output={archive}", RELEASE, "geodispersion"]
    subprocess.run(git, cwd=HERE.parents[1], check=True)
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    compileall.compile_dir(folder, quiet=1)
    return folder


def _scan(job):
    name, root = job
    command = ["env", f"PYTHONPATH={root}", sys.executable, HERE / "scan_once.py", name]
    _, megabytes, printed = footprint(command)
    source, simulations, statistic, seconds = printed.strip().splitlines()
    assert Path(source).is_relative_to(root), source
    assert simulations == "999"
    return float(seconds), megabytes, float(statistic)


def run(folder):
    roots = HERE.parents[1], _released(folder)
    for name, (work, target) in _JOBS.items():
        ours, theirs = in_turns(2, _scan, *((name, root) for root in roots))
        assert math.isclose(ours[2], theirs[2], rel_tol=1e-9), (ours, theirs)
        fits = ours[1] <= _MOST_MEGABYTES
        yield Race(f"{work}, in {ours[1]:,.0f} MB", ours[0], {RELEASE: theirs[0]}, target, fits)
