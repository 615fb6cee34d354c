"""Timing the package and its peers on one job, and checking that their answers agree."""

import gc
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
COMMAND = [sys.executable, "-m", "geodispersion"]


@dataclass
class Race:
    """Wall-clock seconds for one job. ``target`` is the wanted speed over the fastest peer's."""

    work: str
    ours: float
    peers: dict
    target: float | None
    fits_in_memory: bool = True

    @property
    def speed(self):
        return min(self.peers.values()) / self.ours

    @property
    def met(self):
        return self.fits_in_memory and (self.target is None or self.speed >= self.target)


@dataclass
class Load:
    """One job in a process of its own: wall-clock seconds, peak megabytes, and limits on each."""

    work: str
    seconds: float
    megabytes: float
    most_seconds: float | None = None
    most_megabytes: float | None = None

    @property
    def met(self):
        limits = (self.seconds, self.most_seconds), (self.megabytes, self.most_megabytes)
        return all(most is None or used <= most for used, most in limits)


def timed(work, repeats=3):
    """The least wall-clock time of a few runs, and the answer."""
    times = []
    for _ in range(repeats):
        answer = None  # Freeing the last answer is no part of the job.
        gc.collect()
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def in_turns(repeats, measure, *jobs):
    """Each job's quickest ``measure``, which gives seconds first.

    Taking turns shares the machine's slow spells among them.
    """
    best = [measure(job) for job in jobs]
    for _ in range(repeats - 1):
        for at, job in enumerate(jobs):
            best[at] = min(best[at], measure(job), key=lambda run: run[0])
    return best


def output_of(command, **environment):
    done = subprocess.run(
        [str(part) for part in command],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return done.stdout


def seconds_in(command, **environment):
    """For a peer that times itself, leaving out start-up and loading, and prints that last."""
    return float(output_of(command, **environment).split()[-1])


def spatstat(script, *arguments):
    return seconds_in(["Rscript", HERE / script, *arguments])


def qgis(script, *arguments):
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    return seconds_in([python, HERE / script, *arguments], QT_QPA_PLATFORM="offscreen")


def footprint(command):
    """Seconds, peak megabytes and output of a command, from start-up to exit.

    GNU time starts it, since a direct child would begin with this process's own peak.
    """
    *printed, used = output_of(
        ["/usr/bin/time", "--output=/dev/stdout", "--append", "--format=\n%e %M", *command]
    ).splitlines()
    seconds, kilobytes = map(float, used.split())
    return seconds, kilobytes / 1_000, "\n".join(printed)
