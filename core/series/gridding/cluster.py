"""Blocks on the workers of a Dask scheduler. The workers need this package, but neither QGIS nor GDAL nor any file."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from itertools import islice
from pkgutil import resolve_name
from platform import python_version
from time import monotonic
from typing import Any

from .... import __version__
from ...cancelling import started
from ...errors import IsoclimeError
from ...feedback import Feedback
from ...wording import counted
from .block import Block, estimate_block
from .job import Layers

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0

_POLL_SECONDS = 0.25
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
            # A worker that cannot import a task dies of it, so ask first, through the standard library alone.
            self._wait(lambda: self._client.run(resolve_name, f"{estimate_block.__module__}:__name__"), self._feedback)
            versions = self._wait(lambda: self._client.run(resolve_name, f"{_PACKAGE}:__version__"), self._feedback)
            if others := set(versions.values()) - {__version__}:
                raise IsoclimeError(f"{self._name} has workers with isoclime {min(others)}. Give them {__version__}.")
            threads = self._wait(self._client.nthreads, self._feedback)
        except BaseException:
            self.__exit__()
            raise
        self._ahead = min(2 * sum(threads.values()) + 2, _MOST_AHEAD)
        self._feedback.info(f"{self._name} has {counted(len(threads), 'worker')}, {sum(threads.values())} threads.")
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError, TimeoutError):
            self._client.close(timeout=2)

    def __call__(self, blocks: Iterable[Block], feedback: Feedback) -> Iterator[Layers]:
        waiting = iter(blocks)
        pending: deque[Any] = deque()
        while True:
            for block in islice(waiting, self._ahead - len(pending)):
                try:
                    pending.append(self._client.submit(_Task(block), pure=False))
                except Exception as error:  # Dask raises a bare Exception once its connection is gone.
                    raise self._lost() from error
            if not pending:
                return
            yield self._wait(pending.popleft().result, feedback)

    def _connect(self) -> Any:
        try:
            from distributed import Client
            from distributed.comm import resolve_address
        except ImportError as error:
            raise IsoclimeError(
                "SCHEDULER needs Dask: install python3-distributed (Debian, Ubuntu) or 'distributed' (pip, conda) "
                "for QGIS's Python, or leave SCHEDULER out to work on this machine."
            ) from error

        def connect() -> Any:
            # A client made with a malformed address can never be closed.
            resolve_address(self._address)
            return Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)

        outcome = started(connect)
        while not wait([outcome], _POLL_SECONDS).done:
            self._feedback.check()
        if outcome.exception() is not None:
            raise IsoclimeError(
                f"{self._name} cannot be reached ({outcome.exception()}). Check that 'dask scheduler' runs there and "
                "give its address, like tcp://host:8786, or leave SCHEDULER out to work on this machine."
            )
        return outcome.result()

    def _wait(self, call: Callable[[], Any], feedback: Feedback) -> Any:
        """Dask's calls can block for ever, as when a finished result dies with the last worker."""
        outcome, last_seen = started(call), monotonic()
        census = None
        while not wait([outcome], _POLL_SECONDS).done:
            feedback.check()
            if census is not None and census.done():
                if census.exception() is not None:
                    raise self._lost()
                last_seen, census = monotonic() if census.result() else last_seen, None
            census = census or started(self._client.nthreads)
            if self._client.status != "running":
                raise self._lost()
            if monotonic() - last_seen > NO_WORKER_SECONDS:
                raise IsoclimeError(f"{self._name} has no worker. Start some with 'dask worker {self._address}'.")
        try:
            return outcome.result()
        except (CancelledError, asyncio.CancelledError, OSError) as error:
            raise self._lost() from error
        except Exception as error:
            raise IsoclimeError(
                f"{self._name} could not run the work: {str(error).split('. ')[0]}. The scheduler and every "
                f"worker must be able to import '{_PACKAGE}' {__version__}, with the same Python and Dask as QGIS."
            ) from error

    def _lost(self) -> IsoclimeError:
        import distributed

        return IsoclimeError(
            f"{self._name} went away during the run. Start it again, and run again. If it is still running, give it "
            f"and its workers the versions that QGIS has: Python {python_version()} and Dask {distributed.__version__}."
        )


class _Task:
    """Opaque to Dask, which would otherwise take a dataclass apart in search of dependencies."""

    __name__ = "seriesgrid"

    def __init__(self, block: Block) -> None:
        self._block = block

    def __call__(self) -> Layers:
        return estimate_block(self._block)
