"""Every algorithm from the toolbox's background task, from qgis_process and in a model; and batch mode."""

import re
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from isoclime.algorithms.provider import algorithm_classes
from support.qgis_app import Log, algorithm, qgis_process, run, start
from support.small_runs import inputs, legend, load, opened, run_and_load

NAMES = [kind.ID for kind in algorithm_classes()]
# Starting qgis_process takes a second, so an algorithm whose own tests do that is not run again.
_TESTS = "".join(file.read_text(encoding="utf-8") for file in Path(__file__).parent.glob("test_*.py"))
NOT_YET_ON_THE_COMMAND_LINE = sorted(set(NAMES) - set(re.findall(r'qgis_process\(\s*"(\w+)"', _TESTS)))
READERS = {"sink": "native:dropgeometries", "rasterDestination": "native:rasterlayerstatistics"}


def outputs(name):
    # A definition points at its algorithm, so take the registry's own, which stays alive.
    alg = start()[0].processingRegistry().algorithmById(f"isoclime:{name}")
    return {output.name(): output for output in alg.destinationParameterDefinitions()}


@pytest.mark.parametrize("name", NAMES)
def test_the_toolbox_makes_every_output_and_loads_every_layer(name, project):
    layers = [key for key, output in outputs(name).items() if output.type() in READERS]
    asked = {key: opened() if key in layers else "TEMPORARY_OUTPUT" for key in outputs(name)}
    done = run(name, background=True, **inputs(name), **asked)
    assert all(Path(done[key]).stat().st_size for key in asked if key not in layers)
    assert load(name, done.context, done.results) == []
    assert len({layer.name() for layer in legend() if layer.isValid()}) == len(layers)


@pytest.mark.parametrize("name", NOT_YET_ON_THE_COMMAND_LINE)
def test_qgis_process_writes_the_main_output(name, tmp_path):
    key, output = next((key, o) for key, o in outputs(name).items() if o.createByDefault() and "REPORT" not in key)
    path = tmp_path / f"result.{output.defaultFileExtension()}"
    assert qgis_process(name, **inputs(name), **{key: path})[key] == str(path)
    assert path.stat().st_size


def test_the_command_line_and_the_dialog_agree(project):
    in_dialog = run("gravity", background=True, **inputs("gravity"))["RMSE"]
    assert qgis_process("gravity", **inputs("gravity"))["RMSE"] == pytest.approx(in_dialog)


def add_step(model, step, algorithm_id, **sources):
    child = QgsProcessingModelChildAlgorithm(algorithm_id)
    child.setChildId(step)
    for key, source in sources.items():
        child.addParameterSources(key, [source])
    model.addChildAlgorithm(child)


def run_model(model, parameters, project):
    context, log = QgsProcessingContext(), Log()
    context.setProject(project)
    model.updateDestinationParameters()
    results, ok = model.run(parameters, context, log)
    assert ok, log.errors
    return results["CHILD_RESULTS"], context


@pytest.mark.parametrize("name", NAMES)
def test_a_model_can_wire_every_input_and_every_layer(name, project):
    alg, model = algorithm(name), QgsProcessingModelAlgorithm("wired")
    given = [parameter for parameter in alg.parameterDefinitions() if not parameter.isDestination()]
    for parameter in given:
        model.addModelParameter(parameter.clone(), QgsProcessingModelParameter(parameter.name()))
    add_step(model, "step", alg.id(), **{p.name(): Source.fromModelParameter(p.name()) for p in given})
    readers = {key: READERS[output.type()] for key, output in outputs(name).items() if output.type() in READERS}
    for key, reader in readers.items():
        add_step(model, key, reader, INPUT=Source.fromChildOutput("step", key))
    steps, _ = run_model(model, inputs(name), project)
    assert set(steps) == {"step", *readers}
    assert "OUTPUT_REPORT" not in steps["step"]


def test_a_model_maps_filtered_points_and_contours_the_temporary_map(project):
    model, value = QgsProcessingModelAlgorithm("chain"), Source.fromStaticValue
    points = {"INPUT": value(inputs("gravity")["INPUT"]), "EXPRESSION": value("$id <= 20")}
    add_step(model, "filter", "native:extractbyexpression", **points)
    settings = {"FIELDS": value("precip_07"), "CELL_SIZE": value(0.25)}
    add_step(model, "map", "isoclime:gravity", INPUT=Source.fromChildOutput("filter", "OUTPUT"), **settings)
    add_step(model, "lines", "isoclime:contours", INPUT=Source.fromChildOutput("map", "OUTPUT"))
    final = QgsProcessingModelOutput("Isohyets")
    final.setChildOutputName("OUTPUT_CONTOURS")
    model.childAlgorithm("lines").setModelOutputs({"Isohyets": final})
    model.updateDestinationParameters()
    _, context = run_model(model, {model.destinationParameterDefinitions()[0].name(): opened()}, project)
    assert load("contours", context, {}) == []
    (lines,) = legend()
    assert (lines.name(), lines.labelsEnabled()) == ("Isohyets", True)
    assert lines.featureCount() > 3


def test_batch_rows_share_an_algorithm_and_survive_a_bad_row(project, tmp_path):
    """The batch dialog runs one instance on the main thread, and gives an empty path for each output left blank."""
    alg, outcomes = algorithm("gravity"), []
    blank = {key: opened("") if output.type() in READERS else "" for key, output in outputs("gravity").items()}
    for field in ("tmin_01", "no_such_column", "precip_01"):
        row = {**inputs("gravity"), **blank, "FIELDS": [field], "OUTPUT": opened(tmp_path / f"{field}.tif")}
        context = QgsProcessingContext()
        context.setProject(project)
        outcomes.append(alg.run(row, context, Log())[1])
        assert load("gravity", context, row) == []
    assert outcomes == [True, False, True]
    assert sorted(layer.name() for layer in legend()) == ["precip_01 (gravity)", "tmin_01 (gravity)"]


def test_twenty_reprojecting_runs_in_one_process(project):
    """pyproj 3.7 has crashed QGIS in the second of such runs."""
    for number in range(20):
        crs = f"EPSG:{(32612, 32613, 3857, 5070)[number % 4]}"
        (layer,) = run_and_load("gravity", TARGET_CRS=crs, CELL_SIZE=50_000, OUTPUT=opened())
        assert layer.crs().authid() == crs
        project.removeMapLayer(layer)


@pytest.mark.parametrize(
    ("wrong", "words"), [({"FIELDS": "nothing"}, "no column 'nothing'"), ({"DISTANCE": "D9"}, "Choose one of D1")]
)
def test_a_script_gets_a_message_without_a_traceback(wrong, words):
    start()
    import processing

    with pytest.raises(QgsProcessingException, match=words) as caught:
        processing.run("isoclime:gravity", {**inputs("gravity"), **wrong}, feedback=Log())
    assert "Traceback" not in str(caught.value)
