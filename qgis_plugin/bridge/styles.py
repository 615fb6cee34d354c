"""How output layers look when QGIS loads them. The colours are those of the report's maps."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsClassificationJenks,
    QgsColorBrewerColorRamp,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGraduatedSymbolRenderer,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

Style = Callable[[Any], None]
"""Gives a layer its renderer, on the main thread."""

_SEQUENTIAL = "YlGnBu"
_CLASSES = 6
_FAR = 1e15


def graduated(column: str) -> Style:
    """Light to dark in natural breaks, for counts and other amounts."""

    def apply(layer: Any) -> None:
        name = _stored_name(layer, column)
        values = [v for v in layer.uniqueValues(layer.fields().lookupField(name)) if _is_number(v)]
        if not values:
            return
        tops = sorted(values)
        if len(tops) > _CLASSES:
            classes = QgsClassificationJenks().classes(layer, name, _CLASSES)
            tops = sorted({found.upperBound() for found in classes})
        colours = _colours(_SEQUENTIAL, len(tops))
        ranges: list[Any] = []
        low = min(values)
        for top, colour in zip(tops, colours, strict=True):
            first = min((v for v in values if v <= top and (v > low or not ranges)), default=top)
            label = _text(top) if first == top else f"{_text(first)} to {_text(top)}"
            ranges.append(QgsRendererRange(low, top, _symbol(layer, colour), label))
            low = top
        layer.setRenderer(QgsGraduatedSymbolRenderer(name, ranges))

    return apply


def diverging(
    column: str = "residual",
    breaks: Sequence[float] = (-3, -2, -1, 1, 2, 3),
    below: str = "fewer than expected",
    above: str = "more than expected",
) -> Style:
    """Blue through white to red. The breaks are fixed, so that chance alone stays pale."""

    def apply(layer: Any) -> None:
        labels = [
            f"below {breaks[0]:g} ({below})",
            *(f"{low:g} to {high:g}" for low, high in pairwise(breaks)),
            f"above {breaks[-1]:g} ({above})",
        ]
        colours = _colours("RdBu", len(labels))[::-1]
        classes = zip(pairwise([-_FAR, *breaks, _FAR]), colours, labels, strict=True)
        ranges = [
            QgsRendererRange(low, high, _symbol(layer, colour), label)
            for (low, high), colour, label in classes
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(_stored_name(layer, column), ranges))

    return apply


def categorised(column: str, classes: Mapping[Any, tuple[str, str]]) -> Style:
    """``classes`` maps each value to its label and colour. The key "" is for all others."""

    def apply(layer: Any) -> None:
        categories = [
            QgsRendererCategory(value, _symbol(layer, QColor(colour)), label)
            for value, (label, colour) in classes.items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(_stored_name(layer, column), categories))

    return apply


def shaded(low: float, high: float) -> Style:
    """For a raster."""

    def apply(layer: Any) -> None:
        items = []
        for step, colour in enumerate(_colours(_SEQUENTIAL, _CLASSES)):
            value = low + (high - low) * step / (_CLASSES - 1)
            items.append(QgsColorRampShader.ColorRampItem(value, colour, _text(value)))
        ramp = QgsColorRampShader(low, high)
        ramp.setColorRampItemList(items)
        # The continuous legend would round a density per m² to zero.
        legend = QgsColorRampLegendNodeSettings()
        legend.setUseContinuousLegend(False)
        ramp.setLegendSettings(legend)
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return apply


def _stored_name(layer: Any, column: str) -> str:
    """A shapefile cuts names to ten letters."""
    return column if layer.fields().lookupField(column) >= 0 else column[:10]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _colours(scheme: str, count: int) -> list[Any]:
    ramp = QgsColorBrewerColorRamp(scheme, min(max(count, 3), 9))
    size = ramp.count()
    return [ramp.color(step / max(count - 1, 1) * (size - 0.5) / size) for step in range(count)]


def _symbol(layer: Any, colour: Any) -> Any:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(colour)
    if symbol.symbolLayer(0).layerType() == "SimpleFill":
        symbol.symbolLayer(0).setStrokeColor(QColor("#8a9499"))
        symbol.symbolLayer(0).setStrokeWidth(0.1)
    return symbol


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        layer.triggerRepaint()


# QGIS keeps only the C++ half of a post-processor alive.
_STYLERS: set[_Styler] = set()


def apply_on_loading(context: Any, destination: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(destination):
        _STYLERS.difference_update([old for old in list(_STYLERS) if sip.isdeleted(old)])
        _STYLERS.add(styler := _Styler(style))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
