"""From values to colours, alike for rasters and for the bands drawn from them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsColorRampShader, QgsGradientColorRamp, QgsGradientStop
from qgis.PyQt.QtGui import QColor

Hints = Mapping[str, Any]


def colour_scale(colours: Sequence[str], lowest: float, highest: float) -> QgsColorRampShader:
    """Spread the colours over the range, widened to round ends for the legend."""
    if highest <= lowest:
        lowest, highest = lowest - 0.5, highest + 0.5
    step = 10.0 ** math.floor(math.log10((highest - lowest) / 10))
    lowest, highest = math.floor(lowest / step) * step, math.ceil(highest / step) * step
    places = [(number / (len(colours) - 1), QColor(colour)) for number, colour in enumerate(colours)]
    ramp = QgsGradientColorRamp(places[0][1], places[-1][1], False, [QgsGradientStop(*stop) for stop in places[1:-1]])
    values = [(lowest + (highest - lowest) * place, colour) for place, colour in places]
    scale = QgsColorRampShader(lowest, highest, ramp)
    scale.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item, f"{item[0]:.6g}") for item in values])
    return scale
