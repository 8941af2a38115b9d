"""Keep OpenBLAS to one thread while our own threads fill the cores.

threadpoolctl does this well, but QGIS does not bring it. Other BLAS libraries are left alone, which costs only speed.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

_lock = threading.Lock()
_users = 0
_restore: dict[str, tuple[Callable[[int], None], int]] = {}


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """May nest and overlap across threads; the last to leave restores the thread counts."""
    global _users
    with _lock:
        _users += 1
        for path in _libraries() - _restore.keys():
            _limit(path)
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _users == 0 and _restore:
                set_threads, count = _restore.popitem()[1]
                set_threads(count)


def _limit(path: str) -> None:
    try:
        library = ctypes.CDLL(path)
    except OSError:
        return
    for prefix, suffix in product(("", "scipy_"), ("", "64_")):
        set_threads = getattr(library, f"{prefix}openblas_set_num_threads{suffix}", None)
        if set_threads is not None:
            _restore[path] = (set_threads, getattr(library, f"{prefix}openblas_get_num_threads{suffix}")())
            set_threads(1)
            return


def _libraries() -> set[str]:
    maps = Path("/proc/self/maps")
    if maps.exists():
        lines = maps.read_text(errors="replace").splitlines()
        paths = {line.split(maxsplit=5)[-1] for line in lines if "openblas" in line}
        return {path for path in paths if "openblas" in Path(path).name}
    # Wheels keep their copy beside or inside the package.
    packages = [Path(sys.modules[name].__path__[0]) for name in ("numpy", "scipy") if name in sys.modules]
    folders = [place for p in packages for place in (p.with_name(f"{p.name}.libs"), p / ".libs", p / ".dylibs")]
    return {str(path) for folder in folders for path in folder.glob("*openblas*")}
