"""A Dask cluster that computes chunks, and one line when it cannot."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError

from beamshare.errors import InputError, ServiceError
from beamshare.workspace.settings import EngineSettings

CONNECT_S = 10.0
_POLL_S = 1.0


@dataclass(frozen=True)
class Cluster:
    """A scheduler at `address`, which may be silent or without workers for `wait_s` at a time."""

    client: Client
    address: str
    wait_s: float

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Yield `task(item)` for each item, in order, with two items a worker under way."""
        window = 2 * self._wait_for_workers()
        pending: deque[Future] = deque()
        for item in items:
            # Items travel inside their tasks, so the scheduler can repeat a dead worker's work.
            with self._connected(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                pending.append(self.client.submit(task, item, pure=False))
            if len(pending) > window:
                yield self._result(pending.popleft())
        while pending:
            yield self._result(pending.popleft())

    def _result(self, future: Future) -> Any:
        while not future.done():
            with self._connected(), suppress(TimeoutError):
                wait(future, _POLL_S)
            if not future.done():
                self._wait_for_workers()
        if future.status == "error" and not isinstance(future.exception(), KilledWorker):
            return future.result()  # The task's own error.
        with self._connected():
            return future.result()

    def _wait_for_workers(self) -> int:
        client, start = self.client, time.monotonic()
        while True:
            with self._connected():
                if client.status != "running":
                    raise ClosedClientError
                workers = client.sync(client.scheduler.ncores, callback_timeout=self.wait_s)
            if workers:
                return len(workers)
            if time.monotonic() - start > self.wait_s:
                raise ServiceError(
                    f"the Dask scheduler at {self.address} has had no workers for "
                    f"{self.wait_s:g} s; start some, or raise engine.wait_s"
                )
            time.sleep(_POLL_S)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise ServiceError(
                "several Dask workers died on one chunk; if they ran out of memory, lower "
                "engine.chunk_samples"
            ) from None
        except (OSError, CancelledError, ClosedClientError):
            raise ServiceError(
                f"the Dask scheduler at {self.address} has gone away; earlier outputs are kept"
            ) from None


@contextmanager
def open_cluster(settings: EngineSettings) -> Iterator[Cluster]:
    """Join the scheduler that the settings name, or start a local cluster."""
    with ExitStack() as stack:
        logging.disable()  # Dask and Tornado log tracebacks while a connection is lost.
        stack.callback(logging.disable, logging.NOTSET)
        address = settings.scheduler or stack.enter_context(_local(settings)).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=CONNECT_S))
        except OSError:
            raise ServiceError(f"cannot reach the Dask scheduler at {address}") from None
        except ValueError as error:
            raise InputError(f"setting engine.scheduler: {error}") from None
        yield Cluster(client, address, settings.wait_s)


def _local(settings: EngineSettings) -> LocalCluster:
    return LocalCluster(
        n_workers=settings.workers,
        threads_per_worker=1,
        processes=True,  # Without processes, Dask looks up a route to a public address.
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        env={"NUMBA_NUM_THREADS": "1"},
        silence_logs=logging.CRITICAL,
    )
