"""Outputs in other formats than the default: whole, or refused."""

import pytest
from osgeo import gdal

from support.lowland import LAT, LON, TMEAN
from support.maps import SAMPLE, read_map, write_table
from support.qgis_app import TEMPORARY, Failed, run


@pytest.mark.parametrize(
    ("output", "file", "words"),
    [
        ("OUTPUT_CONTOURS", "lines.dxf", "cannot hold its columns"),
        ("OUTPUT_RESIDUALS", "points.gpx", "cannot hold its columns"),
        ("OUTPUT", "map.vrt", "no raster format"),
        ("OUTPUT", "map.asc", "one band, not 2"),
    ],
)
def test_a_format_that_would_lose_the_result_is_refused(lowland, tmp_path, output, file, words):
    with pytest.raises(Failed, match=words):
        run("gravity", **{**lowland, "FIELDS": "tmean;elev", output: tmp_path / file}, CELL_SIZE=0.5)
    assert not (tmp_path / file).exists()


def test_a_table_is_not_lost_in_a_shapefile(lowland, tmp_path):
    with pytest.raises(Failed, match="table without geometry"):
        run("variogram", **lowland, OUTPUT_TABLE=tmp_path / "table.shp")


def test_a_shapefile_keeps_its_columns_apart_and_says_how(tmp_path):
    names = ("température_01", "température_07")
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, TMEAN, TMEAN + 20), ("lon", "lat", *names))
    done = run("gravity", INPUT=table, FIELDS=list(names), TARGETS=table, OUTPUT_POINTS=tmp_path / "é 日本" / "p.shp")
    row = done.rows("OUTPUT_POINTS")[0]
    assert (row["tem_01_est"], row["tem_07_est"]) == pytest.approx((TMEAN[0], TMEAN[0] + 20))
    assert "température_07_se is temp_07_se" in done.log


def test_netcdf_variables_are_named_after_columns_that_commas_part(lowland, tmp_path):
    run("gravity", **{**lowland, "FIELDS": "tmean, elev"}, CELL_SIZE=0.5, OUTPUT=tmp_path / "map.nc")
    variables = gdal.Open(str(tmp_path / "map.nc")).GetSubDatasets()
    assert [name.split(":")[-1] for name, _ in variables] == ["tmean_band1", "elev_band2"]


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "xlsx", "txt"])
def test_targets_keep_their_order_and_awkward_columns_in_every_format(lowland, tmp_path, ending):
    rows = [(9.9, 47.9, "c", 1), ("", "", "b", 1), (8.1, 46.1, "a", 1), (9, 47, "d", 1)]
    targets = write_table(tmp_path / "t.csv", rows, ("lon", "lat", "geom", "fid"))
    path = run("gravity", **lowland, TARGETS=targets, OUTPUT_POINTS=tmp_path / f"p.{ending}")["OUTPUT_POINTS"]
    again = run("gravity", **lowland, TARGETS=path, OUTPUT_POINTS=TEMPORARY).rows("OUTPUT_POINTS")
    assert [row["geom"] for row in again] == list("cbad")
    assert [row["tmean_est"] for row in again] == [pytest.approx(row["tmean_est_old"]) for row in again]


def test_geojson_is_refused_a_crs_that_it_would_pass_off_as_degrees(lowland, tmp_path):
    with pytest.raises(Failed, match="cannot record a CRS"):
        run("gravity", **lowland, TARGET_CRS="+proj=robin +lon_0=150", OUTPUT_RESIDUALS=tmp_path / "r.geojson")


def test_other_raster_formats_hold_the_same_values(tmp_path):
    maps = [read_map(run("gravity", **SAMPLE, OUTPUT=tmp_path / name)["OUTPUT"]) for name in ("a.tif", "b.img", "c.nc")]
    assert (maps[0].values == maps[1].values).all()
    assert (maps[0].values == maps[2].values).all()
    with pytest.raises(Failed, match=r"End its name in \.tif"):
        run("gravity", **SAMPLE, OUTPUT=tmp_path / "d.png")
