"""A run that fails or is cancelled harms no file, and one that succeeds harms no other."""

import shutil
import signal
import subprocess
import sys
import time

import pytest
from osgeo import gdal, ogr
from qgis.core import QgsVectorLayer

from support.data import ROOT
from support.maps import SAMPLE, SURFACES, write_table
from support.qgis_app import Failed, Log, profile, run, start

OLD = b"an earlier result"
FILES = {"OUTPUT": "map.tif", "OUTPUT_RESIDUALS": "errors.csv", "OUTPUT_BANDS": "bands.shp", "OUTPUT_REPORT": "r.html"}


def earlier_results(folder):
    for name in FILES.values():
        (folder / name).write_bytes(OLD)
    return {output: folder / name for output, name in FILES.items()}


def unharmed(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()} == dict.fromkeys(FILES.values(), OLD)


def layers_of(path):
    dataset = ogr.Open(str(path))
    return {layer.GetName(): layer.GetFeatureCount() for layer in dataset}


@pytest.fixture
def package(tmp_path):
    path = tmp_path / "work.gpkg"
    table = gdal.OpenEx(str(SAMPLE["INPUT"]), open_options=["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat"])
    gdal.VectorTranslate(str(path), table, dstSRS="EPSG:4326", reproject=False, layerName="stations")
    return path


@pytest.mark.parametrize(("name", "percent"), [*((name, 1) for name in SURFACES), ("gravity", 40), ("gravity", 90)])
def test_a_cancelled_run_leaves_earlier_results(name, percent, tmp_path):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(Failed, match="cancelled"):
        run(name, feedback=log, **SAMPLE, CELL_SIZE=0.01, **earlier_results(tmp_path))
    assert unharmed(tmp_path)


def test_ctrl_c_stops_qgis_process_and_leaves_earlier_results(tmp_path):
    command = profile().command("isoclime:shepard", {**SAMPLE, "CELL_SIZE": 0.001, **earlier_results(tmp_path)})
    with subprocess.Popen(
        command, env=profile().environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as running:
        while running.poll() is None and not list(tmp_path.glob(".*/map.tif")):
            time.sleep(0.02)
        running.send_signal(signal.SIGINT)
        assert b"cancelled" in running.communicate()[1]
    assert unharmed(tmp_path)


def test_a_late_error_leaves_earlier_results(tmp_path):
    with pytest.raises(Failed, match="level"):
        run("gravity", **SAMPLE, INTERVAL=1e-7, **earlier_results(tmp_path))
    assert unharmed(tmp_path)


@pytest.mark.parametrize("output", ["OUTPUT", "OUTPUT_RESIDUALS", "OUTPUT_BANDS"])
def test_a_full_disk_leaves_earlier_results(output, tmp_path):
    """A limit on the size of files makes writing fail part of the way, as a full disk does."""
    command = profile().command("isoclime:gravity", {**SAMPLE, "FIELDS": "tmax_07;tmin_07;tmax_01;tmin_01"})
    limited = (
        "import os, resource, signal, sys; signal.signal(signal.SIGXFSZ, signal.SIG_IGN);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)); os.execv(sys.argv[1], sys.argv[1:])"
    )
    command = [sys.executable, "-c", limited, *command, f"{output}={earlier_results(tmp_path)[output]}"]
    done = subprocess.run(command, env=profile().environment, capture_output=True, text=True, cwd=ROOT, check=False)
    assert done.returncode > 0
    assert "written" in done.stderr
    assert "Traceback" not in done.stderr
    assert unharmed(tmp_path)


def test_layers_join_an_open_geopackage_and_replace_only_their_own(package):
    start()
    stations = QgsVectorLayer(f"{package}|layername=stations", "stations", "ogr")
    outputs = {"OUTPUT_RESIDUALS": f"ogr:dbname='{package}' table=\"errors\" (geom)", "OUTPUT_CONTOURS": package}
    first = run("gravity", INPUT=stations, FIELDS="tmax_07;tmin_07", **outputs)
    assert len(first.rows("OUTPUT_RESIDUALS")) == 436
    second = run("gravity", INPUT=stations, FIELDS="tmax_07", **outputs)
    assert layers_of(package) == {"stations": 226, "errors": 218, "work": len(second.rows("OUTPUT_CONTOURS"))}


def test_an_output_may_not_replace_an_input_or_another_output(package, tmp_path):
    dem, table = shutil.copy(SAMPLE["DEM"], tmp_path), shutil.copy(SAMPLE["INPUT"], tmp_path)
    (tmp_path / "link.tif").symlink_to(dem)
    for inputs, outputs, words in (
        ({"DEM": dem}, {"OUTPUT": tmp_path / "link.tif"}, "OUTPUT would overwrite DEM"),
        ({"INPUT": table}, {"OUTPUT_RESIDUALS": table}, "would overwrite INPUT"),
        ({"INPUT": package}, {"OUTPUT_RESIDUALS": f"{package}|layername=Stations"}, "would overwrite INPUT"),
        ({}, {"OUTPUT": tmp_path / "a.tif", "OUTPUT_ERROR": tmp_path / "a.tif"}, "would overwrite OUTPUT"),
        ({}, {"OUTPUT": package}, "would erase"),
    ):
        with pytest.raises(Failed, match=words):
            run("gravity", **{**SAMPLE, **inputs}, **outputs)
    assert layers_of(package) == {"stations": 226}


def test_a_replaced_raster_does_not_keep_the_old_statistics(tmp_path):
    path = tmp_path / "map.tif"
    for value in (5, 25):
        table = write_table(tmp_path / "s.csv", [(8, 47, value), (9, 48, value)])
        run("gravity", INPUT=table, FIELDS="value", CELL_SIZE=0.5, OUTPUT=path)
        dataset = gdal.Open(str(path))
        assert dataset.GetRasterBand(1).GetStatistics(False, True)[1] == pytest.approx(value)
        del dataset
