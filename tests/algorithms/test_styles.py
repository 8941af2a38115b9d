"""Results as they arrive in the window, loaded by QGIS's own code."""

from types import SimpleNamespace

import numpy as np
import pytest
import qgis.utils
from osgeo import gdal
from qgis.core import (
    QgsDateTimeRange,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMeshLayer,
    QgsPointXY,
    QgsProcessingContext,
    QgsProject,
    QgsRasterMinMaxOrigin,
    QgsRectangle,
    QgsRenderContext,
    QgsTemporalNavigationObject,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, Qt, QTime
from qgis.PyQt.QtGui import QColor

from isoclime.algorithms.provider import algorithm_classes
from isoclime.algorithms.shared import styles
from isoclime.algorithms.shared.styles import dated_bands
from isoclime.core import ramps
from support.qgis_app import Log, algorithm, run, start
from support.small_runs import folder, inputs, legend, load, opened, run_and_load

pytestmark = pytest.mark.usefixtures("project")


def scale(raster):
    return raster.renderer().shader().rasterShaderFunction()


def colours(raster):
    return tuple(item.color.name() for item in scale(raster).colorRampItemList())


def drawn(layer):
    """Each feature that is drawn, with the colour and the size of its one symbol."""
    context, renderer, found = QgsRenderContext(), layer.renderer().clone(), []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbols = renderer.symbolsForFeature(feature, context)
        assert len(symbols) <= 1
        found += [(feature, QColor(s.color()), s.size() if hasattr(s, "size") else None) for s in symbols]
    renderer.stopRender(context)
    return found


def render(layer, period=None, centre=None):
    """The colour in the middle of the map, and the labels."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent() if centre is None else QgsRectangle.fromCenterAndSize(centre, 0.2, 0.2))
    settings.setOutputSize(QSize(600, 400))
    if period is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(period)
        if not dated_bands.BANDS_HAVE_TIME:
            dated_bands.switch_bands(period)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labels = job.takeLabelingResults()
    return job.renderedImage().pixelColor(300, 200), {
        label.labelText for label in labels.labelsWithinRect(layer.extent())
    }


def near(first, second):
    return np.allclose(first.getRgb(), second.getRgb(), atol=6)


def month(number):
    first = QDateTime(QDate(1950, number, 1), QTime(0, 0), Qt.TimeSpec.UTC)
    return QgsDateTimeRange(first, first.addMonths(1), True, False)


def test_the_outputs_use_every_style_and_no_other():
    used = {getattr(item, "style", None) for kind in algorithm_classes() for item in kind().declare()}
    assert used - {None} == set(styles.STYLES)


def test_layers_are_named_and_stacked_in_reading_order(tmp_path):
    files = {"RESIDUALS": "a.gpkg", "BANDS": "c.gpkg", "CONTOURS": "b.gpkg", "ERROR": "z.tif"}
    asked = {f"OUTPUT_{key}": opened(tmp_path / file) for key, file in files.items()}
    layers = run_and_load("gravity", OUTPUT=opened(tmp_path / "m.tif"), **asked)
    endings = [" residuals", " contours", " bands", "", " error"]
    assert [layer.name() for layer in layers] == [f"tmax_07{ending} (gravity)" for ending in endings]


@pytest.mark.parametrize(("field", "variable"), [("tmax_07", "temperature"), ("precip_07", "precipitation")])
def test_the_ramp_suits_the_variable_and_the_bands_match_it(field, variable):
    asked = {"OUTPUT": opened(), "OUTPUT_ERROR": opened(), "OUTPUT_BANDS": opened()}
    bands, surface, error = run_and_load("gravity", FIELDS=field, **asked)
    assert (colours(surface), colours(error)) == (ramps.ramp_for(variable), ramps.ERROR)
    assert len(drawn(bands)) == bands.featureCount() > 4
    for feature, colour, _ in drawn(bands):
        assert near(colour, QColor(*scale(surface).shade((feature["lower"] + feature["upper"]) / 2)[1:]))


def test_contours_are_labelled_with_their_levels():
    (lines,) = run_and_load("gravity", LEVELS="27.5;30", OUTPUT_CONTOURS=opened())
    assert render(lines)[1] == {"27.5", "30"}


def test_residuals_are_coloured_by_sign_and_sized_by_error():
    (points,) = run_and_load("gravity", OUTPUT_RESIDUALS=opened())
    found = sorted(drawn(points), key=lambda item: abs(item[0]["error"]))
    assert len(found) == points.featureCount()
    assert all((colour.red() > colour.blue()) == (feature["error"] >= 0) for feature, colour, _ in found)
    sizes = [size for *_, size in found]
    assert sizes == sorted(sizes)
    assert sizes[-1] > 2 * sizes[0]


def test_of_several_columns_the_first_is_shown_and_the_others_can_be_switched_on():
    asked = {f"OUTPUT_{key}": opened() for key in ("CONTOURS", "BANDS", "RESIDUALS")}
    for layer in run_and_load("gravity", FIELDS="tmin_01;precip_07", **asked):
        assert {feature["field"] for feature, *_ in drawn(layer)} == {"tmin_01"}
        layer.renderer().rootRule().children()[1].setActive(True)
        assert len(drawn(layer)) == layer.featureCount()


def test_a_level_that_the_map_never_reaches_is_no_fault():
    (lines,) = run_and_load("gravity", LEVELS="500", OUTPUT_CONTOURS=opened())
    assert lines.featureCount() == 0


def test_a_suspect_stands_out_and_is_named(tmp_path):
    (tmp_path / "wrong.csv").write_text(
        (folder() / "normals.csv").read_text() + "\nodd,ODD,-103.2,39.1,1500" + ",95" * 36
    )
    (points,) = run_and_load("checkstations", INPUT=tmp_path / "wrong.csv", OUTPUT_POINTS=opened())
    sizes = {feature["suspect"]: size for feature, _, size in drawn(points)}
    assert sizes[1] > 2 * sizes[0]
    labels = render(points)[1]
    assert "odd" in labels
    assert labels <= {feature["id"] for feature in points.getFeatures('"suspect" = 1')}


def test_each_region_has_a_colour():
    (points,) = run_and_load("thermalregions", OUTPUT_POINTS=opened())
    pairs = {(feature["region"], colour.name()) for feature, colour, _ in drawn(points)}
    assert pairs == {(1, ramps.CLASSES[0]), (2, ramps.CLASSES[1])}


def test_a_difference_is_centred_on_zero_and_its_two_maps_are_told_apart():
    lines, difference = run_and_load("projectionerror", OUTPUT=opened(), OUTPUT_CONTOURS=opened())
    assert scale(difference).minimumValue() == -scale(difference).maximumValue()
    pairs = {(feature["space"], colour.name()) for feature, colour, _ in drawn(lines)}
    assert len(pairs) == len({colour for _, colour in pairs}) == 2


@pytest.mark.parametrize("ending", ["tif", "nc"])
def test_the_time_slider_shows_one_month_at_a_time(ending, tmp_path):
    path = tmp_path / f"months.{ending}"
    layer, _ = run_and_load("seriesgrid", OUTPUT=opened(path), OUTPUT_REPRESENTATIVITY=opened())
    is_mesh = isinstance(layer, QgsMeshLayer)
    assert is_mesh == (ending == "nc" and not dated_bands.BANDS_HAVE_TIME)
    shader = layer.rendererSettings().scalarSettings(0).colorRampShader() if is_mesh else scale(layer)
    months = gdal.Open(str(path))
    middle, centre = months.ReadAsArray()[:, 3, 4], gdal.ApplyGeoTransform(months.GetGeoTransform(), 4.5, 3.5)
    assert np.diff(np.sort(middle)).min() > 0.5
    for number in (3, 1, 2):
        wanted = QColor(*shader.shade(float(middle[number - 1]))[1:])
        assert near(render(layer, month(number), QgsPointXY(*centre))[0], wanted)


@pytest.fixture
def window(monkeypatch):
    """What the plugin uses of the QGIS window."""
    canvas, slider, active = QgsMapCanvas(), QgsTemporalNavigationObject(), []
    canvas.setTemporalController(slider)
    iface = SimpleNamespace(mapCanvas=lambda: canvas, setActiveLayer=active.append)
    monkeypatch.setattr(qgis.utils, "iface", iface)
    return SimpleNamespace(canvas=canvas, slider=slider, active=active)


@pytest.mark.parametrize("ending", ["tif", "nc"])
def test_the_slider_gets_the_period_and_step_of_a_dated_result(ending, window, tmp_path):
    run_and_load("seriesgrid", OUTPUT=opened(tmp_path / f"months.{ending}"))
    assert window.slider.temporalExtents().end() == month(3).end()
    assert [window.slider.dateTimeRangeForFrameNumber(n).begin() for n in range(3)] == [
        month(number).begin() for number in (1, 2, 3)
    ]


def test_a_slider_in_use_on_those_dates_is_left_alone(window):
    window.slider.setTemporalExtents(month(2))
    window.slider.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    run_and_load("seriesgrid", OUTPUT=opened())
    assert window.slider.temporalExtents() == month(2)


def test_the_top_result_becomes_active_so_that_the_next_arrives_above_it(window):
    (layer,) = run_and_load("gravity", OUTPUT=opened())
    assert window.active[-1] is layer


def test_the_legend_of_several_columns_is_found_anew_for_each_band():
    (layer,) = run_and_load("gravity", FIELDS="tmin_01;precip_07", OUTPUT=opened())
    assert layer.name() == "tmin_01, precip_07 (gravity)"
    assert layer.renderer().minMaxOrigin().limits() == QgsRasterMinMaxOrigin.Limits.MinMax


def test_the_plugin_switches_bands_until_it_is_unloaded(window):
    (layer,) = run_and_load("seriesgrid", OUTPUT=opened())
    canvas, plugin = window.canvas, start()[1]
    plugin.initGui()
    canvas.setTemporalRange(month(3))
    plugin.unload()
    plugin.initProcessing()
    canvas.setTemporalRange(month(2))
    assert layer.renderer().usesBands() == [3]


def test_a_run_over_a_loaded_result_shows_the_new_values_and_legend(tmp_path):
    asked = {"OUTPUT": opened(tmp_path / "map.tif"), "OUTPUT_RESIDUALS": opened(tmp_path / "errors.gpkg")}
    render(run_and_load("gravity", FIELDS="tmin_01", **asked)[1])
    points, surface = run_and_load("gravity", FIELDS="tmax_07", CELL_SIZE=0.2, **asked)
    values = gdal.Open(str(tmp_path / "map.tif")).ReadAsArray()
    assert (surface.name(), surface.width()) == ("tmax_07 (gravity)", values.shape[1])
    assert surface.dataProvider().sample(QgsPointXY(-105, 39), 1)[0] > 15
    assert 15 < scale(surface).minimumValue() < values.max() <= scale(surface).maximumValue()
    assert {feature["field"] for feature, *_ in drawn(points)} == {"tmax_07"}


def test_a_failed_run_does_not_load_the_old_file_as_its_result(tmp_path):
    run("gravity", **inputs("gravity"), OUTPUT=tmp_path / "map.tif")
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    wrong = {**inputs("gravity"), "FIELDS": "name", "OUTPUT": opened(tmp_path / "map.tif")}
    assert not algorithm("gravity").run(wrong, context, Log())[1]
    assert load("gravity", context, {}) == legend() == []


def test_a_fault_in_a_style_costs_no_result(monkeypatch):
    monkeypatch.setitem(styles.STYLES, "surface", lambda layer, hints: layer.aMethodThatQgisHasRemoved())
    done = run("gravity", background=True, **inputs("gravity"), OUTPUT=opened(), OUTPUT_CONTOURS=opened())
    (warning,) = load("gravity", done.context, done.results)
    assert "'tmax_07 (gravity)' is complete, but could not be styled" in warning
    assert [layer.isValid() for layer in legend()] == [True, True]
