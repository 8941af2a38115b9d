"""Write the algorithm reference from the algorithms' own declarations."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from isoclime.algorithms.provider import algorithm_classes
from isoclime.algorithms.shared.algorithm import Algorithm, Declaration
from isoclime.algorithms.shared.outputs import NumberOutput, Output
from isoclime.algorithms.shared.settings import Choice

_GROUPS = ("Maps", "Checks", "Series", "Forecast")
_SHARED_BY = 3
_INTRODUCTION = """# Algorithm reference

`make docs` writes this page from the algorithms. Run one as `isoclime:<id>`. Parameters in bold are required; a choice
is given by name, or by its index from 0. Every output is optional, and only those asked for are computed.
"""


def reference() -> str:
    algorithms = sorted((kind() for kind in algorithm_classes()), key=lambda a: (_GROUPS.index(a.GROUP), a.ID))
    rows = {algorithm.ID: [(item.name, _row(item)) for item in algorithm.declare()] for algorithm in algorithms}
    uses = Counter(row for own in rows.values() for row in own)
    commonest = {name: max((row for row in uses if row[0] == name), key=uses.__getitem__) for name, _ in uses}
    shared = [row for row in commonest.values() if uses[row] >= _SHARED_BY]
    index = [f"| {a.GROUP} | [`{a.ID}`](#{a.ID}) | {a.TITLE} |" for a in algorithms]
    parts = [_INTRODUCTION, "\n".join(["| group | id | title |", "|---|---|---|", *index, ""])]
    parts += [_section(algorithm, rows[algorithm.ID], shared) for algorithm in algorithms]
    return "\n".join([*parts, "## Shared parameters\n", _table(text for _, text in shared)])


def _section(algorithm: Algorithm, rows: Sequence[tuple[str, str]], shared: Sequence[tuple[str, str]]) -> str:
    names = ", ".join(f"`{name}`" for name, text in rows if (name, text) in shared)
    also = f"\n[Shared](#shared-parameters): {names}.\n" if names else ""
    own = [text for name, text in rows if (name, text) not in shared]
    return f"## {algorithm.ID}\n\n{algorithm.HELP}\n" + (f"\n{_table(own)}" if own else "") + also


def _table(rows: Iterable[str]) -> str:
    return "\n".join(["| name | default | meaning |", "|---|---|---|", *rows, ""])


def _row(item: Declaration) -> str:
    if isinstance(item, NumberOutput):
        return f"| `{item.name}` | result | {item.label}. |"
    default = getattr(item, "default", None)
    shown = (
        str(default).lower() if isinstance(default, bool) else f"{default:g}" if isinstance(default, float) else default
    )
    name = f"`{item.name}`" if item.optional or default is not None else f"**`{item.name}`**"
    choices = f" One of {', '.join(f'`{choice}`' for choice in item.choices)}." if isinstance(item, Choice) else ""
    meaning = f"{item.label}. {item.help}{choices}".replace("<", "&lt;").replace("|", "\\|")
    return f"| {name} | {'output' if isinstance(item, Output) else '' if shown is None else shown} | {meaning} |"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8")
