"""What a release promises: its names keep working, its core needs no QGIS, and its manual is current."""

import ast
import json
import re
import subprocess
import sys

import pytest

from support.data import ROOT
from support.maps import SAMPLE
from support.qgis_app import start
from tools.reference import reference
from tools.snapshot import SNAPSHOT, public_surface

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_everything_released_is_still_there_and_everything_new_is_recorded():
    start()
    released, now = json.loads(SNAPSHOT.read_text(encoding="utf-8")), public_surface()
    broken = {name: value for name, value in released.items() if now.get(name) != value}
    assert not broken, "saved models and scripts depend on these"
    assert now.keys() == released.keys(), "run `make docs` to record the new names"


def test_the_core_imports_neither_qgis_nor_qt_nor_the_algorithms():
    for source in (ROOT / "core").rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                names = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                assert not any(re.match(r"qgis|PyQt|PySide|processing|algorithms", name) for name in names), source


def test_the_plugin_loads_without_its_libraries_and_says_how_to_get_them():
    script = f"""
import sys, tools
sys.path.insert(0, "tests")
sys.modules.update(dict.fromkeys(["numpy", "scipy", "pyproj", "shapely", "matplotlib", "osgeo"]))
from support import qgis_app
print(len(qgis_app.start()[0].processingRegistry().providerById("isoclime").algorithms()))
try:
    qgis_app.run("gravity", INPUT={str(SAMPLE["INPUT"])!r}, FIELDS="tmax_07")
except qgis_app.Failed as refusal:
    print(refusal)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.stdout.startswith("21\nisoclime needs numpy and scipy and pyproj and shapely"), done.stderr
    assert "install" in done.stdout


def test_the_reference_is_current():
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == reference(), "run `make docs`"


def test_the_python_page_names_all_that_is_public():
    from isoclime import core

    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert not [name for name in core.__all__ if f"`{name}" not in page]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
