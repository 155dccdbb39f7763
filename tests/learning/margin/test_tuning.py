from dataclasses import replace

import numpy as np
import pytest

from beamshare import allocate, calibrate, replay
from beamshare.learning.margin.rules import Margin
from beamshare.link.budget import Link
from tests.learning.margin.samples import some_trial


def test_a_trial_delivers_what_the_public_calls_do():
    link = {"precoder": "joint", "max_feed_power_w": 31.0, "modcods": "dvb-s2x"}
    trial = some_trial(40, link=Link(**link), demand_mbps=400.0)
    result = allocate(trial.pairs.estimates, 400, "greedy", margin_db=0.5, **link)
    outcome, delivery = (
        replay(result, trial.pairs.actual),
        trial.deliver(Margin(headroom_db=0.5, offset_db=0.5)),
    )
    assert outcome.missed.any()
    assert np.array_equal(delivery.missed, outcome.missed)
    assert np.array_equal(delivery.rate_mbps, outcome.rate_mbps)


def test_a_fixed_margin_is_calibrated_as_by_the_public_call():
    trial = some_trial(400)
    margin, kept, doubt = trial.calibrate(Margin(), 0.05)
    public_db = calibrate(trial.pairs.estimates, trial.pairs.actual, 500, 0.05, method="greedy")
    assert margin.offset_db == pytest.approx(public_db, abs=0.03)
    assert doubt is None
    assert kept == trial.deliver(margin).kept.mean()


@pytest.mark.parametrize("start_db", [0.0, 5.0])
def test_tuning_climbs_to_the_headroom_that_trying_them_all_finds(start_db):
    trial = some_trial(100, link=Link("joint", max_feed_power_w=31.0, modcods="dvb-s2x"))
    grid = [0.0, 2.5, 4.0, 5.0]
    best = max(grid, key=lambda db: trial.calibrate(Margin(headroom_db=db), 0.1).kept)
    assert trial.tune(Margin(headroom_db=start_db), grid, 0.1).margin.headroom_db == best == 2.5


def test_where_nobody_can_be_served_the_margin_promises_nothing_and_says_why():
    trial = replace(some_trial(10), demand_mbps=1e5)
    margin, kept, doubt = trial.calibrate(Margin(), 0.01)
    assert (kept, "no user is admitted" in doubt) == (0, True)
    assert not replace(trial, demand_mbps=100.0).deliver(margin).promised.any()
