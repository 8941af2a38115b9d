"""Write the ZIP that QGIS installs: one top folder, with no tests and no binaries."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

from isoclime import __version__

from . import ROOT

_CONTENT = (
    "metadata.txt",
    "__init__.py",
    "plugin.py",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "core/**/*.py",
    "icons/*.svg",
    "i18n/*.qm",
    "docs/**/*.md",
    "docs/images/*.png",
    "examples/*.qgs",
    "examples/models/*.model3",
    "examples/colorado/*.md",
    "examples/colorado/*.csv",
    "examples/colorado/*.csv.gz",
    "examples/colorado/*.tif",
)


def write_zip(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"isoclime-{__version__}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for pattern in _CONTENT:
            for file in sorted(ROOT.glob(pattern)):
                archive.write(file, Path("isoclime") / file.relative_to(ROOT))
    return path


if __name__ == "__main__":
    print(write_zip(Path(sys.argv[1])))
