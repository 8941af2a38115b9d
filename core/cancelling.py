"""Stay cancellable during a library call that cannot be interrupted."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from .feedback import Feedback

Result = TypeVar("Result")


def cancellable(work: Callable[[], Result], feedback: Feedback) -> Result:
    """Wait for the work. On cancelling, it is left to finish on its own thread."""
    future = started(work)
    while not wait([future], 0.1).done:
        feedback.check()
    return future.result()


def started(work: Callable[[], Result]) -> Future[Result]:
    """On a thread that nothing waits for, not even the program's exit, as it would for an executor's."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="isoclime", daemon=True).start()
    return future
