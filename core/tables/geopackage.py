"""Put one layer into a GeoPackage without touching its others."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ..errors import IsoclimeError
from ..rasters.library import gdal_errors, import_gdal


def layer_names(path: str | Path) -> list[str]:
    """The vector layers and tables of a GeoPackage, in GDAL's order; none when it is absent or something else."""
    if not Path(path).is_file():
        return []
    query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') "
    try:
        with closing(sqlite3.connect(path)) as database:
            return [name for (name,) in database.execute(query + "ORDER BY data_type DESC, rowid")]
    except sqlite3.Error:
        return []


def merge_layer(source_path: Path, target_path: Path, layer: str) -> None:
    """Add or replace ``layer`` in one transaction, so that a failure leaves the target as it was."""
    gdal = import_gdal()
    what = f"The layer '{layer}' cannot be written into '{target_path}'"
    remedy = "Check that it is a GeoPackage with free space, and that no one is editing it."
    with gdal_errors(what, remedy):
        source = gdal.OpenEx(str(source_path), gdal.OF_VECTOR)
        target = gdal.OpenEx(str(target_path), gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE, ["GPKG"])
    if source is None or target is None:
        raise IsoclimeError(f"{what}. {remedy}")
    fresh = source.GetLayer(0)
    options = ["OVERWRITE=YES", f"FID={fresh.GetFIDColumn()}"]
    with gdal_errors(what, remedy):
        target.StartTransaction()
    try:
        with gdal_errors(what, remedy):
            copy = target.CreateLayer(layer, fresh.GetSpatialRef(), fresh.GetGeomType(), options)
            if copy is not None:
                copy.CreateFields(fresh.schema)
                copy.SyncToDisk()
                for feature in fresh:
                    row = type(feature)(copy.GetLayerDefn())
                    row.SetFrom(feature)
                    copy.CreateFeature(row)
    except IsoclimeError:
        target.RollbackTransaction()
        raise
    with gdal_errors(what, remedy):
        target.CommitTransaction()
