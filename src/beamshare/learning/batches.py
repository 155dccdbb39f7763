"""Shuffled training batches, from memory or from disk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import torch

from beamshare.learning.module import Batch

BLOCK_ENTRIES = 2_000_000
"""Channel entries in a block: the most that is read, and shuffled, at once."""


@dataclass(frozen=True)
class Batches:
    """Training rows, shuffled in two steps: the order of the blocks, then the rows in each.

    The order depends on the seed and the epoch alone. A resumed run therefore sees what an unbroken
    one would, and so does a run whose `load` reads from disk.

    Attributes:
        load: gives the tensors of a span of rows; it may draw from the generator.
        rows: how many rows there are.
        row_entries: channel entries in a row, N·K.
    """

    load: Callable[[slice, np.random.Generator], Batch]
    rows: int
    row_entries: int
    batch_size: int
    seed: int

    def __len__(self) -> int:
        return -(-self.rows // self.batch_size)

    def epoch(self, number: int, rank: int = 0, ranks: int = 1) -> Iterator[Batch]:
        """Yield one epoch's batches. With several devices, each rank takes its part of each."""
        rng = np.random.default_rng([self.seed, number])
        block_rows = self.batch_size * max(1, BLOCK_ENTRIES // self.row_entries // self.batch_size)
        for start in rng.permutation(range(0, self.rows, block_rows)).tolist():
            rows = min(block_rows, self.rows - start)
            order = torch.from_numpy(rng.permutation(rows))
            block = {k: v[order] for k, v in self.load(slice(start, start + rows), rng).items()}
            for first in range(0, rows, self.batch_size):
                stop = min(first + self.batch_size, rows)
                part = slice(first + rank % (stop - first), stop, ranks)
                yield {name: values[part] for name, values in block.items()}
