"""The science and the file formats, free of QGIS and Qt.

The names in ``__all__`` are public, and keep working in later releases. Everything in the submodules is internal.
Each name is imported when first used, so that loading the plugin costs nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "ArrayRaster": "rasters.raster",
    "ClimateMap": "climate.climatemap",
    "Distance": "distances.effective",
    "Estimate": "sites",
    "Feedback": "feedback",
    "Gravity": "gravity",
    "Grid": "grid",
    "IsoclimeError": "errors",
    "Kriging": "kriging.kriging",
    "RasterFile": "rasters.reading",
    "Shepard": "shepard.method",
    "Sites": "sites",
    "Stations": "sites",
    "Terrain": "terrain",
    "make_map": "scripting",
    "read_stations": "scripting",
    "save_raster": "rasters.writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
