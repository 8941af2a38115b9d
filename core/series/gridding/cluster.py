"""Blocks on the workers of a Dask scheduler. The workers need this package, but neither QGIS nor GDAL nor any file."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from itertools import islice
from threading import Thread
from time import monotonic, sleep
from typing import Any

from .... import __version__
from ...errors import IsoclimeError
from ...feedback import Feedback
from ...wording import counted
from .block import Block, estimate_block
from .job import Layers

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0

_POLL_SECONDS = 0.02
_MOST_AHEAD = 128
_PACKAGE = __name__.rsplit(".", 4)[0]


class Cluster:
    """A context manager, and a ``Runner``. Blocks carry all they need, so the scheduler redoes a lost worker's."""

    def __init__(self, address: str, feedback: Feedback) -> None:
        self._address, self._feedback = address, feedback
        self._name = f"The Dask scheduler at '{address}'"

    def __enter__(self) -> Cluster:
        self._client = self._connect()
        try:
            self._wait(self._client.submit(_version, pure=False), self._feedback, checks_version=True)
        except BaseException:
            self.__exit__()
            raise
        threads = self._client.nthreads()
        self._feedback.info(f"{self._name} has {counted(len(threads), 'worker')}, {sum(threads.values())} threads.")
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError, TimeoutError):
            self._client.close(timeout=2)

    def __call__(self, blocks: Iterable[Block], feedback: Feedback) -> Iterator[Layers]:
        waiting = iter(blocks)
        pending: deque[Any] = deque()
        ahead = min(2 * sum(self._client.nthreads().values()) + 2, _MOST_AHEAD)
        while True:
            for block in islice(waiting, ahead - len(pending)):
                try:
                    pending.append(self._client.submit(_Task(block), pure=False))
                except Exception as error:  # Dask raises a bare Exception once its connection is gone.
                    raise self._lost() from error
            if not pending:
                return
            yield self._wait(pending.popleft(), feedback)

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError as error:
            raise IsoclimeError(
                "SCHEDULER needs Dask: install python3-distributed (Debian, Ubuntu) or 'distributed' (pip, conda) "
                "for QGIS's Python, or leave SCHEDULER out to work on this machine."
            ) from error
        outcome: Future[Any] = Future()

        def connect() -> None:
            try:
                outcome.set_result(Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False))
            except Exception as error:
                outcome.set_exception(error)

        # Connecting blocks, and Cancel must not wait for it.
        Thread(target=connect, daemon=True).start()
        while not outcome.done():
            self._feedback.check()
            sleep(_POLL_SECONDS)
        if outcome.exception() is not None:
            raise IsoclimeError(
                f"{self._name} cannot be reached ({outcome.exception()}). Check that 'dask scheduler' runs there and "
                "give its address, like tcp://host:8786, or leave SCHEDULER out to work on this machine."
            )
        return outcome.result()

    def _wait(self, future: Any, feedback: Feedback, checks_version: bool = False) -> Any:
        last_asked = last_seen = monotonic()
        while not future.done():
            feedback.check()
            sleep(_POLL_SECONDS)
            if self._client.status != "running":
                raise self._lost()
            if monotonic() - last_asked > 2:
                last_asked = monotonic()
                last_seen = last_asked if self._has_workers() else last_seen
            if monotonic() - last_seen > NO_WORKER_SECONDS:
                raise IsoclimeError(f"{self._name} has no worker. Start some with 'dask worker {self._address}'.")
        try:
            result = future.result()
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            raise IsoclimeError(
                f"{self._name} could not run the work: {type(error).__name__}: {error}. The scheduler and every "
                f"worker must be able to import '{_PACKAGE}' {__version__}, with the same Python and Dask as QGIS."
            ) from error
        if checks_version and result != __version__:
            raise IsoclimeError(f"{self._name} has workers with isoclime {result}. Install {__version__} on them.")
        return result

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except (OSError, AttributeError) as error:
            raise self._lost() from error

    def _lost(self) -> IsoclimeError:
        return IsoclimeError(f"{self._name} went away during the run. Start it again, and run again.")


class _Task:
    """Opaque to Dask, which would otherwise take a dataclass apart in search of dependencies."""

    __name__ = "seriesgrid"

    def __init__(self, block: Block) -> None:
        self._block = block

    def __call__(self) -> Layers:
        return estimate_block(self._block)


def _version() -> str:
    return __version__
