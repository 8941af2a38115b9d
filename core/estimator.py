"""The one interface that gridding, validation and reports are written against."""

from __future__ import annotations

from typing import Protocol

from .feedback import SILENT, Feedback
from .sites import Estimate, Sites, Stations


class Estimator(Protocol):
    """The constructor stores settings, ``fit`` learns, and learned state ends in an underscore.

    All columns are fitted in one call, so that they can share work; each uses the stations that have a value in it.
    Row order never changes a result, and an estimate never depends on which other sites are asked for with it.
    An estimator that has ``report(page, feedback)`` adds a section of its own to a map's report.
    """

    def fit(self, stations: Stations, feedback: Feedback = SILENT) -> Estimator:
        """Learn from the stations, say what was found, and return self. A second call starts afresh."""

    def predict(self, sites: Sites, error: bool = False, feedback: Feedback = SILENT) -> Estimate:
        """Estimate every column at the sites; with ``error``, also how wrong it may be.

        Several threads call this at once, each with a block of cells, so it starts no threads and only checks
        ``feedback`` for cancellation. A site that lacks a height or covariate which the method needs gets NaN.
        """

    def leave_one_out(self, feedback: Feedback = SILENT) -> Estimate:
        """Estimate each station without itself and its twins; NaN where it has no value or cannot be reached."""

    def describe(self) -> str:
        """The fitted method and its settings, in sentences that could go into a paper."""
