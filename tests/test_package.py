"""The ways in which isoclime is installed: the ZIP, a git clone, and the wheel."""

import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import isoclime
from support.data import COLORADO, ROOT
from support.maps import SAMPLE
from tools.package import write_zip
from tools.qgis_profile import Profile


def main_job(folder, sample):
    inputs = {**SAMPLE, "INPUT": sample / "normals.csv", "DEM": sample / "dem.tif", "OUTPUT": folder / "map.tif"}
    assert Profile(folder).run("isoclime:climatemap", inputs)["results"]["RMSE"] < 0.8
    assert (folder / "map.tif").stat().st_size > 90_000


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, whatever has been committed here."""
    folder = tmp_path_factory.mktemp("repository") / "any name"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"))
    for command in ("init -q", "add .", "-c user.name=test -c user.email=test@invalid commit -qm test"):
        subprocess.run(["git", *command.split()], cwd=folder, check=True)
    return folder


def test_the_zip_meets_the_plugin_repositorys_rules_and_runs_elsewhere(tmp_path):
    path = write_zip(tmp_path)
    assert path.stat().st_size < 25e6
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path / "plugins")
    assert {name.split("/")[0] for name in names} == {"isoclime"}
    assert "isoclime/LICENSE" in names
    assert not [name for name in names if re.search(r"/(tests|__pycache__|\.)|\.(so|dll|exe|pyd)$", name)]
    plugin = tmp_path / "plugins" / "isoclime"
    for source in plugin.rglob("*.py"):
        assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(source.read_bytes()))), source
    metadata = configparser.ConfigParser()
    metadata.read(plugin / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    assert path.name == f"isoclime-{general['version']}.zip" == f"isoclime-{isoclime.__version__}.zip"
    assert (plugin / general["icon"]).exists()
    main_job(tmp_path, plugin / "examples" / "colorado")


def test_a_clone_in_the_plugins_folder_runs(repository, tmp_path):
    subprocess.run(["git", "clone", "-q", repository, tmp_path / "plugins" / "isoclime"], check=True)
    main_job(tmp_path, COLORADO)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_gives_a_core_that_runs_the_documented_example_without_qgis(source, repository, tmp_path):
    def pip(verb, *arguments):
        offline = ["-q", "--no-deps", "--no-index", "--no-build-isolation"]
        subprocess.run([sys.executable, "-m", "pip", verb, *offline, *arguments], check=True, capture_output=True)

    what = f"git+{repository.as_uri()}"
    if source == "wheel":
        pip("wheel", "-w", tmp_path, repository)
        what = next(tmp_path.glob("isoclime-*.whl"))
    pip("install", "--target", tmp_path / "site", what)
    shutil.copytree(COLORADO, tmp_path / "examples" / "colorado")
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.S)[1]
    script = f"import sys; sys.modules.update(qgis=None, PyQt5=None, PyQt6=None)\n{example}"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr.decode()
    assert (tmp_path / "tmax_07.tif").stat().st_size > 90_000
    assert 0.4 < float(done.stdout.split()[-1]) < 0.8
