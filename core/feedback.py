"""Progress, cancellation and the log, through plain callables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from .errors import Cancelled


@dataclass(frozen=True)
class Feedback:
    """How long work talks to whoever started it. Safe to use from any thread.

    ``on_progress(fraction)`` gets 0 to 1 and returns true to cancel. ``on_message(text, is_warning)`` gets the log,
    which ``messages`` also keeps for reports.
    """

    on_progress: Callable[[float], bool | None] | None = None
    on_message: Callable[[str, bool], None] | None = None
    messages: list[tuple[str, bool]] = field(default_factory=list)
    _span: tuple[float, float] = (0.0, 1.0)
    _reached: list[float] = field(default_factory=lambda: [0.0])

    def progress(self, fraction: float) -> None:
        """Report how much of this part is done; raises ``Cancelled`` when the user asked to stop."""
        self._reached[0] = max(self._reached[0], self._overall(fraction))
        self.check()

    def check(self) -> None:
        """Raise ``Cancelled`` when the user asked to stop. Long loops call this at least twice a second."""
        if self.on_progress is not None and self.on_progress(self._reached[0]):
            raise Cancelled

    def part(self, start: float, end: float) -> Feedback:
        """Feedback for a step that takes this share of the bar."""
        return replace(self, _span=(self._overall(start), self._overall(end)))

    def share(self, number: int, count: int) -> Feedback:
        """Feedback for one of ``count`` equal steps, counted from 0."""
        return self.part(number / count, (number + 1) / count)

    def quiet(self) -> Feedback:
        """The same bar with no log, for repeated fits such as folds."""
        return replace(self, on_message=None, messages=[])

    def info(self, text: str) -> None:
        self._say(text, False)

    def warn(self, text: str) -> None:
        self._say(text, True)

    def _say(self, text: str, is_warning: bool) -> None:
        self.messages.append((text, is_warning))
        if self.on_message is not None:
            self.on_message(text, is_warning)

    def _overall(self, fraction: float) -> float:
        start, end = self._span
        return start + (end - start) * min(max(fraction, 0.0), 1.0)


class _Silent(Feedback):
    """Keeps nothing, so that one instance can be everybody's default."""

    def _say(self, text: str, is_warning: bool) -> None:
        return


SILENT: Feedback = _Silent()
