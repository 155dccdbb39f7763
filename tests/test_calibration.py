import numpy as np
import pytest
from scipy import stats

from beamshare import InputError, InputWarning, allocate, calibrate, calibration, replay
from beamshare.calibration import least_margin
from beamshare.link.confidence import Misses
from tests.channel.slots import fresh_pairs, slot_pairs

REPEATS = 200
ALLOWED = stats.binom.ppf(0.95, REPEATS, 0.05)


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


@pytest.mark.parametrize("repeats", [1, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ([100] * 20, r"^(19|2\d) independent pairs .* count as one"),
        ([400] * 5, r"^[45] independent pairs .* count as one"),
        ([1] * 1500 + [300] * 3, r"a few long drops outweigh the rest \(up to 3\d\d slots"),
    ],
)
def test_slots_with_fading_are_never_vouched_for_as_independent(sizes, words, repeats):
    for seed in range(repeats):
        known, actual, _ = slot_pairs(sizes, seed, shuffled=seed % 2)
        with pytest.warns(InputWarning, match=words):
            calibrate(known, actual, 500, method="greedy")


@pytest.mark.parametrize("fading_db", [3, 4])
@pytest.mark.parametrize("sizes", [[100] * 20, [400] * 5])
def test_deep_fading_does_not_hide_the_drops(sizes, fading_db):
    for shuffled in (False, True):
        known, actual, _ = slot_pairs(sizes, 0, fading_db, shuffled)
        with pytest.warns(InputWarning, match="cannot vouch"):
            calibrate(known, actual, 500, method="greedy")


@pytest.mark.parametrize("sizes", [[4] * 600, [1] * 3000 + [8] * 300, [1] * 6000 + [60]])
def test_the_confidence_holds_for_all_users_together_on_drops_of_any_length(sizes):
    """All slots of a drop miss together, and the long drops miss more."""
    rng, drops = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    worse, true_rates = (np.array(sizes) > 1)[drops] * 1.0, []
    for _ in range(60):
        short = (rng.normal(size=len(sizes))[drops] + worse)[:, None]
        found = least_margin(lambda db, short=short: (short > db, short < np.inf), 0.02, drops)
        assert found.vouched
        assert np.mean(short > found.margin) < 0.02
        true_rates.append(stats.norm.sf(found.margin - worse).mean())
    assert np.sum(np.array(true_rates) > 0.02) <= stats.binom.ppf(0.95, 60, 0.05)
    assert np.median(true_rates) > 0.002


def test_too_few_pairs_still_bound_the_miss_rate_a_little_above_clopper_and_pearson():
    everyone = np.ones((40, 1), bool)
    least = least_margin(lambda db: (~everyone, everyone), 0.01).misses.least_rate()
    assert 1 < least / stats.beta.ppf(0.95, 1, 40) < 1.7


@pytest.mark.parametrize("keywords", [{}, {"modcods": "dvb-s2x"}])
def test_the_search_finds_a_plain_bisections_margin_with_far_fewer_solutions(keywords, monkeypatch):
    known, actual = fresh_pairs(4000)
    demand, solved = np.random.default_rng(0).uniform(300, 500, (4000, 7)), []

    def counted(channels, *arguments, **more):
        solved.append(len(channels))
        return allocate(channels, *arguments, **more)

    def plainly(margin_db):
        plan = counted(known, demand, "greedy", margin_db=margin_db, **keywords)
        return replay(plan, actual).missed, plan.admitted

    expected_db, plain_work = least_margin(plainly, 0.01).margin, sum(solved)
    monkeypatch.setattr(calibration, "allocate", counted)
    margin_db = calibrate(known, actual, demand, method="greedy", **keywords)
    assert sum(solved) - plain_work < 0.4 * plain_work
    assert margin_db == pytest.approx(expected_db, rel=0.02)
    assert Misses.of(*plainly(margin_db), None).vouch(0.01)


def test_the_margin_is_the_least_even_where_a_higher_one_brings_new_misses():
    """The joint precoder does that. Here each user's shortfall swings as the margin rises."""
    short, phase = np.random.default_rng(0).normal(size=(2, 20_000, 7))

    def solve(margin, rows=None):
        missed = short + 0.3 * np.sin(30 * margin + 9 * phase) > margin
        missed = missed if rows is None else missed[rows]
        return missed, np.ones_like(missed)

    found = calibration._search(solve, 0.01, np.arange(len(short)), 0.0)
    assert found.vouched
    assert found.margin == pytest.approx(least_margin(solve, 0.01).margin, rel=0.005)


def test_a_bad_sample_is_named_by_its_own_number():
    known, actual = fresh_pairs(1000)
    actual[30, 0, 0] = np.nan
    with pytest.raises(InputError, match="sample 30: in actual_channels"):
        calibrate(known, actual, 500, method="greedy")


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
