"""A parameter's declaration: how it appears in QGIS, and how its raw value becomes a plain one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingParameterDefinition, QgsProperty

from .compat import is_null, tr


@dataclass(frozen=True)
class Call:
    """One call of an algorithm, as QGIS makes it."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext

    def raw(self, name: str) -> Any:
        """The value as it was given, or None when it was left out. QGIS's own readers turn bad values into defaults."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if is_null(value) or (isinstance(value, (str, list)) and not value) else value


class Parameter:
    """``label`` is in the user's words, with units; ``help`` is the tooltip and the reference's text."""

    def __init__(self, name: str, label: str, help: str, *, optional: bool = False, advanced: bool = False) -> None:
        self.name, self.label, self.help = name, label, help
        self.optional, self.advanced = optional, advanced

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = self._define(tr(self.label))
        definition.setHelp(tr(self.help))
        if self.advanced:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return definition

    def _define(self, label: str) -> QgsProcessingParameterDefinition:
        raise NotImplementedError

    def take(self, call: Call) -> Any:
        """The plain value, None when left out. Runs on the main thread, so it is quick and imports no science."""
        raise NotImplementedError
