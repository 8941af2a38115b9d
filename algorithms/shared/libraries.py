"""Advice when a Python library is missing. The plugin itself never installs anything."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Sequence

from ...core.errors import IsoclimeError

_NEEDED = ("numpy", "scipy", "pyproj", "shapely")


def require_libraries() -> None:
    missing = [name for name in _NEEDED if sys.modules.get(name) is None and importlib.util.find_spec(name) is None]
    if missing:
        raise IsoclimeError(_advice(missing))


def import_advice(error: ImportError) -> str:
    library = (error.name or "").split(".")[0]
    if library in ("", __name__.split(".")[0]):
        return f"A part of isoclime cannot be loaded ({error}). Restart QGIS; if that fails, install the plugin again."
    return f"{_advice(['gdal' if library == 'osgeo' else library])} ({error})"


def _advice(libraries: Sequence[str]) -> str:
    return f"isoclime needs {' and '.join(libraries)}, which QGIS's Python cannot load. {_remedy(libraries)}"


def _remedy(libraries: Sequence[str]) -> str:
    names, packages = " ".join(libraries), " ".join(f"python3-{name}" for name in libraries)
    if "FLATPAK_ID" in os.environ:
        how = f"Run: flatpak run --command=pip3 {os.environ['FLATPAK_ID']} install --user {names}"
    elif "CONDA_PREFIX" in os.environ:
        how = f"In QGIS's conda environment, run: conda install {names}"
    elif sys.platform == "win32":
        how = f"Select {packages} in OSGeo4W Setup, or in the OSGeo4W Shell run: python -m pip install {names}"
    elif sys.platform == "darwin":
        how = f"Run the Python inside QGIS.app/Contents/MacOS with: -m pip install {names}"
    else:
        how = f"Install your system's packages; on Debian and Ubuntu: sudo apt install {packages}"
    return f"{how} - then restart QGIS."
