import io
import tracemalloc

import numpy as np
import pytest

from beamshare import (
    ConditionsWarning,
    InputError,
    InputWarning,
    allocate,
    calibrate,
    fit_estimator,
    load_model,
    replay,
)
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.scenario import Aperture, EstimateErrors
from beamshare.estimation import features, normalise, shortfall
from tests.channel.slots import fresh_channels, fresh_pairs, slot_pairs
from tests.workspaces import REPOSITORY

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
POOL = REPOSITORY.parent / "shared" / "real" / "pooled_users.npy"
FITTING, (KNOWN, ACTUAL) = fresh_pairs(600, seed=1), fresh_pairs(200)


@pytest.fixture(scope="module")
def estimator():
    return fit_estimator(*FITTING)


def removed(estimator, known, actual):
    """The share that it removes of the users' power that their estimates do not explain."""

    def unexplained(guess):
        sizes = np.linalg.norm(guess, axis=-2) * np.linalg.norm(actual, axis=-2)
        return np.mean(1 - np.abs(np.sum(guess * actual.conj(), axis=-2) / sizes) ** 2)

    return 1 - unexplained(estimator(known)) / unexplained(known)


def test_it_is_a_ridge_regression_for_each_beam_and_its_gain_holds_on_other_pairs(estimator):
    columns = normalise(FITTING[0])
    inputs, wanted = features(columns, estimator.near), shortfall(columns, FITTING[1])
    for beam in range(7):
        own, penalty = columns.strongest == beam, np.sqrt(estimator.ridge) * np.eye(28)
        system = np.vstack([inputs[own], penalty]), np.vstack([wanted[own], np.zeros((28, 7))])
        expected = np.linalg.lstsq(*system)[0]
        np.testing.assert_allclose(estimator.coefficients[beam].view(complex), expected, atol=1e-7)
    assert 0.7 < estimator.gain == pytest.approx(removed(estimator, KNOWN, ACTUAL), abs=0.04)


def test_each_user_is_restored_alone_in_any_units(estimator):
    restored, given = estimator(KNOWN), KNOWN.copy()
    scale = 1e-9 * np.exp(1j * np.arange(7))
    np.testing.assert_allclose(estimator(KNOWN * scale), restored * scale)
    np.testing.assert_allclose(estimator(KNOWN[3, :, :2].tolist()), restored[3, :, :2])
    np.testing.assert_allclose(estimator(np.hstack([*KNOWN] * 4)), np.hstack([*restored] * 4))
    given[0, :, 1] = restored[0, :, 1] = 0
    np.testing.assert_allclose(estimator(given), restored)
    assert np.array_equal(given[1:], KNOWN[1:])


@pytest.mark.parametrize(
    "change",
    [np.abs, lambda h: np.hstack([*h]), lambda h: (1e-7 * h).astype(np.complex64)],
    ids=["real", "one matrix of many users", "other units"],
)
def test_other_forms_of_pairs_fit_as_well(change):
    estimator = fit_estimator(*map(change, FITTING))
    assert removed(estimator, change(KNOWN), change(ACTUAL)) > 0.7
    assert estimator(change(KNOWN)).dtype.kind == change(KNOWN).dtype.kind


def test_many_beams_need_few_pairs():
    channels = fresh_channels(150, beams=19, aperture=Aperture(centre_lat_deg=20.0))
    known, actual = draw_pairs(channels, EstimateErrors(), 0, "train")
    assert removed(fit_estimator(known[:120], actual[:120]), known[120:], actual[120:]) > 0.7


def test_a_few_lost_reports_do_not_spoil_the_fit():
    known = FITTING[0].copy()
    known[::50, :, 2] *= 1e-3
    known[7, :, 1] = 0
    assert removed(fit_estimator(known, FITTING[1]), KNOWN, ACTUAL) > 0.7


@pytest.mark.parametrize(
    "pairs",
    [
        fresh_pairs(500, noise_db=-200, floor_db=-200),
        fresh_pairs(1),
        slot_pairs([300])[:2],
        (ACTUAL, ACTUAL),
    ],
    ids=["drift", "one pair", "one drop", "exact"],
)
def test_where_it_cannot_help_it_says_so_and_changes_nothing(pairs):
    with pytest.warns(InputWarning, match="changes nothing"):
        estimator = fit_estimator(*pairs)
    assert np.array_equal(estimator(KNOWN), KNOWN)


def test_shuffled_slots_do_not_flatter_the_gain():
    estimator = fit_estimator(*slot_pairs([60] * 10, seed=2, shuffled=True)[:2])
    assert estimator.gain == pytest.approx(removed(estimator, KNOWN, ACTUAL), abs=0.15)


def test_estimates_that_it_should_not_be_trusted_on_are_pointed_out(estimator):
    with pytest.raises(InputError, match="fitted on 7 beams, but the estimates have 6"):
        estimator(KNOWN[:, :6])
    with pytest.raises(InputError, match="fitted on other beams"):
        estimator(KNOWN[:, [0, 2, 1, 3, 4, 5, 6]])
    with pytest.warns(ConditionsWarning, match="floor of -15 dB"):
        estimator(fresh_pairs(50, floor_db=-25)[0])
    with pytest.warns(InputWarning, match="too hopeful"):
        estimator(np.concatenate([KNOWN, FITTING[0][-40:]]))
    with pytest.warns(InputWarning, match="conjugate"):
        fit_estimator(FITTING[0] * (turn := np.exp(1j * np.arange(7))[:, None]), FITTING[1] / turn)


@pytest.mark.parametrize(
    ("known", "actual", "cause"),
    [
        (KNOWN, ACTUAL[1:], "shape of the estimates"),
        (KNOWN[0, 0], ACTUAL[0, 0], "non-empty"),
        (KNOWN, np.where(np.arange(200)[:, None, None] == 9, np.nan, ACTUAL), "sample 9: .* NaN"),
        (np.ones((300, 2)), np.ones((300, 2)), "at most 256 beams"),
        ("text", ACTUAL, "estimates"),
    ],
)
def test_bad_pairs_are_named(known, actual, cause):
    with pytest.raises(InputError, match=cause):
        fit_estimator(known, actual)


def test_a_saved_estimator_does_the_same(estimator, tmp_path):
    estimator.save(tmp_path / "any name")
    loaded = load_model(tmp_path / "any name")
    assert np.array_equal(loaded(KNOWN), estimator(KNOWN))
    with pytest.warns(InputWarning, match="too hopeful"):
        loaded(FITTING[0])
    with pytest.raises(InputError, match="No such file"):
        estimator.save(tmp_path / "none" / "estimator.npz")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"estimator_format": 2}, "newer beamshare"),
        ({"near": np.full((7, 7), 7)}, "damaged"),
        ({"coefficients": np.zeros((7, 28, 2))}, "damaged"),
        ({"gain": np.array([{}])}, "damaged"),
        (None, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(estimator, tmp_path, change, cause):
    path, content = tmp_path / "estimator.npz", estimator.to_bytes()
    path.write_bytes(content[:-200])
    if change:
        np.savez(path, **dict(np.load(io.BytesIO(content))) | change)
    with pytest.raises(InputError, match=rf"estimator\.npz: .*{cause}"):
        load_model(path)


def test_a_fit_takes_less_memory_than_its_pairs():
    known, actual = fresh_pairs(10_000)
    tracemalloc.start()
    fit_estimator(known, actual)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < known.nbytes + actual.nbytes


def kept(restore, calibration, test, **link):
    """The share of users who get 400 Mbps on a real link, at 1 % misses."""
    link |= {"method": "greedy", "precoder": "joint", "modcods": "dvb-s2x"}
    margin_db = calibrate(restore(calibration[0]), calibration[1], 400, **link)
    plan = allocate(restore(test[0]), 400, margin_db=margin_db, **link)
    outcome = replay(plan, test[1])
    share = np.mean(plan.admitted & outcome.satisfied)
    missed = outcome.missed.sum() / plan.admitted.sum()
    print(f"{margin_db} dB: {share:.2%} kept, {missed:.2%} missed")
    assert missed < 0.01
    return share


@pytest.mark.slow
def test_it_keeps_93_percent_of_the_default_scenarios_users():
    estimator = fit_estimator(*fresh_pairs(10_000, seed=2))
    pairs = fresh_pairs(4000, seed=3), fresh_pairs(5000, seed=4)
    assert kept(estimator, *pairs, max_feed_power_w=217.27 / 7) >= 0.933


@pytest.mark.slow
@pytest.mark.skipif(not POOL.exists(), reason="no shared files")
def test_it_beats_a_fixed_margin_on_channels_that_were_made_elsewhere():
    """A sample has a user from each of five beams. No drop serves two purposes."""
    rng, pairs = np.random.default_rng(0), []
    for part, drops in enumerate(np.split(np.load(POOL)[..., 0], [1000, 1500])):
        users = drops.reshape(-1, 10).astype(complex) * 10 ** (118.3 / 20)
        beam = np.abs(users).argmax(axis=1)
        channels = np.stack([rng.choice(users[beam == b], 3000) for b in range(5, 10)], axis=2)
        pairs.append(draw_pairs(channels, EstimateErrors(floor_db=-15), part, "train"))
    link = {"max_power_w": 5 * 31.04, "max_feed_power_w": 31.04}
    fixed, restored = (kept(f, *pairs[1:], **link) for f in (np.array, fit_estimator(*pairs[0])))
    assert restored >= fixed + 0.03
