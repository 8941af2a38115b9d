"""GDAL, imported when first needed, with its failures as our own errors."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import IsoclimeError

_thread = threading.local()


def import_gdal() -> Any:
    try:
        from osgeo import gdal
    except ImportError as error:
        raise IsoclimeError(
            "Raster files need GDAL's Python bindings: install python3-gdal (Debian, Ubuntu) or gdal (conda)."
        ) from error
    _quiet_hdf5(gdal)
    return gdal


def _quiet_hdf5(gdal: Any) -> None:
    """NetCDF probes for attributes, and HDF5 prints each miss on every thread but the one that first used NetCDF."""
    if not getattr(_thread, "is_quiet", False):
        import ctypes

        _thread.is_quiet = True
        with suppress(OSError, AttributeError):
            ctypes.CDLL(gdal._gdal.__file__).H5Eset_auto2(ctypes.c_int64(0), None, None)


@contextmanager
def gdal_errors(what: str, remedy: str) -> Iterator[None]:
    """Raise what GDAL reports inside the block, whether or not the host program has turned its exceptions on."""
    gdal = import_gdal()
    failures: list[str] = []

    def collect(level: int, _number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(text)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise IsoclimeError(f"{what}: {failures[0].rstrip('.')}. {remedy}")


def write_errors(path: Path) -> AbstractContextManager[None]:
    return gdal_errors(f"'{path.name}' cannot be written", "Check the free space, or choose a .tif file.")
