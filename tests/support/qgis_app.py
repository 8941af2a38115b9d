"""Real QGIS for tests: in this process, as the toolbox's background task, and through qgis_process."""

import atexit
import os
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tools.qgis_profile import Profile

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import (
    NULL,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop

TEMPORARY = "TEMPORARY_OUTPUT"


class Failed(Exception):
    """An algorithm refused or failed; the text is what the user sees."""


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.lines, self.errors = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


@dataclass
class Run:
    results: dict
    log: str
    context: QgsProcessingContext

    def __getitem__(self, name):
        return self.results[name]

    def layer(self, name):
        return QgsProcessingUtils.mapLayerFromString(self.results[name], self.context)

    def rows(self, name):
        """A vector output as a list of dicts, with None for null."""
        layer = self.layer(name)
        names = layer.fields().names()
        return [{n: None if v == NULL else v for n, v in zip(names, f.attributes())} for f in layer.getFeatures()]


@cache
def scratch():
    folder = tempfile.TemporaryDirectory(prefix="isoclime-tests-")
    atexit.register(folder.cleanup)
    return folder


@cache
def start():
    """Start QGIS once, with a private profile and the plugin loaded."""
    from qgis.analysis import QgsNativeAlgorithms

    import isoclime

    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(Path(scratch().name) / "in-process")
    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
    native = QgsNativeAlgorithms()
    app.processingRegistry().addProvider(native)
    plugin = isoclime.classFactory(None)
    plugin.initProcessing()
    return app, plugin, native


def algorithm(name):
    return start()[0].processingRegistry().createAlgorithmById(f"isoclime:{name}")


def run(name, *, feedback=None, background=False, **parameters):
    """Run an algorithm as ``processing.run`` does or, with ``background``, as the toolbox does. Paths may be Paths."""
    alg = algorithm(name)
    parameters = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    context, feedback = QgsProcessingContext(), feedback or Log()
    context.setProject(QgsProject.instance())
    ok, message = alg.checkParameterValues(parameters, context)
    if not ok:
        raise Failed(message)
    results, ok = (_in_background if background else _in_foreground)(alg, parameters, context, feedback)
    if not ok:
        message = "\n".join(feedback.errors)
        assert "Traceback" not in message, message
        raise Failed(message)
    return Run(results, "\n".join(feedback.lines), context)


def _in_foreground(alg, parameters, context, feedback):
    return alg.run(parameters, context, feedback)


def _in_background(alg, parameters, context, feedback):
    task, loop, outcome = QgsProcessingAlgRunnerTask(alg, parameters, context, feedback), QEventLoop(), []
    task.executed.connect(lambda ok, results: (outcome.extend([results, ok]), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome


@cache
def profile():
    return Profile(Path(scratch().name) / "command-line")


def qgis_process(name, **parameters):
    """Run an algorithm, or a model file, in a real qgis_process, and return its results."""
    try:
        return profile().run(str(name) if isinstance(name, Path) else f"isoclime:{name}", parameters)["results"]
    except RuntimeError as error:
        assert "Traceback" not in str(error), error
        raise Failed(str(error)) from None
