"""The base of every algorithm: one path from parameters to plain values, and one from results to outputs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Union

import qgis.utils
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ...core.errors import IsoclimeError
from ...core.staging import Staging
from .compat import tr
from .given import Given
from .libraries import import_advice, require_libraries
from .outputs import NumberOutput, Output
from .overwriting import refuse_overwriting
from .parameter import Call, Parameter
from .worker import Worker

Declaration = Union[Parameter, NumberOutput]
Results = dict[str, Any]

_ICONS = Path(__file__).resolve().parents[2] / "icons"


def icon_path(name: str) -> str:
    own = _ICONS / f"{name}.svg"
    return str(own if own.exists() else _ICONS / "isoclime.svg")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the five constants, lists its parameters in ``declare``, and does its work in ``compute``.

    Its module imports the science inside ``compute``: QGIS must start quickly, and without scipy too.
    """

    ID = ""
    TITLE = ""
    GROUP = ""
    HELP = ""
    TAGS: tuple[str, ...] = ()

    def declare(self) -> Sequence[Declaration]:
        raise NotImplementedError

    def check(self, values: Mapping[str, Any]) -> None:
        """Raise ``IsoclimeError`` for an impossible combination. Inputs are not opened yet; None is left out."""

    def compute(self, given: Given) -> Results:
        """Runs on a Python thread and touches nothing of QGIS. Returns ``Features`` and numbers by output name."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def group(self) -> str:
        return tr(self.GROUP)

    def groupId(self) -> str:
        return self.GROUP.lower()

    def shortHelpString(self) -> str:
        return tr(self.HELP)

    def tags(self) -> list[str]:
        return [tr(tag) for tag in self.TAGS]

    def svgIconPath(self) -> str:
        return icon_path(self.ID)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self._parameters: list[Parameter] = []
        for declaration in self.declare():
            if isinstance(declaration, NumberOutput):
                self.addOutput(declaration.definition())
            else:
                self._parameters.append(declaration)
                self.addParameter(declaration.definition())

    def validateInputCrs(self, parameters: dict[str, Any], context: QgsProcessingContext) -> bool:
        return True

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        call = Call(self, parameters, context)
        try:
            require_libraries()
            # Taking an output would make a temporary folder, so here it only counts as asked for or not.
            self.check(
                {p.name: (p.wanted(call) or None) if isinstance(p, Output) else p.take(call) for p in self._parameters}
            )
        except IsoclimeError as error:
            return False, self._with_labels(str(error))
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        call = Call(self, parameters, context)
        self._refusal: IsoclimeError | None = None
        try:
            require_libraries()
            self._values = {parameter.name: parameter.take(call) for parameter in self._parameters}
            self.check(self._values)
            refuse_overwriting(self._values)
        except IsoclimeError as error:
            # A failure here would reach a script only as "there were errors".
            self._refusal = error
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        try:
            if self._refusal is not None:
                raise self._refusal
            return self._process(Call(self, parameters, context), feedback or QgsProcessingFeedback())
        except IsoclimeError as error:
            message = str(error)
        except ImportError as error:
            message = import_advice(error)
        except MemoryError:
            message = "The run needs more memory than there is. Use a larger CELL_SIZE, or fewer columns or dates."
        except OSError as error:
            message = f"A file could not be read or written: {error}. Check the path, its rights and the free space."
        finally:
            self._values = {}
        raise QgsProcessingException(self._with_labels(message))

    def _with_labels(self, message: str) -> str:
        """Messages name parameters as scripts do. In the window, add what the dialog calls them."""
        words = set(re.findall(r"\w+", message))
        named = [p for p in self._parameters if p.name in words and qgis.utils.iface is not None]
        where = {True: f" ({tr('Advanced Parameters')})", False: ""}
        lines = [f"{p.name}: “{tr(p.label)}”{where[p.advanced and not isinstance(p, Output)]}" for p in named]
        return "\n".join([message, "", *lines]).strip()

    def _process(self, call: Call, feedback: QgsProcessingFeedback) -> Results:
        from ...core.blas import single_threaded_blas
        from .delivery import Delivery

        worker = Worker(feedback)
        outputs = [p for p in self._parameters if isinstance(p, Output) and self._values[p.name] is not None]
        # Our matrices are many and small: BLAS's own threads only spin on them, and fight the blocks' threads.
        with Staging() as staging, single_threaded_blas():
            delivery = Delivery(call, [(output, self._values[output.name]) for output in outputs], staging, feedback)
            given = Given(self.ID, self._values, worker.feedback, staging)
            return delivery.deliver(worker.run(lambda: self.compute(given)), given)
