"""The styles of lines, bands and points. A layer that holds several value columns shows one, and lists the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ....core import ramps
from ....core.variables import recognise
from ..compat import is_null, on_the_line, tr
from .colours import Hints, colour_scale

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Rule: TypeAlias = QgsRuleBasedRenderer.Rule

_RESIDUAL_SIZES_MM = (1.6, 2.6, 3.8, 5.4)


def contours(layer: QgsVectorLayer, hints: Hints) -> None:
    def rules(field: str) -> list[Rule]:
        if layer.fields().lookupField("space") < 0:
            return [_rule(_line("#3c3c3c"), "", field)]
        return [
            _rule(_line(ramps.NAVY), _equals("space", "spherical"), tr("on the sphere")),
            _rule(_line(ramps.RED, "dash"), _equals("space", "planar"), tr("in the plane")),
        ]

    _draw_each_field(layer, hints, rules)
    _label(layer, 'to_string(round("level", 6))', QgsPalLayerSettings.Placement.Line)


def bands(layer: QgsVectorLayer, hints: Hints) -> None:
    def rules(field: str) -> list[Rule]:
        limits = sorted(set(_rows(layer, field, "lower", "upper")))
        own = hints if field == hints.get("field") else {}
        lowest, highest = own.get("range") or (limits[0][0], limits[-1][1])
        scale = colour_scale(ramps.ramp_for(own.get("variable") or recognise(field).name), lowest, highest)
        return [_band(lower, upper, QColor(*scale.shade((lower + upper) / 2)[1:])) for lower, upper in limits]

    _draw_each_field(layer, hints, lambda field: rules(field)[::-1])


def residuals(layer: QgsVectorLayer, hints: Hints) -> None:
    def rules(field: str) -> list[Rule]:
        sizes = [abs(error) for (error,) in _rows(layer, field, "error")]
        usual = _round_number(sum(sizes) / len(sizes) if any(sizes) else 1.0)
        high = _error_classes('"error"', ">=", usual, "#b2182b", tr("too high by"))
        return [*high[::-1], *_error_classes('-"error"', ">", usual, "#2166ac", tr("too low by"))]

    _draw_each_field(layer, hints, rules)


def suspects(layer: QgsVectorLayer, hints: Hints) -> None:
    suspect = _marker("#d55e00", 4.5, "triangle")
    suspect.symbolLayer(0).setRenderingPass(1)
    sound = _rule(_marker("#59656f", 1.8), '"suspect" = 0', tr("no doubt"))
    _draw(layer, [_rule(suspect, '"suspect" = 1', tr("suspect")), sound])
    _label(layer, 'if("suspect" = 1, "id", NULL)', QgsPalLayerSettings.Placement.AroundPoint)
    layer.setMapTipTemplate("""[% replace("reason", array('&', '<'), array('&amp;', '&lt;')) %]""")


def regions(layer: QgsVectorLayer, hints: Hints) -> None:
    rules = []
    for number, region in enumerate(sorted(filter(None, layer.uniqueValues(layer.fields().lookupField("region"))))):
        lap, place = divmod(number, len(ramps.CLASSES))
        symbol = _marker(ramps.CLASSES[place], 2.8, ("circle", "square", "diamond")[lap % 3])
        symbol.setDataDefinedSize(QgsProperty.fromExpression('if("representative" = 1, 5.5, 2.8)'))
        rules.append(_rule(symbol, _equals("region", region), f"{tr('region')} {region}"))
    if any(True for _ in layer.getFeatures('"region" IS NULL')):
        rules.append(_rule(_marker("#b0b0b0", 1.5), '"region" IS NULL', tr("no region")))
    _draw(layer, rules)
    _label(layer, 'if("representative" = 1, "id", NULL)', QgsPalLayerSettings.Placement.AroundPoint)


def _band(lower: float, upper: float, colour: QColor) -> Rule:
    symbol = QgsFillSymbol.createSimple({"color": colour.name(), "outline_color": colour.name(), "outline_width": "0"})
    # Four digits tell most limits apart, but not those of pressures in pascals.
    digits = next(
        (n for n in (4, 6) if all(abs(float(f"{x:.{n}g}") - x) < (upper - lower) / 50 for x in (lower, upper))), 8
    )
    near = f'abs("lower" - {lower!r}) <= {1e-9 * (upper - lower)!r}'
    return _rule(symbol, near, " – ".join(f"{float(f'{limit:.{digits}g}'):.12g}" for limit in (lower, upper)))


def _error_classes(size: str, above: str, usual: float, colour: str, words: str) -> list[Rule]:
    limits, rules = (0, usual, 2 * usual, 4 * usual, None), []
    for lower, upper, size_mm in zip(limits, limits[1:], _RESIDUAL_SIZES_MM):
        test = f"{size} {'>=' if lower else above} {lower!r}" + (f" AND {size} < {upper!r}" if upper else "")
        span = f"{lower:g} – {upper:g}" if upper else f"≥ {lower:g}"
        rules.append(_rule(_marker(colour, size_mm), test, f"{words} {span}"))
    return rules


def _round_number(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return min((factor * power for factor in (1, 2, 5, 10)), key=lambda near: abs(math.log(near / value)))


def _rows(layer: QgsVectorLayer, field: str, *columns: str) -> list[tuple[float, ...]]:
    """These columns of one value column's features, where none is empty."""
    request = QgsFeatureRequest().setFilterExpression(_equals("field", field))
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    rows = ([feature[column] for column in columns] for feature in layer.getFeatures(request))
    return [tuple(map(float, row)) for row in rows if not any(is_null(cell) or cell == "" for cell in row)]


def _draw_each_field(layer: QgsVectorLayer, hints: Hints, rules: Callable[[str], list[Rule]]) -> None:
    """The field in the hints starts switched on in the legend."""
    names = map(str, layer.uniqueValues(layer.fields().lookupField("field")))
    fields = sorted(names, key=lambda name: (name != hints.get("field"), name))
    if len(fields) == 1:
        _draw(layer, rules(fields[0]))
    elif fields:
        _draw(layer, [_group(field, rules(field), field == fields[0]) for field in fields])


def _group(field: str, rules: Sequence[Rule], shown: bool) -> Rule:
    alone = len(rules) == 1
    group = _rule(rules[0].symbol().clone() if alone else None, _equals("field", field), field)
    group.setActive(shown)
    for rule in () if alone else rules:
        group.appendChild(rule)
    return group


def _draw(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    root = Rule(None)
    for rule in rules:
        root.appendChild(rule)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _rule(symbol: QgsSymbol | None, condition: str, label: str) -> Rule:
    return Rule(symbol, 0, 0, condition, label)


def _equals(column: str, value: Any) -> str:
    return str(QgsExpression.createFieldEqualityExpression(column, value))


def _line(colour: str, dashes: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": colour, "width": "0.2", "line_style": dashes})


def _marker(colour: str, size_mm: float, shape: str = "circle") -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size_mm), "outline_color": "white"}
    return QgsMarkerSymbol.createSimple(look)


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
        settings.repeatDistance = 120
        settings.lineSettings().setPlacementFlags(on_the_line())
        settings.thinningSettings().setMinimumFeatureSize(25)
        settings.obstacleSettings().setIsObstacle(False)
    else:
        settings.dist = 2.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
