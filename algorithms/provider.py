"""The provider. Every other module in this folder holds one algorithm, whose id is the module's name."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from .shared.algorithm import Algorithm, icon_path


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "isoclime"

    def name(self) -> str:
        return "isoclime"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("isoclime")

    def loadAlgorithms(self) -> None:
        for kind in algorithm_classes():
            self.addAlgorithm(kind())


def algorithm_classes() -> Iterator[type[Algorithm]]:
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not found.ispkg and found.name != "provider":
            for value in vars(importlib.import_module(f".{found.name}", __package__)).values():
                if isinstance(value, type) and issubclass(value, Algorithm) and found.name == value.ID:
                    yield value
