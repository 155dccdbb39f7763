import numpy as np
import pytest

from beamshare import InputError, allocate
from beamshare.learning.margin.rules import Margin
from beamshare.link.budget import Link
from tests.learning.margin.samples import some_pairs

ESTIMATES = some_pairs(5).estimates
LOSS_DB = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0])


def lose(problem):
    return problem.gains * np.where(np.eye(7), 10 ** (-LOSS_DB / 10), 1.0)


def test_each_user_gets_the_headroom_that_the_rule_costs_it():
    assert np.allclose(Margin(lose, 0.25).headrooms_db(ESTIMATES, Link("joint")), LOSS_DB + 0.25)
    by_rule = allocate(ESTIMATES, 800, "greedy", "joint", margin_model=Margin(lose))
    by_hand = allocate(ESTIMATES, 800, "greedy", "joint", margin_db=LOSS_DB)
    assert np.allclose(by_rule.power_w, by_hand.power_w, rtol=1e-5, atol=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_bad_channel_is_still_named_by_the_precoder():
    channels = ESTIMATES.copy()
    channels[3, 0, 2] = np.nan
    with pytest.raises(InputError, match=r"sample 3: .* holds NaN"):
        allocate(channels, 500, "greedy", "joint", margin_model=Margin(lose))
