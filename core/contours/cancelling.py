"""Stay cancellable while the geometry library works."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ..feedback import Feedback

Result = TypeVar("Result")


def cancellable(work: Callable[[], Result], feedback: Feedback) -> Result:
    """One call on millions of vertices cannot be interrupted. On cancelling it is left to finish on its own thread."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="isoclime", daemon=True).start()
    while not wait([future], 0.1).done:
        feedback.check()
    return future.result()
