"""What an estimator costs, beside the real-link calls that it serves."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from beamshare import allocate, fit_estimator
from beamshare.arrays import Channels
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.scenario import EstimateErrors
from benchmarks.timing import Row, draw_channels, race
from tests.solvers.reference import BUDGET_W

REAL_LINK: dict[str, Any] = {
    "demand_mbps": 400.0,
    "method": "greedy",
    "precoder": "joint",
    "max_feed_power_w": BUDGET_W / 7,
    "modcods": "dvb-s2x",
}


def default_pairs(samples: int) -> tuple[Channels, Channels]:
    return draw_pairs(draw_channels(samples), EstimateErrors(), 0, "train")


def compare_estimator(samples: int = 25_000, rounds: int = 3) -> Iterator[Row]:
    known, actual = default_pairs(10 * samples)
    fresh = known[-samples:]
    plan: Callable[[Channels], object] = partial(allocate, **REAL_LINK, margin_db=0.9)
    fits = [partial(fit_estimator, known[:n], actual[:n]) for n in (samples, 10 * samples)]
    plan(fresh[0])
    (fit_s, large_s, plan_s), (estimator, *_) = race([*fits, lambda: plan(fresh)], rounds)
    peer = "`greedy` with `joint`, feeds at P/N and DVB-S2X"
    gain = f"removes {100 * estimator.gain:.0f} % of the squared error"
    yield Row(f"`fit_estimator`, {samples:,} pairs", fit_s, f"{peer}, on them", plan_s, gain)
    small_mb, large_mb = map(_peak_mb, fits)
    yield Row(
        f"`fit_estimator`, {10 * samples:,} pairs",
        large_s,
        f"ten times its time on {samples:,}",
        10 * fit_s,
        f"{large_mb:.0f} MB beside the pairs, against {small_mb:.0f} MB",
    )
    (batch_s,), _ = race([lambda: estimator(fresh)], rounds)
    some = fresh[:300]
    calls_s, _ = race(
        [lambda call=call: [*map(call, some)] for call in (estimator, plan)], 5 * rounds
    )
    for name, count, (own_s, peer_s) in (
        ("a sample of a batch", samples, (batch_s, plan_s)),
        ("one call a sample", len(some), calls_s),
    ):
        added = f"adds {100 * own_s / peer_s:.0f} %"
        yield Row(f"Restoring, {name}", own_s / count, peer, peer_s / count, added)


def _peak_mb(fit: partial) -> float:
    tracemalloc.start()
    try:
        fit()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
