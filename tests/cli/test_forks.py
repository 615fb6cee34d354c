"""The command's copies of itself, in real processes."""

import json
import os
import re
import subprocess
import sys
import textwrap

import pytest

from tests.cli.running import run
from tests.samples import ELEVATION, NESTS, ROOT, SANCTUARY

pytestmark = pytest.mark.skipif(
    not os.path.exists("/proc/self/statm") or len(os.sched_getaffinity(0)) < 2,
    reason="Needs Linux and two cores",
)

OPENING = """
import os, signal, sys, time, warnings
from geodispersion.cli import forks
from geodispersion.cli.forks import allow_forks, is_copy
from geodispersion.head_start import ahead
"""


def printed(script, *arguments):
    command = [sys.executable, "-c", OPENING + textwrap.dedent(script), *map(str, arguments)]
    # Output ends only when every copy has, so a copy that lingers is a time-out.
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=120)
    return done.stdout.splitlines(), done.stderr


def test_only_the_command_forks_and_only_while_it_is_small():
    script = """
    def place():
        with ahead(is_copy) as job:
            print(job())
    place()
    allow_forks()
    place()
    held = b"x" * 600_000_000
    place()
    """
    assert printed(script) == (["False", "True", "False"], "")


@pytest.mark.parametrize(
    "mishap",
    ["os.kill(os.getpid(), signal.SIGKILL)", "1 / 0", "return lambda: 'cannot be sent'"],
)
def test_a_job_that_comes_to_grief_in_its_copy_is_done_by_the_command(mishap):
    script = f"""
    def work():
        if is_copy():
            {mishap}
        return "done here"
    allow_forks()
    with ahead(work) as job:
        print(job())
    """
    assert printed(script) == (["done here"], "")


def test_pictures_that_a_dead_copy_had_taken_are_still_drawn():
    script = """
    from geodispersion.results.drawing import images_of
    from geodispersion.results.sections import Picture

    def draw(ax):
        if is_copy():
            print("died", flush=True)
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.3)

    pictures = [Picture(draw=draw, caption=str(number)) for number in range(4)]
    allow_forks()
    print(list(images_of(pictures)) == pictures)
    """
    assert printed(script) == (["died", "True"], "")


def test_a_refused_copy_costs_nothing_but_time():
    script = """
    def refuse():
        raise BlockingIOError
    os.fork = refuse
    allow_forks()
    with ahead(is_copy) as job:
        print(job())
    """
    assert printed(script) == (["False"], "")


def test_warnings_come_back_and_errors_are_raised_as_usual():
    script = """
    allow_forks()
    with warnings.catch_warnings(record=True) as warned:
        with ahead(lambda: warnings.warn(f"copy: {is_copy()}")) as job:
            job()
    print(*(each.message for each in warned))
    with ahead(lambda: 1 / 0) as job:
        job()
    """
    lines, errors = printed(script)
    assert lines == ["copy: True"]
    assert errors.count("ZeroDivisionError") == 1


@pytest.mark.parametrize(
    ("work", "end"),
    [("time.sleep(600)", "sys.exit()"), ("bytes(10**7)", "os.kill(os.getpid(), signal.SIGKILL)")],
)
def test_no_copy_lingers_when_the_command_ends(work, end):
    script = f"""
    allow_forks()
    with ahead(lambda: {work}):
        print("begun", flush=True)
        {end}
    """
    assert printed(script) == (["begun"], "")


def test_copies_change_no_figure_note_or_picture(tmp_path):
    script = """
    from geodispersion.cli.main import main

    def received(source, job, usual=forks._received):
        print("From a copy", file=sys.stderr, flush=True)
        return usual(source, lambda: sys.exit("A copy failed."))

    forks._received = received
    main()
    """
    command = ["analyse", NESTS, "--area", SANCTUARY, "--covariate", ELEVATION, "--simulations", 19]
    _, errors = printed(script, *command, "--out", tmp_path / "shared")
    assert errors.count("From a copy") >= 3, errors
    assert run(*command, "--out", tmp_path / "alone").exit_code == 0

    def saved(name):
        page = (tmp_path / name / "report.html").read_text("utf-8")
        pictures = re.findall('<img src="[^"]+" alt="[^"]+"', page)
        return json.loads((tmp_path / name / "results.json").read_text("utf-8")), pictures

    shared, alone = saved("shared"), saved("alone")
    assert len(alone[1]) > 20
    assert shared == alone
