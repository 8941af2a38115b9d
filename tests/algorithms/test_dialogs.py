"""What a dialog shows, in English and in translation."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from qgis.PyQt.QtSvg import QSvgRenderer

from isoclime import plugin
from isoclime.algorithms.provider import algorithm_classes
from support.qgis_app import Failed, algorithm, run, start
from support.small_runs import inputs
from tools.translations import write_strings

NAMES = [kind.ID for kind in algorithm_classes()]


@pytest.mark.parametrize("name", NAMES)
def test_an_algorithm_has_help_tags_and_tooltips(name):
    alg = algorithm(name)
    assert 150 < len(alg.shortHelpString()) < 900
    assert len(alg.tags()) >= 4
    assert all(parameter.help().endswith(".") for parameter in alg.parameterDefinitions())
    # QGIS shows these as HTML, and would swallow a word in angle brackets.
    texts = [alg.shortHelpString(), *(parameter.help() for parameter in alg.parameterDefinitions())]
    assert not [text for text in texts if re.search(r"<\w", text)]


@pytest.mark.parametrize("name", NAMES)
def test_the_first_screen_is_short_and_holds_all_that_is_needed(name):
    alg, flags = algorithm(name), QgsProcessingParameterDefinition.Flag
    given = [parameter for parameter in alg.parameterDefinitions() if not parameter.isDestination()]
    advanced = [parameter for parameter in given if parameter.flags() & flags.FlagAdvanced]
    assert len(given) - len(advanced) <= 8
    assert all(p.flags() & flags.FlagOptional or p.defaultValue() is not None for p in advanced)
    assert 1 <= sum(output.createByDefault() for output in alg.destinationParameterDefinitions()) <= 3


def test_every_algorithm_has_an_icon_of_its_own():
    icons = [Path(algorithm(name).svgIconPath()) for name in NAMES]
    assert [icon.stem for icon in icons] == NAMES
    assert len({icon.read_bytes() for icon in icons}) == len(NAMES)
    assert all(QSvgRenderer(str(icon)).isValid() for icon in icons)


def test_in_the_window_a_refusal_gives_the_dialogs_labels(monkeypatch):
    start()
    monkeypatch.setattr(qgis.utils, "iface", object())
    with pytest.raises(Failed, match=r"MINIMUM: “Lowest estimate allowed” \(Advanced Parameters\)"):
        run("gravity", **inputs("gravity"), MINIMUM=5, MAXIMUM=1)


def test_the_translators_file_holds_every_string_of_the_dialogs(tmp_path):
    class Listener(QTranslator):
        def translate(self, context, text, *_):
            if context == "isoclime":
                asked.add(text)
            return text

    start()
    asked, listener = set(), Listener()
    QCoreApplication.installTranslator(listener)
    try:
        for alg in map(algorithm, NAMES):
            alg.displayName(), alg.group(), alg.shortHelpString(), alg.tags()
    finally:
        QCoreApplication.removeTranslator(listener)
    write_strings(tmp_path / "isoclime.ts")
    written = {source.text for source in ElementTree.parse(tmp_path / "isoclime.ts").iter("source")}
    assert len(asked) > 300
    assert asked | {"suspect"} <= written


def test_a_released_translation_is_used(tmp_path, monkeypatch):
    release = shutil.which("lrelease", path="/usr/lib/qt5/bin:/usr/lib/qt6/bin")
    if release is None:
        pytest.skip("needs Qt's lrelease")
    running = start()[1]
    write_strings(tmp_path / "isoclime.ts")
    strings = ElementTree.parse(tmp_path / "isoclime.ts")
    for message in strings.iter("message"):
        message[1].text, message[1].attrib = f"¿{message[0].text}", {}
    strings.write(tmp_path / "isoclime_es.ts", encoding="utf-8")
    subprocess.run([release, tmp_path / "isoclime_es.ts"], check=True, capture_output=True)
    try:
        with monkeypatch.context() as spanish:
            spanish.setattr(plugin, "TRANSLATIONS", tmp_path)
            spanish.setattr(QgsApplication, "locale", lambda: "es_CL")
            running.unload()
            running.initProcessing()
        alg = algorithm("gravity")
        assert all(parameter.help().startswith("¿") for parameter in alg.parameterDefinitions())
        assert run("gravity", **inputs("gravity"), DISTANCE="D1")["RMSE"] > 0
    finally:
        running.unload()
        running.initProcessing()
    assert algorithm("kriging").displayName() == "Kriging"


@pytest.mark.parametrize("name", ["climatemap", "gravity", "shepard", "kriging"])
@pytest.mark.parametrize("wrong", [{"LEVELS": "warm;cold"}, {"INTERVAL": 0}])
def test_bad_levels_are_refused_before_the_run(name, wrong):
    given = {**inputs(name), **wrong}
    is_possible, why = algorithm(name).checkParameterValues({**given, "OUTPUT_BANDS": "b.gpkg"}, QgsProcessingContext())
    assert not is_possible
    assert why.startswith(*wrong)
    assert algorithm(name).checkParameterValues(given, QgsProcessingContext())[0]
