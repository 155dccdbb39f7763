"""Where chunks are computed: in this process, or on a Dask cluster."""

import logging
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from beamshare.errors import InputError, ServiceError
from beamshare.extras import require_extra
from beamshare.workspace.progress import progress
from beamshare.workspace.settings import EngineSettings

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_CHUNK_ENTRIES = 2_000_000
"""Channel entries in a chunk (32 MB), so that memory stays flat at any number of beams."""


@dataclass(frozen=True)
class Engine:
    """Computes chunks, in order. With a Dask `client`, tasks and items must be picklable."""

    chunk_samples: int
    client: Any = None

    def spans(self, samples: int, beams: int, users: int) -> list[slice]:
        """Cut the rows of a dataset into chunks."""
        step = max(1, min(self.chunk_samples, MAX_CHUNK_ENTRIES // (beams * users)))
        return [slice(start, min(start + step, samples)) for start in range(0, samples, step)]

    def map(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield `task(item)` for each item, holding only a few of them at a time."""
        if self.client is None:
            yield from map(task, items)
            return
        # Items travel inside their tasks, so that the scheduler can repeat a dead worker's work.
        window = 2 * max(1, self.client.scheduler_info().get("n_workers", 1))
        pending: deque[Any] = deque()
        for item in items:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                pending.append(self.client.submit(task, item, pure=False))
            if len(pending) > window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    @contextmanager
    def map_spans(
        self,
        title: str,
        task: Callable[[Item], Result],
        spans: list[slice],
        load: Callable[[slice], Item],
    ) -> Iterator[Iterator[Result]]:
        """Give `task(load(span))` for each span, under a progress bar. `load` runs here."""

        def results() -> Iterator[Result]:
            for span, result in zip(spans, self.map(task, map(load, spans)), strict=True):
                advance(span.stop - span.start)
                yield result

        with progress(title, spans[-1].stop) as advance:
            yield results()


def check_installed(settings: EngineSettings) -> None:
    """Stop, naming the extra, if the engine that the settings name is not installed."""
    if settings.name == "dask":
        require_extra("cluster", "engine.name: dask", "distributed")


@contextmanager
def open_engine(settings: EngineSettings) -> Iterator[Engine]:
    """Start or join the engine that the settings name."""
    check_installed(settings)
    if settings.name == "inprocess":
        yield Engine(settings.chunk_samples)
        return
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        cluster = settings.scheduler or stack.enter_context(
            LocalCluster(
                n_workers=settings.workers,
                threads_per_worker=1,
                processes=True,  # Without processes, Dask looks up a route to a public address.
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                env={"NUMBA_NUM_THREADS": "1"},
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(Client(cluster, timeout=10))
        except OSError:
            raise ServiceError(f"cannot reach the Dask scheduler at {cluster}") from None
        except ValueError as error:
            raise InputError(f"setting engine.scheduler: {error}") from None
        yield Engine(settings.chunk_samples, client)
