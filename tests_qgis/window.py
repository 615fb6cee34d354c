"""Working QGIS's own window as a user would. This runs inside it, started by ``Profile.window``."""

import faulthandler
import os
import pickle
import signal
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QTextEdit, QTreeWidget

PATIENCE_SECONDS = 300


def wait(seconds=0.0, until=lambda: True):
    for _ in range(PATIENCE_SECONDS * 20):
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        seconds -= 0.05
        if seconds <= 0 and until():
            return
    raise TimeoutError


def choose_from_menu(label):
    plugins = qgis.utils.iface.pluginMenu().actions()
    (ours,) = (action.menu() for action in plugins if action.text() == "Geodispersion")
    (action,) = (action for action in ours.actions() if action.text().startswith(label))
    action.trigger()


def open_sample():
    choose_from_menu("Try the gorilla sample")
    return qgis.utils.plugins["geodispersion_qgis"].menu.dialog


def press_run(dialog):
    """Returns the log."""
    dialog.runButton().click()
    wait(until=dialog.runButton().isEnabled)
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def panel():
    return qgis.utils.plugins["geodispersion_qgis"].panel


def make_layout():
    panel().buttons["Print layout"].click()
    (designer,) = qgis.utils.iface.openLayoutDesigners()
    layout = designer.layout()
    designer.close()
    # Qt would free it only after the session, and meanwhile it would crash on a deleted layout.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return layout


def listed_reports():
    tree = qgis.utils.iface.mainWindow().findChild(QTreeWidget, "treeResults")
    return [tree.topLevelItem(row).text(0) for row in range(tree.topLevelItemCount())]


def layers_from_the_top():
    return [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]


def start(session):
    """Run it once the window is up, hand back what it returns, and leave without any question."""

    def leave(answer, failure=None):
        Path(os.environ["ANSWERS"]).write_bytes(pickle.dumps((answer, failure)))
        os._exit(0)

    signal.signal(signal.SIGSEGV, signal.SIG_DFL)  # QGIS's handler would start a debugger.
    faulthandler.enable(2)
    # QGIS's own hook would show the error in a box, and wait for a click.
    sys.excepthook = lambda *error: leave(None, "".join(traceback.format_exception(*error)))
    QTimer.singleShot(0, lambda: leave(session()))
