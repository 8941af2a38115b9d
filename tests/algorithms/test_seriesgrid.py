"""seriesmodel and seriesgrid in real QGIS."""

from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsDateTimeRange, QgsMeshLayer, QgsPointXY
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.rasters.reading import RasterFile
from isoclime.core.rasters.writing import save_raster
from isoclime.core.series.gridding import outputs
from support.fitted_series import network, series_of, simulated
from support.lowland import TMEAN, mapped
from support.maps import write_table
from support.qgis_app import TEMPORARY, Failed, Log, qgis_process, run
from support.tables import read_rows, write_series

GRID = Grid.from_extent((10, 45, 12, 47), 0.05)


def bands(path):
    raster = RasterFile(path)
    return np.array([raster.read(raster.grid.whole, band) for band in range(len(raster.band_names))])


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Days from January to March, a DEM that rises eastwards and has a void, and their model."""
    folder = tmp_path_factory.mktemp("series")
    series, stations = simulated("tmax", "day", 90, 25)
    given = {**write_series(folder, series, stations.sites), "DEM": folder / "dem.tif"}
    heights = np.tile(np.linspace(600, 1400, 40), (40, 1))
    heights[0, 0] = np.nan
    save_raster(ArrayRaster(heights, GRID), given["DEM"])
    files = {"OUTPUT_MODEL": folder / "model.json", "OUTPUT_REPORT": folder / "report.html"}
    fitted = run("seriesmodel", **given, **files, background=True)
    return SimpleNamespace(
        given=given, fitted=fitted, folder=folder, modelled={**given, "MODEL": folder / "model.json"}
    )


def test_the_model_reports_its_error_and_representativity(case):
    report = (case.folder / "report.html").read_text()
    assert 1 < case.fitted["RMSE"] < 1.6
    assert f"{case.fitted['RMSE']:.2f}" in report
    assert f"{case.fitted['REPRESENTATIVITY']:.2f}" in report
    assert "The model rests on 0.2 years" in case.fitted.log


def test_netcdf_geotiff_and_points_agree(case, tmp_path, monkeypatch):
    (tmp_path / "at.csv").write_text("id,lon,lat\n007,11.025,45.975\nlost,,\n")
    given = {**case.modelled, "TEMPLATE": case.given["DEM"], "START": "2001-01-30", "END": "2001-02-02"}
    files = {"OUTPUT": "a.nc", "OUTPUT_ERROR": "e.nc", "OUTPUT_REPRESENTATIVITY": "r.tif", "OUTPUT_TABLE": "t.csv"}
    done = run("seriesgrid", **given, TARGETS=tmp_path / "at.csv", **{k: tmp_path / v for k, v in files.items()})
    assert "1 of 1,600 cells are no-data" in done.log
    rows = read_rows(tmp_path / "t.csv")
    dates = ["2001-01-30", "2001-01-31", "2001-02-01", "2001-02-02"]
    assert [(row["id"], row["date"]) for row in rows] == [(name, date) for name in ("007", "lost") for date in dates]
    assert rows[4]["estimate"] == ""
    for column, name in (("estimate", "a.nc"), ("se", "e.nc"), ("representativity", "r.tif")):
        assert bands(tmp_path / name)[:, 20, 20] == pytest.approx([float(row[column]) for row in rows[:4]], abs=2e-3)

    monkeypatch.setattr(outputs, "_TILE", 16)
    run("seriesgrid", **given, OUTPUT=tmp_path / "a.tif", background=True)
    np.testing.assert_allclose(bands(tmp_path / "a.tif"), bands(tmp_path / "a.nc"), atol=2e-3)
    tiff = gdal.Open(str(tmp_path / "a.tif"))
    assert [tiff.GetRasterBand(i + 1).GetDescription() for i in range(4)] == dates
    assert tiff.GetRasterBand(2).GetMetadataItem("STATIONS") == rows[1]["stations"]


def test_three_months_of_1950_follow_the_time_slider(tmp_path):
    stations = network([10, 11, 10, 11], [45, 45, 46, 46])
    series = series_of("tmean", stations, np.outer([1, 2, 3], np.ones(4)), "1950-01")
    given = write_series(tmp_path, series, stations.sites)
    made = qgis_process("seriesgrid", **given, CELL_SIZE=0.25, OUTPUT=tmp_path / "months.nc")
    run("seriesgrid", **given, CELL_SIZE=0.25, OUTPUT=tmp_path / "months.tif")
    assert RasterFile(tmp_path / "months.tif").band_names == ("1950-01-01", "1950-02-01", "1950-03-01")
    mesh = QgsMeshLayer(made["OUTPUT"], "months", "mdal")
    mesh.updateTriangularMesh()
    assert mesh.temporalProperties().isActive()
    for month in (1, 2, 3):
        moment = QDateTime(QDate(1950, month, 1), QTime(0, 0), Qt.TimeSpec.UTC)
        shown = mesh.datasetIndexAtTime(QgsDateTimeRange(moment, moment.addDays(1)), 0)
        assert mesh.datasetValue(shown, QgsPointXY(10.5, 45.5)).scalar() == pytest.approx(month)


def test_the_command_line_fits_a_model(case, tmp_path):
    results = qgis_process("seriesmodel", **case.given, END="2001-01-31", OUTPUT_MODEL=tmp_path / "model.json")
    assert 1 < results["RMSE"] < 1.6
    assert '"last":"2001-01-31"' in (tmp_path / "model.json").read_text()


def test_its_own_netcdf_serves_as_a_background(case, tmp_path):
    given = {**case.modelled, "END": "2001-01-20", "TEMPLATE": case.given["DEM"]}
    run("seriesgrid", **given, OUTPUT=tmp_path / "first.nc")
    done = run("seriesgrid", **given, START="2001-01-05", BACKGROUND=tmp_path / "first.nc", OUTPUT=tmp_path / "b.nc")
    assert "The background 'first' gets a weight of" in done.log


def test_without_a_dem_it_says_so(case, tmp_path):
    given = {**case.modelled, "DEM": None, "END": "2001-01-01", "CELL_SIZE": 0.2}
    assert "made without height" in run("seriesgrid", **given, OUTPUT=tmp_path / "flat.tif").log
    assert np.isfinite(bands(tmp_path / "flat.tif")).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"OUTPUT": "x.asc"}, r"End it in \.nc or \.tif"),
        ({"OUTPUT": None}, "No output is asked for"),
        ({"OUTPUT_TABLE": TEMPORARY}, "needs TARGETS"),
        ({"START": "2005-01-01"}, "leave no date"),
        ({"EXTENT": "20,21,50,51", "END": "2001-01-01"}, "the DEM 'dem' does not cover it"),
        ({"VARIABLE": "precipitation"}, "Give the model of this variable"),
    ],
)
def test_refusals(case, tmp_path, changes, message):
    with pytest.raises(Failed, match=message):
        run("seriesgrid", **{**case.modelled, "OUTPUT": tmp_path / "x.nc", **changes})
    assert not list(tmp_path.iterdir())


def test_a_cancelled_run_leaves_no_file(case, tmp_path):
    feedback = Log()
    feedback.progressChanged.connect(lambda percent: percent > 40 and feedback.cancel())
    with pytest.raises(Failed, match="cancelled"):
        run("seriesgrid", **case.modelled, CELL_SIZE=0.004, OUTPUT=tmp_path / "x.nc", feedback=feedback)
    assert not list(tmp_path.iterdir())


def test_a_netcdf_of_series_grids_can_be_contoured_by_date(lowland, tmp_path):
    rows = [(i + 1, f"1950-0{month}", value + month) for i, value in enumerate(TMEAN) for month in (1, 2, 3)]
    series = {"SERIES": write_table(tmp_path / "series.csv", rows, ("id", "date", "tmean")), "FIELD": "tmean"}
    run("seriesgrid", INPUT=lowland["INPUT"], **series, CELL_SIZE=0.2, OUTPUT=tmp_path / "grids.nc")
    lines = run("contours", INPUT=tmp_path / "grids.nc", BAND=2, OUTPUT_CONTOURS=TEMPORARY).rows("OUTPUT_CONTOURS")
    assert {line["field"] for line in lines} == {"1950-02-01"}


def test_one_new_month_is_gridded_with_a_model_of_months(lowland, tmp_path):
    header = ("id", "date", "tmean")
    months = np.arange("1950-01", "1953-01", dtype="datetime64[M]")
    rows = [(i + 1, month, value + k % 5) for i, value in enumerate(TMEAN) for k, month in enumerate(months)]
    known = {"INPUT": lowland["INPUT"], "FIELD": "tmean"}
    run(
        "seriesmodel", **known, SERIES=write_table(tmp_path / "old.csv", rows, header), OUTPUT_MODEL=tmp_path / "m.json"
    )
    new = write_table(tmp_path / "new.csv", [(i + 1, "2020-07-01", v + 9) for i, v in enumerate(TMEAN)], header)
    result = mapped("seriesgrid", **known, SERIES=new, MODEL=tmp_path / "m.json", CELL_SIZE=0.2)
    assert result.names == ["2020-07-01"]
    assert result.values.mean() == pytest.approx(TMEAN.mean() + 9, abs=0.5)
