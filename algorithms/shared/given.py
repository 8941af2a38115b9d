"""What an algorithm's ``compute`` is given: plain values, and the core's forms of its inputs."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import __version__
from ...core.feedback import Feedback
from .inputs import Source
from .outputs import Destination

if TYPE_CHECKING:
    from ...core.staging import Staging


class Given:
    """``given[name]`` is a parameter's value, None when it was left out. An input is opened once, when first asked for.

    ``titles`` may be filled with a better layer name for an output, and ``hints`` with what its style needs to know.
    """

    def __init__(self, algorithm_id: str, values: dict[str, Any], feedback: Feedback, staging: Staging) -> None:
        self._algorithm_id, self._values, self._staging = algorithm_id, values, staging
        self._opened: dict[str, Any] = {}
        self.feedback = feedback
        self.titles: dict[str, str] = {}
        self.hints: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._opened:
            value = self._values[name]
            self._opened[name] = [self._open(item) for item in value] if isinstance(value, list) else self._open(value)
        return self._opened[name]

    def get(self, name: str) -> Any:
        """The value, or None when this algorithm has no such parameter."""
        return self[name] if name in self._values else None

    def has(self, *names: str) -> bool:
        """Whether any of these inputs was given or outputs asked for. Opens nothing."""
        return any(self._values.get(name) not in (None, []) for name in names)

    def path(self, name: str) -> str | None:
        """Where to write a raster or file output, or None when it was not asked for.

        The file has its final name but lies aside; it moves into place only when the whole run has succeeded.
        """
        destination: Destination | None = self._values.get(name)
        return None if destination is None or destination.path is None else self._staging.aside(destination.path)

    def provenance(self) -> dict[str, str]:
        """Raster metadata: the algorithm, the version, and the settings, with inputs by their file's name alone."""
        settings = {
            name: [_recorded(item) for item in value] if isinstance(value, list) else _recorded(value)
            for name, value in self._values.items()
            if value not in (None, []) and not isinstance(value, Destination)
        }
        return {
            "ISOCLIME_ALGORITHM": self._algorithm_id,
            "ISOCLIME_VERSION": __version__,
            "ISOCLIME_SETTINGS": json.dumps(settings, ensure_ascii=False, default=str),
        }

    def _open(self, value: Any) -> Any:
        return value.open(self.feedback) if isinstance(value, Source) else value


def _recorded(value: Any) -> Any:
    return Path(value.path or "layer").name if isinstance(value, Source) else value
