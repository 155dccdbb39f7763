"""Where chunks are computed: in this process, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from beamshare.extras import require_extra
from beamshare.progress import progress
from beamshare.workspace.settings import EngineSettings

if TYPE_CHECKING:
    from beamshare.workspace.cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_CHUNK_ENTRIES = 2_000_000
"""Channel entries in a chunk (32 MB), so that memory stays flat at any number of beams."""


@dataclass(frozen=True)
class Engine:
    """Computes chunks, in order. On a `cluster`, tasks and items must be picklable."""

    chunk_samples: int
    cluster: "Cluster | None" = None

    def spans(self, samples: int, beams: int, users: int) -> list[slice]:
        """Cut the rows of a dataset into chunks."""
        step = max(1, min(self.chunk_samples, MAX_CHUNK_ENTRIES // (beams * users)))
        return [slice(start, min(start + step, samples)) for start in range(0, samples, step)]

    def map(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield `task(item)` for each item, holding only a few of them at a time."""
        return map(task, items) if self.cluster is None else self.cluster.map(task, items)

    def spread(
        self, task: Callable[[Item], Result], items: Iterable[Item], count: int
    ) -> Iterator[Result]:
        """As `map`, for `count` tasks that each keep to one core: here they run side by side."""
        from beamshare.workspace.threads import map_on_threads

        return self.map(task, items) if self.cluster else map_on_threads(task, items, count)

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
    from beamshare.workspace.cluster import open_cluster

    with open_cluster(settings) as cluster:
        yield Engine(settings.chunk_samples, cluster)
