"""Record the public names, which later releases must keep. It only ever adds to the record."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterator
from typing import Any

from isoclime import core
from isoclime.algorithms.provider import algorithm_classes
from isoclime.algorithms.shared.settings import Choice

from . import ROOT
from .drawing import application

SNAPSHOT = ROOT / "tests" / "samples" / "public-names.json"
_PUBLIC_METHODS = (
    "fit",
    "predict",
    "leave_one_out",
    "describe",
    "from_arrays",
    "from_extent",
    "take",
    "read",
    "between",
)


def public_surface() -> dict[str, str]:
    return dict(sorted([*_algorithms(), *_core()]))


def _algorithms() -> Iterator[tuple[str, str]]:
    for kind in algorithm_classes():
        for item in kind().declare():
            name, default = f"{kind.ID}.{item.name}", getattr(item, "default", None)
            required = not getattr(item, "optional", True) and default is None
            yield (
                name,
                item.definition().type() + (", required" if required else "" if default is None else f" = {default}"),
            )
            if isinstance(item, Choice):
                yield from ((f"{name}[{index}]", choice) for index, choice in enumerate(item.choices))


def _core() -> Iterator[tuple[str, str]]:
    for name in core.__all__:
        value = getattr(core, name)
        yield f"core.{name}", "class" if inspect.isclass(value) else "function"
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from _arguments(f"core.{name}", value)
        for method in _PUBLIC_METHODS:
            if hasattr(value, method):
                yield f"core.{name}.{method}", "method"
                yield from _arguments(f"core.{name}.{method}", getattr(value, method))


def _arguments(name: str, function: Any) -> Iterator[tuple[str, str]]:
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self" and not argument.name.startswith("_"):
            place = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"position {position}"
            yield f"{name}({argument.name})", place + (", required" if argument.default is argument.empty else "")


if __name__ == "__main__":
    application()
    recorded = json.loads(SNAPSHOT.read_text(encoding="utf-8")) if SNAPSHOT.exists() else {}
    SNAPSHOT.write_text(json.dumps({**public_surface(), **recorded}, indent=0, sort_keys=True) + "\n", encoding="utf-8")
