"""A new user's first visit to the window, and what they see. ``test_window.py`` judges it."""

from pathlib import Path

import qgis.utils
from qgis.core import QgsLayoutExporter, QgsLayoutItemLabel, QgsProject
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QTextDocument
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QLabel

from tests_qgis import window


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.opened = []
        QDesktopServices.setUrlHandler("file", self, "open")

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened.append(url.toLocalFile())


def look_at_the_panel(browser):
    panel = window.panel()
    panel.buttons["Open report"].click()
    panel.buttons["Copy for my paper"].click()
    figure = panel.page.document().resource(
        QTextDocument.ResourceType.ImageResource, QUrl("figure")
    )
    return {
        "panel": panel.isUserVisible() and panel.page.toPlainText(),
        "figure": figure.width(),
        "report": browser.opened[-1],
        "copied": QApplication.clipboard().text(),
    }


def look_at_a_layout():
    layout = window.make_layout()
    items = {type(item).__name__: item for item in layout.items()}
    legend = items["QgsLayoutItemLegend"].model().rootGroup().findLayers()
    page = QgsLayoutExporter(layout).renderPageToImage(0, dpi=40)
    colours = [page.pixelColor(x, y) for x in range(20, 330, 2) for y in range(40, 250, 2)]
    return {
        "legend": [node.customProperty("legend/title-label") for node in legend],
        "scale": items["QgsLayoutItemScaleBar"].unitLabel(),
        "texts": [item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)],
        "red": sum(colour.red() > colour.blue() + 60 for colour in colours),
    }


def reopen_the_project():
    project, panel = QgsProject.instance(), window.panel()
    path = str(Path("saved.qgz").absolute())
    # QGIS would ask about the temporary layers.
    project.removeMapLayers(
        [id_ for id_, each in project.mapLayers().items() if each.isTemporary()]
    )
    assert project.write(path)
    qgis.utils.iface.newProject()
    window.wait()
    emptied = panel.runs.count()
    assert qgis.utils.iface.addProject(path)
    panel.runs.setCurrentIndex(0)
    runs = [panel.runs.itemText(row) for row in range(panel.runs.count())]
    return {"emptied": emptied, "runs": runs, "reopened": panel.page.toPlainText()}


def session():
    import processing

    browser = Browser()
    window.open_sample().close()
    dialog = window.open_sample()
    seen = {"sample": [layer.name() for layer in window.layers_from_the_top()]}
    seen["styles"] = [layer.renderer().type() for layer in window.layers_from_the_top()]
    dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    window.choose_from_menu("Manual")
    seen["pages"] = list(browser.opened)
    seen["log"], seen["results"] = window.press_run(dialog), dialog.results()
    seen["results"] = {name: str(value) for name, value in seen["results"].items()}
    seen["layers"] = [layer.name() for layer in window.layers_from_the_top()]
    seen["reports"] = window.listed_reports()
    seen |= look_at_the_panel(browser) | look_at_a_layout()

    dialog.close()
    qgis.utils.iface.setActiveLayer(window.layers_from_the_top()[2])
    plan = processing.createAlgorithmDialog("geodispersion:plan", {"INPUT": "sanctuary"})
    plan.show()
    seen["area"] = [
        label.text() for label in plan.findChildren(QLabel) if "Study area" in label.text()
    ]
    window.press_run(plan)
    plan.close()
    seen["stacked"] = [layer.name() for layer in window.layers_from_the_top()[2:4]]

    seen |= reopen_the_project()

    other = processing.createAlgorithmDialog("geodispersion:regress")
    seen["labels"] = [label.text() for label in other.findChildren(QLabel)]
    QgsProject.instance().clear()
    qgis.utils.unloadPlugin("geodispersion_qgis")
    seen["menus"] = [action.text() for action in qgis.utils.iface.pluginMenu().actions()]
    return seen
