"""Work that holds Python's lock, done ahead in a copy of this process.

Threads gain nothing on drawing or on many small simulations. A forked copy starts with the data
and the libraries in place, but only the command may make one: it owns its process, while QGIS and
users' programs have threads that a copy would lack. Only on Linux is forking safe.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

from ..head_start import Outcome, start_with

_MOST_BYTES = 500_000_000
"""Each copy may come to need as much memory again. Large arrays do well on threads anyway."""

_owner: int | None = None


def allow_forks() -> None:
    global _owner
    _owner = os.getpid()
    start_with(_begun)


def is_copy() -> bool:
    return _owner not in (None, os.getpid())


def _may_fork() -> bool:
    if sys.platform != "linux":
        return False
    try:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:
        return False
    is_small = pages * os.sysconf("SC_PAGE_SIZE") < _MOST_BYTES
    is_main = threading.current_thread() is threading.main_thread()
    return is_small and is_main and len(os.sched_getaffinity(0)) > 1


@contextmanager
def _begun(job: Callable[[], Outcome]) -> Iterator[Callable[[], Outcome]]:
    """A copy is just a short cut. If it is refused or killed, or fails, the job runs here."""
    with ExitStack() as cleanup:
        if _may_fork():
            with suppress(OSError):
                job = partial(_received, cleanup.enter_context(_copy(job)), job)
        yield job


@contextmanager
def _copy(job: Callable[[], Any]) -> Iterator[IO[bytes]]:
    reading, writing = os.pipe()
    with open(reading, "rb") as source:
        with open(writing, "wb") as sink, warnings.catch_warnings():
            # Python warns of any other thread. Ours only draws the progress bar.
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            gc.freeze()  # Or the copy would go through every object, and so duplicate its memory.
            try:
                if not (process := os.fork()):
                    _send(job, source, sink)
            finally:
                gc.unfreeze()
        try:
            yield source
        finally:
            with suppress(OSError):  # Already gone, if the shell ignores its children's ends.
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def _send(job: Callable[[], Any], source: IO[bytes], sink: IO[bytes]) -> NoReturn:
    try:
        source.close()  # Or a copy that outlived the command would wait for ever to be read.
        with warnings.catch_warnings(record=True) as warned:
            outcome = job()
        raised = [(str(each.message), each.category, each.filename, each.lineno) for each in warned]
        sink.write(pickle.dumps((outcome, raised)))
        sink.flush()
    finally:
        os._exit(0)  # The files, the output and the clearing away all belong to the command.


def _received(source: IO[bytes], job: Callable[[], Outcome]) -> Outcome:
    outcome: Outcome
    try:
        outcome, raised = pickle.load(source)
    except (EOFError, pickle.UnpicklingError):
        outcome, raised = job(), []
    for warning in raised:
        warnings.warn_explicit(*warning)
    return outcome
