"""The plugin: it registers the Processing provider, in the user's language where there is a translation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .algorithms.provider import Provider
from .algorithms.shared.styles.dated_bands import switch_bands

TRANSLATIONS = Path(__file__).parent / "i18n"


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._translator = QTranslator()
        self._canvas: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            # Qt falls back from pt_BR to pt by itself.
            if self._translator.load(f"isoclime_{QgsApplication.locale()}", str(TRANSLATIONS)):
                QCoreApplication.installTranslator(self._translator)
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if qgis.utils.iface is not None:
            self._canvas = qgis.utils.iface.mapCanvas()
            self._canvas.temporalRangeChanged.connect(self._follow_time_slider)

    def unload(self) -> None:
        if self._canvas is not None:
            self._canvas.temporalRangeChanged.disconnect(self._follow_time_slider)
            self._canvas = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("isoclime")
            QCoreApplication.removeTranslator(self._translator)
            self._provider = None

    def _follow_time_slider(self) -> None:
        switch_bands(self._canvas.temporalRange())
