import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from support.qgis_app import TEMPORARY, Failed, Log, qgis_process, run, start
from support.small_runs import SYNOPTIC
from support.tables import read_rows
from support.weather import HEIGHTS_M, IDS, write_tables

SEASON = {"MONTHS": "12,1,2", "END": "1992-07-31"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    write_tables(folder)
    learn = {"SERIES": folder / "daily.csv", **SEASON}
    outputs = {"OUTPUT_TABLE": folder / "types.csv", "OUTPUT_MODEL": folder / "types.json"}
    run("weathertypes", FIELDS=SYNOPTIC, TYPE_COUNT=3, **learn, **outputs)
    run("forecastmodel", WEATHER_TYPES=folder / "types.csv", OUTPUT_MODEL=folder / "model.json", **learn)
    return folder


def inputs(folder):
    return {"MODEL": folder / "model.json", "SERIES": folder / "daily.csv", "WEATHER_TYPES": folder / "types.csv"}


def test_regions_part_valley_from_mountain(folder):
    given = {"INPUT": folder / "stations.csv", "SERIES": folder / "daily.csv", "OUTPUT_REPORT": folder / "r.html"}
    done = run("thermalregions", background=True, REGION_COUNT=2, OUTPUT_POINTS=TEMPORARY, **given)
    found = done.rows("OUTPUT_POINTS")
    assert {row["id"]: row["region"] for row in found} == dict(zip(IDS, 2 - (HEIGHTS_M > 1000)))
    assert sorted(row["region"] for row in found if row["representative"]) == [1, 2]
    assert (folder / "r.html").read_text(encoding="utf-8").count("<img") == 2


def test_saved_types_assign_a_numerical_forecast_that_has_no_id_and_lacks_a_column(folder):
    days = [row for row in read_rows(folder / "daily.csv") if row["id"] == "0076" and row["date"].startswith("1993-01")]
    with open(folder / "nwp.csv", "w", newline="") as file:
        writer = csv.DictWriter(
            file, ["date", "tmax", "tmin", "pressure", "wind_speed", "wind_dir"], extrasaction="ignore"
        )
        writer.writeheader()
        writer.writerows({**day, "tmin": ""} for day in days)
    outputs = {"OUTPUT_TABLE": TEMPORARY, "OUTPUT_REPORT": folder / "t.html"}
    given = {"SERIES": folder / "nwp.csv", "MODEL": folder / "types.json", "STATION": "0076"}
    done = run("weathertypes", background=True, **given, **outputs)
    known = {row["date"]: int(row["type"]) for row in read_rows(folder / "types.csv")}
    assert done.rows("OUTPUT_TABLE") == [{"date": day["date"], "type": known[day["date"]]} for day in days]
    assert "without tmin" in done.log


def test_the_model_gives_its_weights_and_a_report(folder):
    given = {"SERIES": folder / "daily.csv", "WEATHER_TYPES": folder / "types.csv", "END": SEASON["END"]}
    done = run("forecastmodel", background=True, OUTPUT_TABLE=TEMPORARY, OUTPUT_REPORT=folder / "m.html", **given)
    weights = done.rows("OUTPUT_TABLE")
    assert len(weights) == 4 * len(IDS)
    for row in weights:
        assert sum(value for name, value in row.items() if name.startswith("lambda")) == pytest.approx(1)
        assert sum(value for name, value in row.items() if name.startswith("mu")) == pytest.approx(0, abs=1e-12)
    assert "the mean of tmax and tmin" in done.log
    assert 0.9 < done["RMSE"] < 1.4
    assert f"{weights[0]['lambda_0']:.3f}" in (folder / "m.html").read_text(encoding="utf-8")


def test_the_default_is_the_last_day_with_its_type_carried(folder):
    outputs = {"OUTPUT_TABLE": TEMPORARY, "OUTPUT_REPORT": folder / "f.html"}
    done = run("forecast", background=True, **inputs(folder), **outputs)
    found = done.rows("OUTPUT_TABLE")
    assert list(found[0]) == ["id", "issued", "lead", "date", "estimate", "se", "basis"]
    assert {(row["issued"], row["lead"], row["date"]) for row in found} == {
        ("1993-12-31", lead, f"1994-01-0{lead}") for lead in (1, 2, 3, 4)
    }
    assert "carried forward" in done.log
    assert "1994-01-04" in (folder / "f.html").read_text(encoding="utf-8")


def test_simple_cokriging_expects_smaller_errors(folder):
    given = {**inputs(folder), "END": "1993-01-15", "OUTPUT_TABLE": TEMPORARY}
    ordinary, simple = (run("forecast", METHOD=name, **given).rows("OUTPUT_TABLE") for name in ("ordinary", "simple"))
    assert len(simple) == len(ordinary) == 4 * len(IDS)
    assert all(ours["se"] < papers["se"] for ours, papers in zip(simple, ordinary))


@pytest.mark.parametrize("every", [1, 2])
def test_the_map_follows_the_terrain(folder, every):
    header, *lines = (folder / "stations.csv").read_text().splitlines()
    (folder / "some.csv").write_text("\n".join([header, *lines[::every]]))
    dem = gdal.GetDriverByName("GTiff").Create(str(folder / "dem.tif"), 30, 30, 1, gdal.GDT_Float32)
    dem.SetGeoTransform((0.7, 0.05, 0, 42.0, 0, -0.05))
    dem.SetProjection("EPSG:4326")
    dem.GetRasterBand(1).WriteArray(np.repeat([1600.0, 100.0], [14, 16])[:, None] * np.ones(30))
    del dem
    places = {"INPUT": folder / "some.csv", "DEM": folder / "dem.tif", "TEMPLATE": folder / "dem.tif"}
    done = run("forecast", LEADS=2, OUTPUT=folder / "map.tif", OUTPUT_TABLE=TEMPORARY, **places, **inputs(folder))
    raster, first = gdal.Open(str(folder / "map.tif")), [row["estimate"] for row in done.rows("OUTPUT_TABLE")[::2]]
    assert [raster.GetRasterBand(band).GetDescription() for band in (1, 2)] == ["1994-01-01", "1994-01-02"]
    assert raster.ReadAsArray()[0, 11:14, 6:24].mean() == pytest.approx(np.mean(first[4:]), abs=1.5)
    assert raster.ReadAsArray()[0, 14:17, 6:24].mean() == pytest.approx(np.mean(first[:4]), abs=1.5)
    assert ("inverse distance" in done.log) == (every == 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"LEADS": 5}, "past four days"), ({"OUTPUT": TEMPORARY}, "needs INPUT"), ({"FIELD": "x"}, "no column")],
)
def test_refusals(folder, change, words):
    with pytest.raises(Failed, match=words):
        run("forecast", **inputs(folder), **change)


def test_the_four_chain_in_a_model_here_and_in_qgis_process(folder):
    start()
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("chain")
    types = ("weathertypes", "OUTPUT_TABLE")
    steps = {
        "thermalregions": {"INPUT": folder / "stations.csv", "REGION_COUNT": 2, **SEASON},
        "weathertypes": {"FIELDS": SYNOPTIC, "STATION": "0076", "TYPE_COUNT": 3, "LINKAGE": 1, **SEASON},
        "forecastmodel": {"WEATHER_TYPES": types, "REGIONS": ("thermalregions", "OUTPUT_POINTS"), **SEASON},
        "forecast": {"WEATHER_TYPES": types, "MODEL": ("forecastmodel", "OUTPUT_MODEL"), "START": "1993-12-01"},
    }
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"isoclime:{name}")
        child.setChildId(name)
        for key, value in {"SERIES": folder / "daily.csv", **parameters}.items():
            wired = source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(str(value))
            child.addParameterSources(key, [wired])
        if name == "forecast":
            output = QgsProcessingModelOutput("table")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT_TABLE")
            child.setModelOutputs({"table": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (destination,), log = (definition.name() for definition in model.destinationParameterDefinitions()), Log()
    assert model.run({destination: str(folder / "here.csv")}, QgsProcessingContext(), log)[1], log.errors
    found = read_rows(folder / "here.csv")
    assert len(found) == 2 * 31 * 4
    assert {row["region"] for row in found} == {"1", "2"}
    model.toFile(str(folder / "chain.model3"))
    qgis_process(folder / "chain.model3", **{destination: folder / "there.csv"})
    estimates = [[float(row["estimate"]) for row in table] for table in (read_rows(folder / "there.csv"), found)]
    assert estimates[0] == pytest.approx(estimates[1])


def test_a_station_without_a_height_keeps_its_region_and_its_model(folder, tmp_path):
    stations = tmp_path / "stations.csv"
    stations.write_text((folder / "stations.csv").read_text().replace(",120.0", ","))
    given = {"INPUT": stations, "SERIES": folder / "daily.csv"}
    regions = run("thermalregions", **given, OUTPUT_POINTS=TEMPORARY)
    weights = run("forecastmodel", **given, WEATHER_TYPES=folder / "types.csv", OUTPUT_TABLE=TEMPORARY)
    assert read_rows(stations)[2]["elev"] == ""
    assert {row["id"] for row in regions.rows("OUTPUT_POINTS")} == set(IDS)
    assert {row["id"] for row in weights.rows("OUTPUT_TABLE")} == set(IDS)


def test_the_map_takes_a_station_listed_twice_unless_at_two_places(folder, tmp_path):
    listed = (folder / "stations.csv").read_text().splitlines()
    (tmp_path / "stations.csv").write_text("\n".join([*listed, listed[1], "c,1.1,41.3,120"]))
    done = run("forecast", **inputs(folder), INPUT=tmp_path / "stations.csv", CELL_SIZE=0.2, OUTPUT=tmp_path / "m.tif")
    assert "from 7 stations" in done.log
    assert "as at several positions in INPUT: c." in done.log
