"""One HTML page that needs no other file. Every string is escaped, so users' text stays text."""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..feedback import SILENT, Feedback

_MOST_ROWS = 5000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.7rem } h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #ccd4dc }
.table { overflow-x: auto } table { border-collapse: collapse; margin: .8rem 0 }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e3e8ed; text-align: left }
.number { text-align: right; font-variant-numeric: tabular-nums }
figure { margin: 1rem 0 } img { max-width: 100% } figcaption { color: #55626f; font-size: .9rem }
.warning { color: #9a3b00 }
"""


class Page:
    """A report, built from top to bottom."""

    def __init__(self, title: str, feedback: Feedback = SILENT) -> None:
        self._title, self._feedback = title, feedback
        self._body = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]], decimals: int = 2) -> None:
        """Numbers are set right, floats with ``decimals``; NaN is a dash. A very long table is cut, and says so."""
        cells = [list(row) for row in rows]
        if len(cells) > _MOST_ROWS:
            self.paragraph(f"The first {_MOST_ROWS:,} of {len(cells):,} rows.")
            del cells[_MOST_ROWS:]
        first = cells[0] if cells else [""] * len(header)
        head = "".join(f"<th{_align(cell)}>{escape(text)}</th>" for text, cell in zip(header, first))
        body = "".join(
            "<tr>" + "".join(f"<td{_align(cell)}>{escape(_text(cell, decimals))}</td>" for cell in row) + "</tr>\n"
            for row in cells
        )
        self._body.append(f'<div class="table"><table><tr>{head}</tr>\n{body}</table></div>')

    def figure(self, draw: Callable[[Any], None], caption: str, size_in: tuple[float, float] = (9.0, 4.0)) -> None:
        """Embed what ``draw`` puts on a matplotlib ``Figure``. Pass users' text in labels through ``literal``."""
        self._feedback.check()
        try:
            from matplotlib.backends.backend_agg import FigureCanvasAgg
            from matplotlib.figure import Figure
        except ImportError:
            self.paragraph(f"[Install matplotlib to see this figure: {caption}]")
            return
        figure = Figure(figsize=size_in, dpi=100, constrained_layout=True)
        canvas = FigureCanvasAgg(figure)
        picture = io.BytesIO()
        try:
            draw(figure)
            with warnings.catch_warnings():
                # The page's own text shows a name in any script; matplotlib's font has only some.
                warnings.filterwarnings("ignore", "Glyph .* missing from")
                canvas.print_png(picture)
        except (ArithmeticError, IndexError, StopIteration, ValueError) as error:
            # matplotlib has many ways to fail on empty or constant data, and none should cost the run its results.
            self._feedback.warn(f"A figure of the report could not be drawn from these data ({error!r}).")
            self.paragraph(f"[This figure could not be drawn: {caption}]")
            return
        data = base64.b64encode(picture.getvalue()).decode("ascii")
        self._body.append(
            f'<figure><img src="data:image/png;base64,{data}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def log(self, heading: str = "What the run said") -> None:
        """List the messages that the page's feedback has kept: what was chosen, dropped or doubted."""
        if self._feedback.messages:
            self.heading(heading)
            items = (
                ('<li class="warning">' if is_warning else "<li>") + escape(text) + "</li>"
                for text, is_warning in self._feedback.messages
            )
            self._body.append("<ul>" + "\n".join(items) + "</ul>")

    def html(self) -> str:
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head>\n<body>\n"
            + "\n".join(self._body)
            + "\n</body></html>\n"
        )

    def save(self, path: str | Path) -> None:
        Path(path).write_text(self.html(), encoding="utf-8")


def literal(text: str) -> str:
    """Users' text for a matplotlib label, which would otherwise read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _align(cell: Any) -> str:
    return ' class="number"' if isinstance(cell, Real) else ""


def _text(cell: Any, decimals: int) -> str:
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return f"{float(cell):.{decimals}f}" if math.isfinite(cell) else "–"
    return str(cell)
