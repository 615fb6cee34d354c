"""The plugin's menu: the gorilla sample, ready to run, the results panel and the manual."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtWidgets import QAction

from .bridge import styles
from .framework.algorithm import icon, manual_url
from .startup import libraries

_TITLE = "Geodispersion"
_GROUP = "Gorilla sample"
_CREDIT = (
    "647 gorilla nests in Kagwene, Cameroon, collected by the Wildlife Conservation Society "
    "Takamanda-Mone Landscape Project. Press Run."
)
# Darker for thicker forest, and grey, so that a result keeps its colours over them.
_VEGETATION = {
    1: ("Disturbed", "#efefef"),
    2: ("Colonising", "#e2e2e2"),
    3: ("Grassland", "#fbfbfb"),
    4: ("Primary", "#b4b4b4"),
    5: ("Secondary", "#c5c5c5"),
    6: ("Transition", "#d4d4d4"),
}


class Menu:
    def __init__(self, iface: Any, open_panel: Callable[[], None]) -> None:
        self._iface = iface
        self.dialog: Any = None
        choices = {"Try the gorilla sample…": self._try_sample, "Results panel": open_panel}
        if manual_url("index"):
            choices["Manual"] = self._open_manual
        self.actions = []
        for label, chosen in choices.items():
            self.actions.append(action := QAction(icon(), label, iface.mainWindow()))
            action.triggered.connect(chosen)
            iface.addPluginToMenu(_TITLE, action)

    def withdraw(self) -> None:
        for action in self.actions:
            self._iface.removePluginMenu(_TITLE, action)

    def _open_manual(self) -> None:
        QDesktopServices.openUrl(QUrl(manual_url("index")))

    def _try_sample(self) -> None:
        import processing

        nests, sanctuary, *rasters = _sample_layers()
        self._iface.setActiveLayer(sanctuary)
        self._iface.zoomToActiveLayer()  # Its result is then loaded above it, under the nests.
        self._iface.messageBar().pushMessage(_GROUP, _CREDIT, Qgis.MessageLevel.Info, 15)
        ids = [raster.id() for raster in rasters]
        given = {"INPUT": nests.id(), "AREA": sanctuary.id(), "COVARIATES": ids}
        self.dialog = processing.createAlgorithmDialog("geodispersion:analyse", given)
        canvas = self._iface.mapCanvas()
        usual_tool = canvas.mapTool()
        # Or a tool for drawing an extent would outlive the dialog.
        self.dialog.rejected.connect(lambda: canvas.setMapTool(usual_tool))
        self.dialog.show()


def _sample_layers() -> list[Any]:
    """Loaded once, from a copy that outlives the plugin's upgrades, as saved projects need."""
    folder = libraries.profile_folder().with_name("gorillas")
    folder.mkdir(parents=True, exist_ok=True)
    for file in Path(__file__).with_name("sample").iterdir():
        if not (folder / file.name).exists():
            shutil.copyfile(file, folder / file.name)
    project = QgsProject.instance()
    loaded = {Path(layer.source()): layer for layer in project.mapLayers().values()}
    root = project.layerTreeRoot()
    group = root.findGroup(_GROUP) or root.insertGroup(0, _GROUP)
    looks = {
        "nests.shp": _dots,
        "sanctuary.shp": styles.plain(),
        "vegetation.tif": _vegetation,
        "elevation.tif": None,
    }
    for name, style in looks.items():
        if (path := folder / name) in loaded:
            continue
        kind = QgsVectorLayer if path.suffix == ".shp" else QgsRasterLayer
        layer = loaded[path] = project.addMapLayer(kind(str(path), path.stem), False)
        node = group.addLayer(layer)
        if style is None:
            node.setItemVisibilityChecked(False)
        else:
            style(layer)
        if kind is QgsRasterLayer:
            node.setExpanded(False)
    return [loaded[folder / name] for name in looks]


def _dots(layer: Any) -> None:
    styles.plain()(layer)
    layer.renderer().symbol().setSize(1)


def _vegetation(layer: Any) -> None:
    classes = [
        QgsPalettedRasterRenderer.Class(code, QColor(colour), label)
        for code, (label, colour) in _VEGETATION.items()
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
