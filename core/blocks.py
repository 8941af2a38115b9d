"""Work in blocks on a pool of threads, with progress and cancellation."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from .blas import single_threaded_blas
from .feedback import SILENT, Feedback

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each worker holds a block's temporaries, and beyond this many the interpreter lock eats the gain.
_MOST_WORKERS = 8
_POLL_SECONDS = 0.1
_worker = threading.local()


def worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_WORKERS)


def slices(count: int, size: int) -> list[slice]:
    """``range(count)`` in consecutive pieces of at most ``size``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_blocks(work: Callable[[Item], Result], items: Sequence[Item], feedback: Feedback = SILENT) -> Iterator[Result]:
    """Yield ``work(item)`` in order, computing only a few items ahead, so that memory follows the block.

    A call from inside a block runs on that block's thread.
    """
    if len(items) < 2 or getattr(_worker, "busy", False):
        for done, item in enumerate(items):
            feedback.check()
            yield work(item)
            feedback.progress((done + 1) / len(items))
        return
    workers = worker_count()
    with single_threaded_blas(), ThreadPoolExecutor(workers, "isoclime", _mark_worker) as pool:
        pending: deque[Future[Result]] = deque(pool.submit(work, item) for item in items[: 2 * workers])
        try:
            for done in range(len(items)):
                while not wait([pending[0]], _POLL_SECONDS).done:
                    feedback.check()
                result = pending.popleft().result()
                if done + 2 * workers < len(items):
                    pending.append(pool.submit(work, items[done + 2 * workers]))
                feedback.progress((done + 1) / len(items))
                yield result
        finally:
            for future in pending:
                future.cancel()


def _mark_worker() -> None:
    _worker.busy = True
