"""`calibrate` against a bisection that solves every pair at every step."""

from collections.abc import Iterator

from beamshare import allocate, calibrate, replay
from beamshare.calibration import Outcomes, least_margin
from benchmarks.estimator import REAL_LINK, default_pairs
from benchmarks.timing import Row, race, require


def compare_calibrate(samples: int = 40_000, rounds: int = 1) -> Iterator[Row]:
    known, actual = default_pairs(samples)

    def count_misses(margin_db: float) -> Outcomes:
        plan = allocate(known, **REAL_LINK, margin_db=margin_db)
        return replay(plan, actual).missed, plan.admitted

    allocate(known[0], **REAL_LINK)
    (own_s, peer_s), (own_db, peer) = race(
        [lambda: calibrate(known, actual, **REAL_LINK), lambda: least_margin(count_misses, 0.01)],
        rounds,
    )
    margins = f"{own_db:.3f} and {peer.margin:.3f} dB"
    require(abs(own_db / peer.margin - 1) < 0.03, f"the margins are {margins}")
    yield Row(
        f"`calibrate`, {samples:,} pairs, `greedy` with `joint`, feeds at P/N and DVB-S2X",
        own_s,
        "bisection on all the pairs, with the same solver",
        peer_s,
        margins,
    )
