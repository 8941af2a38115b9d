"""How each kind of result is drawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsMapLayer

from . import rasters, vectors
from .colours import Hints

# In the order in which the layers of one run are stacked, from the bottom.
STYLES: dict[str, Callable[[Any, Hints], None]] = {
    "share": rasters.share,
    "error": rasters.error,
    "difference": rasters.difference,
    "surface": rasters.surface,
    "bands": vectors.bands,
    "contours": vectors.contours,
    "regions": vectors.regions,
    "residuals": vectors.residuals,
    "suspects": vectors.suspects,
}


def apply_style(layer: QgsMapLayer, style: str, hints: Hints) -> None:
    """``hints`` may hold the "variable", the "field" to show, and the "range" of its values."""
    STYLES[style](layer, hints)
    layer.triggerRepaint()
