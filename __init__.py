"""isoclime: climate maps from stations and a DEM, computed on the sphere."""

from __future__ import annotations

from typing import Any

__version__ = "0.1.0"


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import waits until here so that ``core`` loads without QGIS."""
    from .plugin import Plugin

    return Plugin()
