"""A test set, scored block by block through the engine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from beamshare.arrays import Array, Channels, Indices
from beamshare.evaluation.statistics import Tally
from beamshare.evaluation.tables import Row
from beamshare.files.datasets import channel_drops, channel_shape, open_dataset, rows_of
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, make_problem
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper.metrics import Methods, Scores, compare_methods
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace

BLOCK_ENTRIES = 100_000
"""Channel entries in a block. Blocks ignore `engine.chunk_samples`: a network's output and a sum
both round differently when the rows are cut differently, and the metrics must not."""


@dataclass(frozen=True)
class HeldOutSet:
    """A workspace's test channels."""

    workspace: Workspace

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """Samples, beams and users."""
        return channel_shape(self.workspace.channels("test"))

    @cached_property
    def drops(self) -> Indices | None:
        """[samples] each sample's drop, or None if the samples are independent."""
        return channel_drops(self.workspace.channels("test"))

    def link(self, precoder: str) -> Link:
        return self.workspace.link(precoder, self.shape[2], self.shape[1])

    def demand_mbps(self, case: str) -> Array:
        return self.workspace.demand_mbps(case, self.shape[2])

    def read(self, name: str, rows: int | slice) -> Channels:
        """Rows of `channels`, `lat_deg` or `lon_deg`."""
        with open_dataset(self.workspace.channels("test"), "channels") as file:
            return file[name][rows]

    def blocks(self) -> Iterator[tuple[int, Channels]]:
        """Each block's first row, and its channels."""
        for start in self._starts:
            yield start, self.read("channels", slice(start, start + self._starts.step))

    def problem(self, rows: slice, precoder: str, demand_mbps: Array | float) -> Problem:
        """Some rows, held in memory at once."""
        with rows_of(self._name, rows.start):
            return make_problem(self.read("channels", rows), demand_mbps, self.link(precoder))

    def measure(
        self,
        engine: Engine,
        precoder: str,
        demands_mbps: Sequence[Array | float],
        methods: Methods,
        advance: Callable[[int], None],
    ) -> Iterator[dict[str, Row]]:
        """For each demand, each method's metrics over every sample.

        `advance` is told of each block's samples.
        """
        options = self.workspace.settings.solver
        task = partial(_score, self._name, self.link(precoder), methods, options)
        items = ((demand, *block) for demand in demands_mbps for block in self.blocks())
        count = len(demands_mbps) * len(self._starts)
        scored = engine.spread(task, items, count)
        for _ in demands_mbps:
            tallies = {name: Tally(self.shape[0], self.drops) for name in methods}
            for start in self._starts:
                for name, scores in next(scored).items():
                    tallies[name].add(scores)
                advance(min(self._starts.step, self.shape[0] - start))
            yield {name: tally.summary() for name, tally in tallies.items()}

    @property
    def _starts(self) -> range:
        samples, beams, users = self.shape
        return range(0, samples, max(1, BLOCK_ENTRIES // (beams * users)))

    @property
    def _name(self) -> str:
        return str(self.workspace.channels("test").relative_to(self.workspace.root))


def _score(
    name: str,
    link: Link,
    methods: Methods,
    options: SolverOptions,
    item: tuple[Array | float, int, Channels],
) -> dict[str, Scores]:
    demand_mbps, start, channels = item
    with rows_of(name, start):
        return compare_methods(make_problem(channels, demand_mbps, link), methods, options)
