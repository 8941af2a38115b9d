"""Run the core's work on a thread that Python made.

pyproj 3.7 crashes QGIS when it is used on Processing's own worker thread.
"""

from __future__ import annotations

import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from qgis.core import QgsApplication, QgsProcessingFeedback

from ...core.feedback import Feedback

Result = TypeVar("Result")


class Worker:
    """Only the thread that calls ``run`` touches QGIS's feedback; the work's own ``feedback`` is relayed to it."""

    def __init__(self, qgis_feedback: QgsProcessingFeedback) -> None:
        self._qgis = qgis_feedback
        self._messages: queue.SimpleQueue[tuple[str, bool]] = queue.SimpleQueue()
        self._fraction, self._cancelled = 0.0, qgis_feedback.isCanceled()
        self.feedback = Feedback(self._on_progress, lambda text, is_warning: self._messages.put((text, is_warning)))

    def run(self, work: Callable[[], Result]) -> Result:
        with ThreadPoolExecutor(1, "isoclime") as pool:
            future = pool.submit(work)
            try:
                while not wait([future], 0.05).done:
                    self._relay()
            except BaseException:
                self._cancelled = True
                raise
        self._relay()
        return future.result()

    def _on_progress(self, fraction: float) -> bool:
        self._fraction = fraction
        return self._cancelled

    def _relay(self) -> None:
        while not self._messages.empty():
            text, is_warning = self._messages.get()
            (self._qgis.pushWarning if is_warning else self._qgis.pushInfo)(text)
        # The rest of the bar is for writing layers.
        self._qgis.setProgress(97 * self._fraction)
        if QgsApplication.platform() == "qgis_process":
            # It hears Ctrl-C through its event loop, which nothing else turns while an algorithm runs.
            QgsApplication.processEvents()
        self._cancelled = self._qgis.isCanceled()
