import numpy as np
import pytest
from scipy import stats

from beamshare import InputError, InputWarning, allocate, calibrate, replay
from beamshare.calibration import least_margin
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import EstimateErrors, Scenario

REPEATS = 200
ALLOWED = stats.binom.ppf(0.95, REPEATS, 0.05)


def fresh_pairs(samples, seed=0):
    channels = ChannelSampler(Scenario()).draw(seed, "train", 0, samples).channels
    return draw_pairs(channels, EstimateErrors(), seed, "train")


def miss_rate(known, actual, margin_db, **keywords):
    result = allocate(known, 500, "greedy", margin_db=margin_db, **keywords)
    return replay(result, actual).missed.sum() / result.admitted.sum()


@pytest.mark.parametrize("together", [0.0, 0.5, 1.0])
def test_the_confidence_holds_however_a_samples_misses_hang_together(together):
    """Each user's shortfall is a standard normal, so the true miss rate is known exactly."""
    rng, true_rates = np.random.default_rng(0), []
    for _ in range(REPEATS):
        shared, own = rng.normal(size=(1000, 1)), rng.normal(size=(1000, 7))
        short = np.sqrt(together) * shared + np.sqrt(1 - together) * own
        found = least_margin(lambda margin, short=short: (short > margin, short < np.inf), 0.02)
        true_rates.append(stats.norm.sf(found.margin))
    assert np.sum(np.array(true_rates) > 0.02) <= ALLOWED
    assert np.median(true_rates) > 0.007


@pytest.mark.slow
@pytest.mark.parametrize("samples", [600, 2000])
def test_the_confidence_holds_on_fresh_pairs(samples):
    margins_db = [
        calibrate(*fresh_pairs(samples, seed), 500, method="greedy")
        for seed in range(1, REPEATS + 1)
    ]
    known, actual = fresh_pairs(100_000)
    grid_db = np.linspace(min(margins_db), max(margins_db), 12)
    true_rates = np.interp(margins_db, grid_db, [miss_rate(known, actual, db) for db in grid_db])
    print(f"{np.sum(true_rates > 0.01)} exceed; median {np.median(true_rates):.2%}")
    assert np.sum(true_rates > 0.01) <= ALLOWED
    if samples > 1000:  # Just above the 400 pairs that it takes, the bound is very careful.
        assert np.median(true_rates) > 0.004


def test_the_margin_meets_the_target_on_other_pairs_with_little_to_spare(recwarn):
    margin_db = calibrate(*fresh_pairs(3000), 500, 0.02, method="greedy")
    assert 0.013 < miss_rate(*fresh_pairs(5000, seed=1), margin_db) < 0.02
    assert not recwarn


@pytest.mark.parametrize(("samples", "drops", "count"), [(40, None, 40), (600, 30, 30)])
def test_too_few_pairs_give_the_least_margin_with_no_miss_and_a_warning(samples, drops, count):
    known, actual = fresh_pairs(samples)
    labels = drops and np.arange(samples) % drops
    with pytest.warns(InputWarning, match=rf"^{count} independent pairs .* 1 %.* about \d\d\d;"):
        margin_db = calibrate(known, actual, 500, method="greedy", drops=labels)
    assert miss_rate(known, actual, margin_db) == 0 < miss_rate(known, actual, 0.99 * margin_db)


def test_exact_estimates_need_no_margin():
    known, _ = fresh_pairs(400)
    assert calibrate(known, known, 500, method="greedy", modcods="dvb-s2x") == 0


def test_the_margin_adds_to_a_models_and_may_be_negative():
    class SixDecibels:
        def safe_gains(self, problem):
            return problem.gains / np.where(np.eye(7), 10**0.6, 1)

    pairs = fresh_pairs(1000)
    alone = calibrate(*pairs, 500, method="greedy")
    added = calibrate(*pairs, 500, method="greedy", margin_model=SixDecibels())
    assert added == pytest.approx(alone - 6, abs=0.05)
    with pytest.warns(InputWarning, match="cannot vouch"):
        assert calibrate(*fresh_pairs(20), 500, method="greedy", margin_model=SixDecibels()) == 0


def test_users_who_never_miss_give_no_negative_margin():
    everyone = np.ones((1000, 7), bool)
    assert least_margin(lambda margin: (~everyone, everyone), 0.01, lowest=-64).margin == 0


@pytest.mark.filterwarnings("ignore::beamshare.InputWarning")
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"miss_rate": 0}, "miss_rate must be"),
        ({"miss_rate": 1}, "miss_rate must be"),
        ({"margin_db": 1}, "what calibrate finds"),
        ({"drops": [1, 2]}, "a label for each of the 20 samples"),
        ({"demand_mbps": 1e5}, "no user is admitted"),
        ({"actual_channels": np.zeros((20, 7, 7))}, "belong together"),
        ({"actual_channels": np.ones((19, 7, 7))}, "shape of the estimates"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    known, actual = fresh_pairs(20)
    good = {"estimates": known, "actual_channels": actual, "demand_mbps": 500, "method": "greedy"}
    with pytest.raises(InputError, match=cause):
        calibrate(**good | change)


def test_pairs_in_other_units_are_warned_of():
    known, actual = fresh_pairs(400)
    with pytest.warns(InputWarning, match="60 dB above the estimates"):
        calibrate(known, actual * 1e3, 500, method="greedy")
