"""What satisfied users leave goes to the rest."""

import numpy as np
import pytest

from beamshare import schedule, terminal_channels
from beamshare.scheduling.rules import priced
from beamshare.scheduling.rules.table import SCHEDULERS
from tests.scheduling.cases import crowd, demands, link_of

BASELINES = [method for method in SCHEDULERS if method != "priced"]
LINKS = [{}, {"max_feed_power_w": 10}, {"max_feed_power_w": 10, "modcods": "dvb-s2x"}]


def with_large_demands(seed, users):
    """Up to three users ask for more than they can have, or than the others leave."""
    rng = np.random.default_rng(seed)
    beams, users = rng.choice([2, 3, 4, 7]), rng.choice(users)
    channels = crowd(seed, beams, users, seed % 2, leak=rng.choice([0.1, 0.35, 0.8]))
    demand = demands(seed, users, min(beams, users) * rng.choice([150, 400, 800]))
    demand[: rng.integers(1, 4)] = rng.choice([2500, 5000, 1e5])
    return {"channels": channels, "demand_mbps": demand, **link_of(beams, **LINKS[seed % 3])}


def check_no_baseline_carries_more(case):
    own = schedule(**case)
    for method in BASELINES:
        other = schedule(**case, method=method)
        if other.satisfied.sum() >= own.satisfied.sum():
            assert own.carried_mbps.sum() >= 0.98 * other.carried_mbps.sum(), method


@pytest.mark.parametrize("users", [(2, 3, 5, 10, 40), (120, 300)])
def test_no_baseline_that_satisfies_as_many_carries_more(users):
    for seed in range(20):
        check_no_baseline_carries_more(with_large_demands(seed, users))


@pytest.mark.parametrize("demand", [[5000, 800], [5000, 200], [2500, 1200], [1e6, 20]])
def test_prices_alone_share_two_far_beams(demand, monkeypatch):
    monkeypatch.setattr(priced, "_RIVALS", ())
    channels = terminal_channels([48, 40], [10, -3])
    check_no_baseline_carries_more({"channels": channels, "demand_mbps": demand})
