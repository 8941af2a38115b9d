"""GDAL, imported when first needed, with its failures as our own errors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import IsoclimeError


def import_gdal() -> Any:
    try:
        from osgeo import gdal
    except ImportError as error:
        raise IsoclimeError(
            "Raster files need GDAL's Python bindings: install python3-gdal (Debian, Ubuntu) or gdal (conda)."
        ) from error
    return gdal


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
