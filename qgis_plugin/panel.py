"""The results panel: each run's answer beside the map. The project keeps them."""

import base64
import json
import re
from dataclasses import asdict, fields
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextDocument
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from .bridge import accounts
from .bridge.accounts import Account
from .bridge.print_layout import add_layout

_ENTRY = ("geodispersion", "runs")
# A run's figure adds about 100 kB to the project.
_MOST_SAVED = 100
_WIDTH = 440


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Geodispersion results", iface.mainWindow())
        self.setObjectName("GeodispersionResults")
        self._iface, self._project = iface, QgsProject.instance()
        self._accounts: list[Account] = []
        self.runs, self.page = QComboBox(), _Page()
        self.runs.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.runs.currentIndexChanged.connect(self._show_chosen)
        actions = {
            "Open report": self._open_report,
            "Copy for my paper": self._copy,
            "Print layout": self._lay_out,
        }
        self.buttons = {label: QPushButton(label) for label in actions}
        row = QHBoxLayout()
        for label, button in self.buttons.items():
            button.clicked.connect(actions[label])
            row.addWidget(button)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.addWidget(self.runs)
        column.addWidget(self.page)
        column.addLayout(row)
        iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()
        accounts.listeners.append(self._add)
        self._project.cleared.connect(self._load)
        self._project.readProject.connect(self._load)
        self._load()

    def withdraw(self) -> None:
        accounts.listeners.remove(self._add)
        self._project.cleared.disconnect(self._load)
        self._project.readProject.disconnect(self._load)
        self._iface.removeDockWidget(self)
        self.deleteLater()

    def open(self) -> None:
        is_new = self.isHidden()
        self.setUserVisible(True)
        if is_new and self.width() < _WIDTH:
            self._iface.mainWindow().resizeDocks([self], [_WIDTH], Qt.Orientation.Horizontal)

    def _add(self, account: Account) -> None:
        self._accounts.append(account)
        self._project.writeEntry(
            *_ENTRY, json.dumps(list(map(asdict, self._accounts[-_MOST_SAVED:])))
        )
        self._list()
        self.open()

    def _load(self, *_: object) -> None:
        known = {each.name for each in fields(Account)}
        self._accounts = [
            Account(**{name: stored[name] for name in known & stored.keys()})
            for stored in json.loads(self._project.readEntry(*_ENTRY, "[]")[0])
        ]
        self._list()

    def _list(self) -> None:
        self.runs.blockSignals(True)
        self.runs.clear()
        self.runs.addItems([f"{at}. {each.title}" for at, each in enumerate(self._accounts, 1)])
        self.runs.setCurrentIndex(len(self._accounts) - 1)
        self.runs.blockSignals(False)
        self._show_chosen()

    @property
    def _chosen(self) -> Account:
        if not self._accounts:
            return Account(verdict="Run one of the Geodispersion tools, and its answer shows here.")
        return self._accounts[int(self.runs.currentIndex())]

    def _show_chosen(self, *_: object) -> None:
        self.page.present(self._chosen)
        for button in self.buttons.values():
            button.setEnabled(bool(self._accounts))
        # The path may come from someone else's project, and must start no program.
        report = Path(self._chosen.report)
        has_report = report.suffix == ".html" and report.is_file()
        self.buttons["Open report"].setEnabled(has_report)
        self.buttons["Open report"].setToolTip(
            "" if has_report else "No report was made, or it was a temporary file that is gone."
        )

    def _open_report(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._chosen.report))

    def _copy(self) -> None:
        QApplication.clipboard().setText(self._chosen.for_a_paper())
        self._iface.statusBarIface().showMessage(
            "Copied the finding, methods and references.", 5000
        )

    def _lay_out(self) -> None:
        layout = add_layout(self._project, self._iface.mapCanvas().mapSettings(), self._chosen)
        self._iface.openLayoutDesigner(layout)


class _Page(QTextBrowser):
    """Qt's own rich text, which needs no web engine."""

    _account = Account()

    def present(self, account: Account) -> None:
        self._account = account
        figure = QImage.fromData(base64.b64decode(account.figure))
        if not figure.isNull():
            ratio = self.devicePixelRatioF()
            room = self.width() - self.verticalScrollBar().sizeHint().width() - 16
            width = min(max(int(room * ratio), 50), figure.width())
            figure = figure.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            figure.setDevicePixelRatio(ratio)
        self.document().addResource(
            QTextDocument.ResourceType.ImageResource, QUrl("figure"), figure
        )
        self.setHtml(_html(account))

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.present(self._account)


def _html(account: Account) -> str:
    parts = [f"<p><i>{escape(account.reading)}</i></p>"] if account.reading else []
    opening, *rest = (
        account.headline.split(". ", 1) if account.headline else _split(account.verdict)
    )
    parts.append(f"<h3>{escape(opening.removesuffix('.'))}</h3>")
    parts += [f"<p>{escape(paragraph)}</p>" for paragraph in rest]
    parts += [
        f"<p><b>{escape(question)}</b> {escape(answer)}</p>"
        for question, answer in account.answers.items()
    ]
    if account.figure:
        parts.append('<p><img src="figure"></p>')
    rows = (
        f"<tr><td><b>{escape(label)}</b></td><td>{escape(text)}</td></tr>"
        for label, text in account.facts.items()
    )
    parts.append(f'<table cellspacing="4">{"".join(rows)}</table>')
    if account.notes:
        parts.append("<h4>Notes on the data</h4>")
        parts += [f"<p>{escape(note)}</p>" for note in account.notes]
    return "".join(parts)


def _split(verdict: str) -> list[str]:
    """Its first sentence, and then its paragraphs."""
    first, *others = verdict.splitlines() or [""]
    return [*re.split(r"(?<=\S\S\.) (?=[A-Z])", first, maxsplit=1), *others]
