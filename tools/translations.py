"""Write the strings that a translator needs, as a Qt Linguist file.

Most reach ``tr`` as variables, where Qt's own extractor cannot see them, so they are taken from the declarations.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from isoclime.algorithms.provider import algorithm_classes
from isoclime.algorithms.shared.outputs import FileOutput, NumberOutput
from isoclime.algorithms.shared.settings import Choice

from . import ROOT


def write_strings(path: Path) -> None:
    root = ElementTree.Element("TS", version="2.1", sourcelanguage="en")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "isoclime"
    for text in dict.fromkeys([*_declared(), *_literal()]):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _declared() -> Iterator[str]:
    for kind in algorithm_classes():
        yield from (kind.TITLE, kind.GROUP, kind.HELP, *kind.TAGS)
        for item in kind().declare():
            yield item.label
            if not isinstance(item, NumberOutput):
                yield item.help
            if isinstance(item, Choice):
                yield from item.meanings.values()
            if isinstance(item, FileOutput):
                yield item.FILTER


def _literal() -> Iterator[str]:
    for file in sorted((ROOT / "algorithms").rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "tr":
                yield from (str(argument.value) for argument in node.args if isinstance(argument, ast.Constant))


if __name__ == "__main__":
    write_strings(Path(sys.argv[1]))
