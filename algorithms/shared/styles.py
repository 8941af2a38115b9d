"""How each kind of result is drawn when it is loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core import ramps
from .compat import on_the_line
from .dated_bands import show_by_date

Hints = Mapping[str, Any]
Rule = tuple[QgsSymbol, str, str]


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer once QGIS has loaded it."""

    def __init__(self, style: str, hints: Hints) -> None:
        super().__init__()
        self._style, self._hints = style, dict(hints)
        _waiting.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        try:
            apply_style(layer, self._style, self._hints)
        except Exception as error:
            if feedback is not None:
                feedback.pushWarning(f"'{layer.name()}' is complete, but keeps QGIS's default style: {error}")


# Python would collect a post-processor before QGIS runs it. Each is a few hundred bytes.
_waiting: list[Styler] = []


def apply_style(layer: QgsMapLayer, style: str, hints: Hints) -> None:
    """``hints`` may hold the "variable", the "field" to show, and the "range" of its values."""
    _STYLES[style](layer, hints)
    layer.triggerRepaint()


def _surface(layer: QgsRasterLayer, hints: Hints) -> None:
    _colour_raster(layer, ramps.ramp_for(hints.get("variable")), *_raster_range(layer))


def _error(layer: QgsRasterLayer, hints: Hints) -> None:
    _colour_raster(layer, ramps.ERROR, *_raster_range(layer))
    show_by_date(layer)


def _difference(layer: QgsRasterLayer, hints: Hints) -> None:
    size = max(map(abs, _raster_range(layer)))
    _colour_raster(layer, ramps.DIFFERENCE, -size, size)


def _series(layer: QgsRasterLayer, hints: Hints) -> None:
    """One legend for all dates, from a dozen of them."""
    bands = range(1, layer.bandCount() + 1, max(1, layer.bandCount() // 12))
    lowest, highest = zip(*(_raster_range(layer, band) for band in bands))
    _colour_raster(layer, ramps.ramp_for(hints.get("variable")), min(lowest), max(highest))
    show_by_date(layer)


def _contours(layer: QgsVectorLayer, hints: Hints) -> None:
    def line(colour: str, dashes: str = "solid") -> QgsSymbol:
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.2", "line_style": dashes})

    fields = _fields(layer, hints)
    if layer.fields().lookupField("space") >= 0:
        symbols = {"planar": line("#c8401e", "dash"), "spherical": line("#23527c")}
        first = _equals("field", fields[0]) + " AND " if fields else ""
        _draw_by_rules(layer, [(symbol, first + _equals("space", name), name) for name, symbol in symbols.items()])
    elif fields:
        _draw_by_rules(layer, [(line("#3c3c3c"), _equals("field", name), name) for name in fields], shown=1)
    _label(layer, 'to_string(round("level", 6))', QgsPalLayerSettings.Placement.Line)


def _bands(layer: QgsVectorLayer, hints: Hints) -> None:
    fields = _fields(layer, hints)
    if not fields:
        return
    limits = sorted({(row["lower"], row["upper"]) for row in layer.getFeatures(_equals("field", fields[0]))})
    lowest, highest = hints.get("range") or (limits[0][0], limits[-1][1])
    ramp, rules = _gradient(ramps.ramp_for(hints.get("variable"))), []
    for lower, upper in limits:
        middle = (max(lower, lowest) + min(upper, highest)) / 2
        colour = ramp.color((middle - lowest) / (highest - lowest) if highest > lowest else 0.5).name()
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})
        near = f'abs("lower" - {lower!r}) <= {1e-9 * (upper - lower)!r}'
        rules.append((symbol, f"{_equals('field', fields[0])} AND {near}", f"{lower:.4g} to {upper:.4g}"))
    _draw_by_rules(layer, rules)


def _residuals(layer: QgsVectorLayer, hints: Hints) -> None:
    fields = _fields(layer, hints)
    own = _equals("field", fields[0]) if fields else "true"
    sizes = sorted(abs(row["error"]) for row in layer.getFeatures(f'{own} AND "error" IS NOT NULL'))
    large = (sizes[int(0.95 * (len(sizes) - 1))] if sizes else 0) or 1.0
    rules = []
    for test, colour, label in ((">= 0", "#b2182b", "estimate too high"), ("< 0", "#2166ac", "estimate too low")):
        symbol = _marker(colour)
        symbol.setDataDefinedSize(QgsProperty.fromExpression(f'1 + 3.5 * sqrt(min(abs("error") / {large!r}, 3))'))
        rules.append((symbol, f'{own} AND "error" {test}', label))
    _draw_by_rules(layer, rules)


def _suspects(layer: QgsVectorLayer, hints: Hints) -> None:
    sound, suspect = _marker("#8a97a3", 1.5), _marker("#d55e00", 4.5, "triangle")
    _draw_by_rules(layer, [(sound, '"suspect" = 0', "no doubt"), (suspect, '"suspect" = 1', "suspect")])
    _label(layer, 'if("suspect" = 1, "id", NULL)', QgsPalLayerSettings.Placement.AroundPoint)


def _regions(layer: QgsVectorLayer, hints: Hints) -> None:
    rules = []
    for number, region in enumerate(sorted(filter(None, layer.uniqueValues(layer.fields().lookupField("region"))))):
        symbol = _marker(ramps.CLASSES[number % len(ramps.CLASSES)], shape=("circle", "square")[number // 8 % 2])
        symbol.setDataDefinedSize(QgsProperty.fromExpression('if("representative" = 1, 5.5, 2.8)'))
        rules.append((symbol, _equals("region", region), f"region {region}"))
    _draw_by_rules(layer, rules)
    _label(layer, 'if("representative" = 1, "id", NULL)', QgsPalLayerSettings.Placement.AroundPoint)


_STYLES: dict[str, Callable[[Any, Hints], None]] = {
    "surface": _surface,
    "error": _error,
    "difference": _difference,
    "series": _series,
    "contours": _contours,
    "bands": _bands,
    "residuals": _residuals,
    "suspects": _suspects,
    "regions": _regions,
}


def _raster_range(layer: QgsRasterLayer, band: int = 1) -> tuple[float, float]:
    found = layer.dataProvider().bandStatistics(band, extent=layer.extent(), sampleSize=1_000_000)
    return (found.minimumValue, found.maximumValue) if found.minimumValue <= found.maximumValue else (0.0, 1.0)


def _gradient(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(colours[i])) for i in range(1, len(colours) - 1)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def _colour_raster(layer: QgsRasterLayer, colours: Sequence[str], lowest: float, highest: float) -> None:
    if highest <= lowest:
        lowest, highest = lowest - 0.5, highest + 0.5
    # Round ends read well in the legend.
    step = 10.0 ** math.floor(math.log10((highest - lowest) / 20))
    lowest, highest = math.floor(lowest / step) * step, math.ceil(highest / step) * step
    values = [lowest + (highest - lowest) * i / (len(colours) - 1) for i in range(len(colours))]
    function = QgsColorRampShader(lowest, highest, _gradient(colours))
    function.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, QColor(colour), f"{value:.4g}")
            for value, colour in zip(values, colours)
        ]
    )
    shader = QgsRasterShader(lowest, highest)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(lowest)
    renderer.setClassificationMax(highest)
    layer.setRenderer(renderer)


def _fields(layer: QgsVectorLayer, hints: Hints) -> list[str]:
    """The value columns that a layer holds, the one to show first."""
    names = map(str, layer.uniqueValues(layer.fields().lookupField("field")))
    return sorted(names, key=lambda name: (name != hints.get("field"), name))


def _equals(column: str, value: Any) -> str:
    return str(QgsExpression.createFieldEqualityExpression(column, value))


def _marker(colour: str, size_mm: float = 3.0, shape: str = "circle") -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size_mm), "outline_color": "white"}
    )


def _draw_by_rules(layer: QgsVectorLayer, rules: Sequence[Rule], shown: int | None = None) -> None:
    """Rules beyond the first ``shown`` start switched off in the legend."""
    root = QgsRuleBasedRenderer.Rule(None)
    for number, (symbol, condition, label) in enumerate(rules):
        rule = QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label)
        rule.setActive(shown is None or number < shown)
        root.appendChild(rule)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _label(layer: QgsVectorLayer, expression: str, placement: Any) -> None:
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor("#222222"))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.6)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.placement = expression, True, placement
    settings.setFormat(text)
    if placement == QgsPalLayerSettings.Placement.Line:
        settings.lineSettings().setPlacementFlags(on_the_line())
        settings.thinningSettings().setMinimumFeatureSize(25)
        settings.obstacleSettings().setIsObstacle(False)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
