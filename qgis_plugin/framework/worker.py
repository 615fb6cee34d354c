"""Running the core on a thread of its own, with progress and cancelling.

pyproj 3.7 crashes on the second job in one of Qt's pooled threads, so all that touches pyproj,
even building a GeoDataFrame, runs on a fresh Python thread. That thread touches no QGIS object.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from geodispersion import Cancelled
from geodispersion.progress import Progress

T = TypeVar("T")

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


def run_on_fresh_thread(work: Callable[[Progress], T], feedback: Any) -> T:
    outcome: Future[T] = Future()
    cancelled = threading.Event()
    latest = ("Preparing the data", 0.0)

    def progress(stage: str, done: float) -> bool:
        nonlocal latest
        latest = (stage, done)
        return not cancelled.is_set()

    def target() -> None:
        try:
            outcome.set_result(work(progress))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=target, name="geodispersion")
    thread.start()
    shown = None
    while thread.is_alive() and not feedback.isCanceled():
        stage, done = latest
        if stage != shown:
            feedback.setProgressText(shown := stage)
        feedback.setProgress(100 * done)
        thread.join(_POLL_SECONDS)
    if feedback.isCanceled():
        # A step that cannot be interrupted is left to end by itself. It writes no output.
        cancelled.set()
        thread.join(_GRACE_SECONDS)
        raise Cancelled("Cancelled.")
    return outcome.result()
