"""Handing work to the thread that owns the window and the project."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

# Kept here because QGIS and Qt keep only the C++ halves alive.
_ALIVE: set[Any] = set()


def kept(item: Any) -> Any:
    _ALIVE.difference_update([old for old in list(_ALIVE) if sip.isdeleted(old)])
    _ALIVE.add(item)
    return item


class _Errand(QObject):
    sent = pyqtSignal()

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__()
        self._action = action

    @pyqtSlot()  # type: ignore[untyped-decorator]
    def run(self) -> None:
        self.deleteLater()
        self._action()


def on_main_thread(action: Callable[[], None]) -> None:
    """At once if this is that thread, and otherwise before it hears that the run has ended."""
    errand = kept(_Errand(action))
    errand.moveToThread(QCoreApplication.instance().thread())
    errand.sent.connect(errand.run)
    errand.sent.emit()
