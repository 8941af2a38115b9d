"""Outputs are written aside and moved into place together, so a failed run harms no existing file."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from .errors import IsoclimeError

# What GDAL and QGIS keep beside a file: it would lend the new file the old one's statistics, overviews or index.
_STALE_ADDED = (".aux.xml", ".ovr", ".msk")
_STALE_REPLACED = {".shp": (".qix", ".sbn", ".sbx", ".qpj", ".prj"), ".csv": (".csvt",)}


class Staging:
    """A context manager. Whatever has not been committed when it ends is removed."""

    def __init__(self) -> None:
        self._folders: dict[tuple[Path, str | None], Path] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)

    def aside(self, path: str | Path, layer: str | None = None) -> str:
        """A path of the same name, on the same disk. ``layer`` marks it as one layer of a file that may hold others."""
        final = Path(os.path.realpath(path))
        if (final, layer) not in self._folders:
            if final.exists() and not (final.is_file() and os.access(final, os.W_OK)):
                raise IsoclimeError(f"'{path}' is not a file that may be replaced. Choose another name.")
            try:
                final.parent.mkdir(parents=True, exist_ok=True)
                self._folders[final, layer] = Path(tempfile.mkdtemp(prefix=".isoclime-", dir=final.parent))
            except OSError as error:
                raise IsoclimeError(f"'{path}' cannot be written: {error.strerror}. Choose another folder.") from error
        return str(self._folders[final, layer] / final.name)

    def commit(self, merge_layer: Callable[[Path, Path, str], None] | None = None) -> None:
        """Move everything into place. A layer whose file exists goes through ``merge_layer(aside, final, layer)``."""
        # Layers go first: merging can fail on a full disk, and renaming hardly can.
        for (final, layer), folder in sorted(self._folders.items(), key=lambda item: item[0][1] is None):
            if not (folder / final.name).exists():
                continue
            if layer is not None and merge_layer is not None and final.exists() and final.stat().st_size:
                merge_layer(folder / final.name, final, layer)
            else:
                _replace(folder, final)


def _replace(folder: Path, final: Path) -> None:
    fresh = sorted(folder.iterdir(), key=lambda file: file.name != final.name)
    try:
        for file in fresh:
            os.replace(file, final.parent / file.name)
    except OSError as error:
        raise IsoclimeError(
            f"'{final}' cannot be replaced: {error.strerror}. Close it wherever it is open, or choose another name."
        ) from error
    stale = [final.with_name(final.name + ending) for ending in _STALE_ADDED]
    stale += [final.with_suffix(ending) for ending in _STALE_REPLACED.get(final.suffix.lower(), ())]
    for file in stale:
        if file.name not in {new.name for new in fresh}:
            file.unlink(missing_ok=True)
