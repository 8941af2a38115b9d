"""Colour ramps that suit each variable and colour-blind readers, shared by layers and reports.

The colours are from ColorBrewer (Brewer and Harrower) and viridis (Smith and van der Walt).
"""

from __future__ import annotations

_WARM = ("#313695", "#4575b4", "#74add1", "#abd9e9", "#ffffbf", "#fee090", "#fdae61", "#f46d43", "#a50026")
_WET = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")
_SUNNY = ("#662506", "#993404", "#cc4c02", "#ec7014", "#fe9929", "#fec44f", "#fee391", "#ffffe5")
_PLAIN = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
ERROR = ("#f7fcfd", "#e0ecf4", "#bfd3e6", "#9ebcda", "#8c96c6", "#8c6bb1", "#88419d", "#810f7c", "#4d004b")
DIFFERENCE = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
CLASSES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555")

# The lines and dots of reports.
NAVY, BLUE, RED, ORANGE, GREEN = "#23527c", "#2c7bb6", "#c8401e", "#e69f00", "#009e73"
SLATE, PALE, FAINT = "#55626f", "#ccd4dc", "#e3e8ed"

_BY_VARIABLE = {
    "temperature": _WARM,
    "precipitation": _WET,
    "vapour": _WET,
    "relative humidity": _WET,
    "irradiation": _SUNNY,
    "sunshine": _SUNNY,
}


def ramp_for(variable: str | None) -> tuple[str, ...]:
    """Evenly spaced colours from the lowest value to the highest."""
    return _BY_VARIABLE.get(variable or "", _PLAIN)
