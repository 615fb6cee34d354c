"""The map as it is shown, on a page with a legend, a scale bar and a caption."""

import textwrap
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from .accounts import Account
from .explaining import hide_band_name, legend_title

# In millimetres, on an A4 page that lies on its side.
_TITLE = QRectF(12, 10, 273, 10)
_MAP = QRectF(12, 22, 200, 152)
_LEGEND = QRectF(215, 22, 70, 152)
_SCALE = QRectF(14, 161, 60, 12)
_CAPTION = QRectF(12, 177, 273, 28)


def add_layout(project: Any, shown: Any, account: Account) -> Any:
    """``shown`` is the settings of the map canvas."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    taken = {each.name() for each in project.layoutManager().layouts()}
    names = (account.title, *(f"{account.title} ({n})" for n in range(2, len(taken) + 2)))
    layout.setName(next(name for name in names if name not in taken))
    picture = _placed(QgsLayoutItemMap(layout), _MAP)
    picture.setCrs(shown.destinationCrs())
    picture.setLayers(shown.layers())
    picture.setKeepLayerSet(True)  # So that a later run does not change what the caption is about.
    picture.zoomToExtent(shown.extent())
    picture.setFrameEnabled(True)
    _add_legend(picture, shown.layers())
    _add_scale(picture)
    _add_text(layout, account.title, 15, _TITLE)
    finding = account.headline or account.verdict.partition("\n")[0]
    _add_text(layout, f"{finding} {account.reading}".strip(), 10, _CAPTION)
    project.layoutManager().addLayout(layout)
    return layout


def _placed(item: Any, box: Any) -> Any:
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(box)
    return item


def _font(points: int, *, bold: bool = False) -> Any:
    font = QFont()
    font.setPointSize(points)
    font.setBold(bold)
    return font


def _add_text(layout: Any, text: str, points: int, box: Any) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[ %"))  # QGIS would run it as an expression.
    label.setFont(_font(points))
    _placed(label, box)


def _add_legend(picture: Any, layers: list[Any]) -> None:
    legend = QgsLayoutItemLegend(picture.layout())
    legend.setLinkedMap(picture)
    legend.setAutoUpdateModel(False)
    legend.setWrapString("|")
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        if title := legend_title(layer):
            node.setCustomProperty("legend/title-label", "|".join(textwrap.wrap(title, 36)))
        hide_band_name(node)
        legend.model().refreshLayerLegend(node)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(9, bold=True))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(9))
    _placed(legend, _LEGEND)


def _add_scale(picture: Any) -> None:
    scale = QgsLayoutItemScaleBar(picture.layout())
    scale.setStyle("Line Ticks Up")
    scale.setLinkedMap(picture)
    units = QgsUnitTypes.DistanceUnit
    scale.applyDefaultSize(
        scale.guessUnits() if picture.crs().isValid() else units.DistanceUnknownUnit
    )
    scale.setNumberOfSegmentsLeft(0)
    scale.setFont(_font(9))
    scale.setBackgroundEnabled(True)
    _placed(scale, _SCALE)
    scale.resizeToMinimumWidth()
