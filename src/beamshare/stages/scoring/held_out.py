"""A test set, scored block by block through the engine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from beamshare.arrays import Array, Channels
from beamshare.evaluation.metrics import Methods, Scores, compare_methods
from beamshare.evaluation.statistics import Tally
from beamshare.evaluation.tables import Row
from beamshare.files.datasets import channel_shape, open_dataset, rows_of
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, make_problem
from beamshare.solvers.solution import SolverOptions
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
        samples, beams, users = self.shape
        step = max(1, BLOCK_ENTRIES // (beams * users))
        with open_dataset(self.workspace.channels("test"), "channels") as file:
            for start in range(0, samples, step):
                yield start, file["channels"][start : start + step]

    def problem(self, rows: slice, precoder: str, demand_mbps: Array | float) -> Problem:
        """Some rows, held in memory at once."""
        with rows_of(self._name, rows.start):
            return make_problem(self.read("channels", rows), demand_mbps, self.link(precoder))

    def measure(
        self,
        engine: Engine,
        precoder: str,
        demand_mbps: Array | float,
        methods: Methods,
        advance: Callable[[int], None],
    ) -> dict[str, Row]:
        """Each method's metrics over every sample. `advance` is told of each block's samples."""
        samples, options = self.shape[0], self.workspace.settings.solver
        task = partial(_score, self._name, demand_mbps, self.link(precoder), methods, options)
        tallies = {name: Tally(samples) for name in methods}
        for scores in engine.map(task, self.blocks()):
            for name, tally in tallies.items():
                tally.add(scores[name])
            advance(len(scores[name]["jain"]))
        return {name: tally.summary() for name, tally in tallies.items()}

    @property
    def _name(self) -> str:
        return str(self.workspace.channels("test").relative_to(self.workspace.root))


def _score(
    name: str,
    demand_mbps: Array | float,
    link: Link,
    methods: Methods,
    options: SolverOptions,
    block: tuple[int, Channels],
) -> dict[str, Scores]:
    start, channels = block
    with rows_of(name, start):
        return compare_methods(make_problem(channels, demand_mbps, link), methods, options)
