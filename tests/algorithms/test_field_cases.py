"""Slips that people make with station data in other tools, and what they get here."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.core import QgsVectorLayerJoinInfo as Join

from isoclime.core.projection import projection
from isoclime.core.reports.page import Page
from support.maps import SURFACES, read_map, scatter, write_raster, write_table
from support.qgis_app import Failed, run, start

TEMPORARY = "TEMPORARY_OUTPUT"
LON, LAT = scatter(20)
# Ground from 8°E to 10°E and 46°N to 48°N that rises eastwards from 200 m to 400 m.
GROUND_M = np.tile(205.0 + 10 * np.arange(20), (20, 1))
HEIGHTS_M = 200 + 100 * (LON - 8)
TMEAN = 15 - 0.0065 * HEIGHTS_M + np.sin(3 * LAT) / 2


def layer(kind, fields, rows):
    """A memory layer from rows of (WKT, *attributes)."""
    start()
    made = QgsVectorLayer(f"{kind}&{'&'.join(f'field={field}' for field in fields)}", "stations", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(made.fields())
        feature.setAttributes(attributes)
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        made.dataProvider().addFeature(feature)
    return made


@pytest.fixture
def network(tmp_path):
    table = write_table(tmp_path / "stations.csv", zip(LON, LAT, HEIGHTS_M, TMEAN), ("lon", "lat", "elev", "tmean"))
    return {"INPUT": table, "FIELDS": "tmean"}


def dem(folder, heights=GROUND_M, west=8):
    return write_raster(folder / "dem.tif", heights, west, 48, 0.1)


def mapped(name="gravity", **parameters):
    return read_map(run(name, OUTPUT=TEMPORARY, **parameters)["OUTPUT"])


@pytest.mark.parametrize("name", SURFACES)
@settings(max_examples=4, deadline=None)
@given(
    crs=st.sampled_from(["EPSG:25832", "EPSG:3035", "EPSG:3857", "EPSG:4807", "ESRI:54009", "EPSG:3413"]),
    seed=st.integers(0, 100),
)
def test_the_crs_of_the_stations_does_not_change_the_map(tmp_path_factory, name, crs, seed):
    lon, lat = scatter(15, seed=seed)
    heights_m = 200 + 100 * (lon - 8)
    values = np.sin(3 * lat) - heights_m / 150 + np.random.default_rng(seed).normal(0, 0.1, 15)
    where = {"FIELDS": "tmean", "DEM": dem(tmp_path_factory.mktemp("dem")), "EXTENT": "8,10,46,48", "CELL_SIZE": 0.2}
    maps = []
    for own in ("EPSG:4326", crs):
        places = zip(*projection(own).from_lonlat(lon, lat), heights_m, values)
        rows = [(f"POINT Z ({x:.17g} {y:.17g} {z:.17g})", float(value)) for x, y, z, value in places]
        maps.append(mapped(name, INPUT=layer(f"PointZ?crs={own}", ["tmean:double"], rows), **where).values)
    np.testing.assert_allclose(*maps, atol=2e-3)


def test_a_layer_is_read_with_its_join_filter_and_unsaved_edits():
    points = layer("Point?crs=EPSG:4326", ["id:string"], [(f"POINT({8 + i} {46 + i % 2})", f"s{i}") for i in range(5)])
    values = layer("None?", ["id:string", "t:double"], [("", f"s{i}", 10.0 + i) for i in range(5)])
    join = Join()
    join.setJoinLayer(values)
    join.setJoinFieldName("id")
    join.setTargetFieldName("id")
    points.addJoin(join)
    points.setSubsetString("id <> 's4'")
    points.startEditing()
    points.deleteFeature(1)
    rows = run("gravity", INPUT=points, FIELDS="stations_t", OUTPUT_RESIDUALS=TEMPORARY).rows("OUTPUT_RESIDUALS")
    assert [(row["id"], row["observed"]) for row in rows] == [("s1", 11), ("s2", 12), ("s3", 13)]


def test_a_station_that_lost_its_sign_is_named_and_kept(tmp_path):
    rows = [*zip(LON - 13, LAT - 7, TMEAN), (4, 40, 13)]
    done = run("gravity", INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", OUTPUT_RESIDUALS=TEMPORARY)
    assert "position is suspect, being far from the middle of the network, at 21 (" in done.log
    assert len(done.rows("OUTPUT_RESIDUALS")) == 21


@pytest.mark.parametrize("name", ["gravity", "shepard"])
def test_the_neighbours_of_a_wild_gauge_are_not_blamed(tmp_path, name):
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, [5] * 19 + [400]), ("lon", "lat", "rain"))
    assert "neighbours say, at 20 (+395). " in run(name, INPUT=table, FIELDS="rain").log


def test_sound_stations_raise_no_suspicion(network, tmp_path):
    log = run("gravity", **network, DEM=dem(tmp_path), EXTENT="8,9,46,47", OUTPUT=TEMPORARY).log
    assert not any(word in log for word in ("suspect", "feet", "differs", "from every station"))


@pytest.mark.parametrize(
    ("name", "using_height"), [("kriging", {"METHOD": "universal"}), ("shepard", {"DISTANCE": "D5"})]
)
def test_a_dem_without_effect_is_pointed_out(network, tmp_path, name, using_height):
    assert "ignore height" in run(name, **network, DEM=dem(tmp_path)).log
    assert "ignore height" not in run(name, **network, DEM=dem(tmp_path), **using_height).log


def test_a_dem_that_says_it_is_in_feet_is_converted(network, tmp_path):
    in_metres = mapped(**network, DEM=dem(tmp_path))
    path = write_raster(tmp_path / "feet.tif", GROUND_M / 0.3048, 8, 48, 0.1)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("ft")
    del dataset
    np.testing.assert_allclose(mapped(**network, DEM=path).values, in_metres.values, atol=1e-3)


@pytest.mark.parametrize("feet", [GROUND_M / 0.3048, GROUND_M * 35], ids=["lowland", "mountains"])
def test_a_dem_in_feet_that_does_not_say_so_is_refused(network, tmp_path, feet):
    with pytest.raises(Failed, match=r"DEM 'dem' .* feet.* 0\.3048"):
        mapped(**network, DEM=dem(tmp_path, feet))


def test_lowland_stations_in_feet_are_noticed(tmp_path):
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, HEIGHTS_M / 0.3048, TMEAN), ("lon", "lat", "elev", "t"))
    log = run("gravity", INPUT=table, FIELDS="t", DEM=dem(tmp_path)).log
    assert "heights seem to be in feet" in log
    assert "The height of 20 stations differs" in log


def test_an_undeclared_void_of_minus_999_is_no_pit(network, tmp_path):
    heights_m = GROUND_M.copy()
    heights_m[10, 10] = -999
    result = mapped(**network, DEM=dem(tmp_path, heights_m), LAPSE_RATE=6.5)
    assert np.isnan(result.at(9.05, 46.95))
    assert np.nanmax(result.values) < 15


def test_a_rotated_dem_gives_the_map_of_the_upright_one(network, tmp_path):
    turned = write_raster(tmp_path / "turned.tif", GROUND_M.T, 0, 0, 1)
    dataset = gdal.Open(str(turned), gdal.GA_Update)
    dataset.SetGeoTransform((8, 0, 0.1, 48, -0.1, 0))
    del dataset
    where = {**network, "EXTENT": "8,10,46,48", "CELL_SIZE": 0.1, "LAPSE_RATE": 6.5}
    np.testing.assert_allclose(mapped(**where, DEM=turned).values, mapped(**where, DEM=dem(tmp_path)).values, atol=1e-3)


def test_points_lie_on_a_map_whose_dem_runs_from_0_to_360(tmp_path):
    table = write_table(tmp_path / "s.csv", zip(LON - 100, LAT, TMEAN))
    points = {"TARGETS": table, "OUTPUT_POINTS": TEMPORARY, "OUTPUT_RESIDUALS": TEMPORARY}
    done = run("gravity", INPUT=table, FIELDS="value", DEM=dem(tmp_path, west=268), OUTPUT=TEMPORARY, **points)
    assert read_map(done["OUTPUT"]).extent[0] == pytest.approx(268)
    for name in ("OUTPUT_POINTS", "OUTPUT_RESIDUALS"):
        assert done.layer(name).extent().xMinimum() == pytest.approx(LON.min() + 260)


def test_an_extent_in_degrees_is_understood_for_a_projected_map(network):
    where = {**network, "TARGET_CRS": "EPSG:25832", "CELL_SIZE": 10_000}
    assert mapped(**where, EXTENT="8,10,46,48").extent == mapped(**where, EXTENT="8,10,46,48 [EPSG:4326]").extent


def test_a_script_may_give_the_crs_as_a_number_and_the_extent_as_a_list(network):
    result = mapped(**network, TARGET_CRS=25832, EXTENT=[4e5, 6e5, 5.1e6, 5.3e6], CELL_SIZE=5e4)
    assert (result.epsg, result.extent) == ("25832", (4e5, 5.1e6, 6e5, 5.3e6))


def test_a_cell_size_in_metres_for_a_map_in_degrees_is_refused(network):
    with pytest.raises(Failed, match="whose unit is the degree"):
        mapped(**network, CELL_SIZE=100)


def test_a_map_far_from_all_stations_warns(network):
    done = run("kriging", **network, EXTENT="46,48,8,10", CELL_SIZE=1, OUTPUT=TEMPORARY)
    assert "km from every station" in done.log


@pytest.mark.parametrize(("crs", "pole"), [("EPSG:3413", 90), ("EPSG:3031", -90)])
def test_a_world_network_on_a_polar_map_gets_that_hemisphere(tmp_path, crs, pole):
    rows = [(lon, lat, lat) for lon in range(-180, 180, 30) for lat in range(-75, 90, 30)]
    result = mapped(
        "shepard", INPUT=write_table(tmp_path / "s.csv", rows), FIELDS="value", TARGET_CRS=crs, CELL_SIZE=5e5
    )
    assert np.abs(result.extent) == pytest.approx(12.5e6, rel=0.05)
    assert result.at(0, 0) == pytest.approx(pole * 75 / 90, abs=10)


def test_a_mask_split_at_180_keeps_both_halves(tmp_path):
    table = write_table(tmp_path / "s.csv", zip((2 * LON + 162 + 180) % 360 - 180, LAT - 63, TMEAN))
    boxes = [(f"POLYGON(({w} -17,{e} -17,{e} -16,{w} -16,{w} -17))", 1) for w, e in ((179, 180), (-180, -179))]
    mask = layer("Polygon?crs=EPSG:4326", ["n:integer"], boxes)
    done = run(
        "gravity", INPUT=table, FIELDS="value", MASK=mask, CELL_SIZE=0.1, OUTPUT=TEMPORARY, OUTPUT_BANDS=TEMPORARY
    )
    assert np.isfinite(read_map(done["OUTPUT"]).values).sum() == 200
    assert sum(band.geometry().area() for band in done.layer("OUTPUT_BANDS").getFeatures()) == pytest.approx(2)


@pytest.mark.parametrize(
    ("output", "file", "words"),
    [
        ("OUTPUT_CONTOURS", "lines.dxf", "cannot hold its columns"),
        ("OUTPUT_RESIDUALS", "points.gpx", "cannot hold its columns"),
        ("OUTPUT", "map.vrt", "no raster format"),
        ("OUTPUT", "map.asc", "one band, not 2"),
    ],
)
def test_a_format_that_would_lose_the_result_is_refused(network, tmp_path, output, file, words):
    with pytest.raises(Failed, match=words):
        run("gravity", **{**network, "FIELDS": "tmean;elev", output: tmp_path / file}, CELL_SIZE=0.5)
    assert not (tmp_path / file).exists()


def test_a_table_is_not_lost_in_a_shapefile(network, tmp_path):
    with pytest.raises(Failed, match="table without geometry"):
        run("variogram", **network, OUTPUT_TABLE=tmp_path / "table.shp")


def test_a_shapefile_keeps_its_columns_apart_and_says_how(tmp_path):
    names = ("température_01", "température_07")
    table = write_table(tmp_path / "s.csv", zip(LON, LAT, TMEAN, TMEAN + 20), ("lon", "lat", *names))
    done = run("gravity", INPUT=table, FIELDS=list(names), TARGETS=table, OUTPUT_POINTS=tmp_path / "é 日本" / "p.shp")
    row = done.rows("OUTPUT_POINTS")[0]
    assert (row["tem_01_est"], row["tem_07_est"]) == pytest.approx((TMEAN[0], TMEAN[0] + 20))
    assert "température_07_se is temp_07_se" in done.log


def test_netcdf_variables_are_named_after_columns_that_commas_part(network, tmp_path):
    run("gravity", **{**network, "FIELDS": "tmean, elev"}, CELL_SIZE=0.5, OUTPUT=tmp_path / "map.nc")
    variables = gdal.Open(str(tmp_path / "map.nc")).GetSubDatasets()
    assert [name.split(":")[-1] for name, _ in variables] == ["tmean_band1", "elev_band2"]


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "xlsx", "txt"])
def test_targets_keep_their_order_and_awkward_columns_in_every_format(network, tmp_path, ending):
    rows = [(9.9, 47.9, "c", 1), ("", "", "b", 1), (8.1, 46.1, "a", 1), (9, 47, "d", 1)]
    targets = write_table(tmp_path / "t.csv", rows, ("lon", "lat", "geom", "fid"))
    path = run("gravity", **network, TARGETS=targets, OUTPUT_POINTS=tmp_path / f"p.{ending}")["OUTPUT_POINTS"]
    again = run("gravity", **network, TARGETS=path, OUTPUT_POINTS=TEMPORARY).rows("OUTPUT_POINTS")
    assert [row["geom"] for row in again] == list("cbad")
    assert [row["tmean_est"] for row in again] == [pytest.approx(row["tmean_est_old"]) for row in again]


def test_geojson_is_refused_a_crs_that_it_would_pass_off_as_degrees(network, tmp_path):
    with pytest.raises(Failed, match="cannot record a CRS"):
        run("gravity", **network, TARGET_CRS="+proj=robin +lon_0=150", OUTPUT_RESIDUALS=tmp_path / "r.geojson")


def test_a_table_written_by_r_has_its_row_names_set_aside(tmp_path):
    (tmp_path / "r.txt").write_text('"lon" "lat" "t"\n"1" 8 47 1.5\n"4" 9.25 46 2\n"5" 9.5 46.5 NA\n')
    done = run("gravity", INPUT=tmp_path / "r.txt", FIELDS="t", OUTPUT_RESIDUALS=TEMPORARY)
    points = [(f.geometry().asPoint().x(), f["observed"]) for f in done.layer("OUTPUT_RESIDUALS").getFeatures()]
    assert points == [(8, 1.5), (9.25, 2)]


@pytest.mark.parametrize("rate", [-6.5, 0.0065])
def test_a_lapse_rate_in_another_tools_sign_or_unit_warns(network, rate):
    assert "usually 6.5" in run("gravity", **network, LAPSE_RATE=rate).log


def test_a_unit_tells_irradiation_and_the_comparison_converts_it_too(tmp_path):
    lat = np.linspace(0, 55, 8)
    top = write_table(tmp_path / "top.csv", zip(lat % 7, lat, np.full(8, 0.5)))
    solar = {"FIELDS": "value", "MONTH": 1, "UNIT": "Wh/m2"}
    rows = run("radiation", INPUT=top, **solar, INVERSE=True, OUTPUT_POINTS=TEMPORARY).rows("OUTPUT_POINTS")
    half = write_table(tmp_path / "half.csv", [(row["lon"], row["lat"], row["value_amount"]) for row in rows])
    scores = run("compare", INPUT=half, **solar, FOLDS=0, OUTPUT_TABLE=TEMPORARY).rows("OUTPUT_TABLE")
    rmse = {row["method"]: row["rmse"] for row in scores}
    assert max(run("gravity", INPUT=half, **solar)["RMSE"], rmse["gravity D3"]) < 0.01
    assert rmse["planar IDW"] > 100


def test_a_netcdf_of_series_grids_can_be_contoured_by_date(network, tmp_path):
    rows = [(i + 1, f"1950-0{month}", value + month) for i, value in enumerate(TMEAN) for month in (1, 2, 3)]
    series = {"SERIES": write_table(tmp_path / "series.csv", rows, ("id", "date", "tmean")), "FIELD": "tmean"}
    run("seriesgrid", INPUT=network["INPUT"], **series, CELL_SIZE=0.2, OUTPUT=tmp_path / "grids.nc")
    lines = run("contours", INPUT=tmp_path / "grids.nc", BAND=2, OUTPUT_CONTOURS=TEMPORARY).rows("OUTPUT_CONTOURS")
    assert {line["field"] for line in lines} == {"1950-02-01"}


def test_one_new_month_is_gridded_with_a_model_of_months(network, tmp_path):
    header = ("id", "date", "tmean")
    months = np.arange("1950-01", "1953-01", dtype="datetime64[M]")
    rows = [(i + 1, month, value + k % 5) for i, value in enumerate(TMEAN) for k, month in enumerate(months)]
    known = {"INPUT": network["INPUT"], "FIELD": "tmean"}
    run(
        "seriesmodel", **known, SERIES=write_table(tmp_path / "old.csv", rows, header), OUTPUT_MODEL=tmp_path / "m.json"
    )
    new = write_table(tmp_path / "new.csv", [(i + 1, "2020-07-01", v + 9) for i, v in enumerate(TMEAN)], header)
    result = mapped("seriesgrid", **known, SERIES=new, MODEL=tmp_path / "m.json", CELL_SIZE=0.2)
    assert result.names == ["2020-07-01"]
    assert result.values.mean() == pytest.approx(TMEAN.mean() + 9, abs=0.5)


def test_a_figure_that_cannot_be_drawn_does_not_cost_the_report():
    page = Page("Report")
    page.figure(lambda figure: figure.subplots().set_xlim(np.nan, np.nan), "Errors")
    assert "[This figure could not be drawn: Errors]" in page.html()


def test_a_year_or_a_month_may_bound_a_period(tmp_path):
    days = np.arange("1951-12-01", "1952-04-01", dtype="datetime64[D]")
    table = write_table(tmp_path / "s.csv", [("a", day, i % 7) for i, day in enumerate(days)], ("id", "date", "t"))
    rows = run("gapfill", SERIES=table, FIELD="t", START="1952", END="1952-02", OUTPUT_TABLE=TEMPORARY).rows(
        "OUTPUT_TABLE"
    )
    assert (rows[0]["date"], rows[-1]["date"]) == ("1952-01-01", "1952-02-29")


def test_a_table_of_years_is_refused_with_the_reason(tmp_path):
    table = write_table(tmp_path / "s.csv", [("a", 1950 + i, i) for i in range(5)], ("id", "year", "t"))
    with pytest.raises(Failed, match="daily or monthly"):
        run("homogenise", SERIES=table, FIELD="t")
