import numpy as np
import pytest
import torch

from beamshare.learning.batches import BLOCK_ENTRIES, Batches
from beamshare.learning.scaler import MinMaxScaler


def numbered(spans):
    def load(span, rng):
        spans.append(span.stop - span.start)
        return {"row": torch.arange(span.start, span.stop)}

    return Batches(load, rows=103, row_entries=BLOCK_ENTRIES // 30, batch_size=10, seed=0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_epoch_has_every_row_once_and_holds_one_block_at_a_time(ranks):
    spans = []
    parts = [[b["row"] for b in numbered(spans).epoch(0, rank, ranks)] for rank in range(ranks)]
    assert sorted(torch.cat([rows for part in parts for rows in part]).tolist()) == [*range(103)]
    assert {len(part) for part in parts} == {len(numbered([]))}
    assert max(spans) == 30


def test_the_order_depends_on_the_epoch_alone():
    first, again, second = (torch.cat([b["row"] for b in numbered([]).epoch(n)]) for n in (0, 0, 1))
    assert torch.equal(first, again)
    assert not torch.equal(first, second)


def test_a_constant_column_scales_to_zero():
    rows = np.array([[1.0, 5.0, 0.0], [3.0, 5.0, 0.0]])
    assert MinMaxScaler.empty(3).widened(rows).scale(rows).tolist() == [[0, 0, 0], [1, 0, 0]]
