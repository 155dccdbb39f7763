from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.optimize import minimize

from beamshare import allocate
from beamshare.compute.threads import use_threads
from beamshare.link.budget import Link
from beamshare.link.precoders.joint.precoder import design
from tests.solvers.cases import gaussian, harsh_problem, scenario_channels

BUDGET_W = Link.max_power_w
EQUAL_FEEDS = {"max_feed_power_w": BUDGET_W / 7}
REAL_FILE = Path(__file__).parents[5] / "shared" / "real" / "67_users_67_beams.mat"


def joint(channels, target, limits_w=None, budget_w=1.0, noise_w=1.0):
    limits_w = None if limits_w is None else tuple(limits_w)
    link = Link("joint", budget_w, noise_power_w=noise_w, max_feed_power_w=limits_w)
    return design(channels, np.broadcast_to(target, channels[:, 0].shape), link)[0]


def gains(channels, vectors):
    return np.abs(channels.conj().swapaxes(-1, -2) @ vectors) ** 2


def most_served(channels, vectors, target, limits_w):
    """Brute force over the sets for fixed weights, with a budget of 1."""
    samples, _, users = channels.shape
    heard, radiated = gains(channels, vectors), np.abs(vectors) ** 2
    own = np.einsum("skk->sk", heard) + 1e-200
    most = np.zeros(samples, int)
    for size in range(1, users + 1):
        for chosen in map(list, combinations(range(users), size)):
            alone = (target / own)[:, chosen, None]
            coupling = alone * heard[:, chosen][:, :, chosen] * (1 - np.eye(size))
            with np.errstate(all="ignore"):
                power = np.linalg.solve(np.eye(size) - coupling, alone)
                feeds_fit = ((radiated[:, :, chosen] @ power)[..., 0] <= limits_w).all(axis=1)
                most[(power > 0).all(axis=(1, 2)) & (power.sum(axis=(1, 2)) <= 1) & feeds_fit] = (
                    size
                )
    return most


def draw_limits(rng, kind, beams):
    return {
        "none": np.full(beams, np.inf),
        "equal": np.full(beams, 1 / beams),
        "unequal": rng.uniform(0.1, 3, beams) / beams,
        "failed": np.r_[0, np.inf, np.full(beams - 2, 1 / beams)],
    }[kind]


KINDS = ["none", "equal", "unequal", "failed"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("samples", [6, pytest.param(100, marks=pytest.mark.slow)])
def test_the_count_is_that_of_a_cone_program(kind, samples):
    from tests.link.precoders.joint.cone_reference import most_users

    rng = np.random.default_rng(1)
    channels, limits_w = 1.5 * gaussian(rng, samples, 5, 4), draw_limits(rng, kind, 5)
    target = 10 ** rng.uniform(0, 1, (samples, 4))
    found = most_served(channels, joint(channels, target, limits_w), target, limits_w)
    exact = [most_users(*sample, 1.0, limits_w) for sample in zip(channels, target, strict=True)]
    assert found.tolist() == exact
    assert 1 < found.mean() < 4


@pytest.mark.slow
@pytest.mark.parametrize("demand_mbps", [500, 800, 1200])
def test_optimal_reaches_the_exact_count_on_the_default_scenario(demand_mbps):
    from tests.link.precoders.joint.cone_reference import most_users

    channels, target = scenario_channels(50), np.full(7, 2 ** (demand_mbps / 500) - 1)
    result = allocate(channels, demand_mbps, precoder="joint", **EQUAL_FEEDS)
    exact = [most_users(np.abs(h), target, BUDGET_W, [BUDGET_W / 7] * 7) for h in channels]
    assert result.satisfied.sum(axis=1).tolist() == exact


@pytest.mark.parametrize("demand_mbps", [250, 500, 800])
def test_it_satisfies_no_fewer_than_rzf_and_carries_more(demand_mbps):
    own, rzf = (
        allocate(scenario_channels(2000), demand_mbps, precoder=precoder, **EQUAL_FEEDS)
        for precoder in ("joint", "rzf")
    )
    assert np.all(own.satisfied.sum(axis=1) >= rzf.satisfied.sum(axis=1))
    assert own.rate_mbps.mean() >= rzf.rate_mbps.mean()


@pytest.mark.filterwarnings("ignore:.*all-zero channel")
@pytest.mark.parametrize("blocked", [0, 1])
def test_greedy_serves_as_many_as_optimal_on_weights_that_were_made_for_a_set(blocked):
    channels = scenario_channels(2000).copy()
    channels[:, :, :blocked] = 0
    greedy, optimal = (
        allocate(channels, 800, method, precoder="joint", **EQUAL_FEEDS).satisfied.sum(axis=1)
        for method in ("greedy", "optimal")
    )
    np.testing.assert_array_equal(greedy, optimal)


@pytest.mark.parametrize(("amplitude", "demand_mbps"), [(1, 250), (0.1, 5)])
def test_the_sum_rate_is_near_that_of_slsqp_over_all_weights(amplitude, demand_mbps):
    channels = amplitude * np.abs(scenario_channels(8))[:, :4, :4]
    result = allocate(channels, demand_mbps, precoder="joint", **EQUAL_FEEDS)
    assert result.satisfied.all()

    def rates_mbps(flat, channel):
        heard = gains(channel, flat.reshape(4, 4))
        return 500 * np.log2((1 + heard.sum(axis=1)) / (1 + heard.sum(axis=1) - heard.diagonal()))

    def slack(flat, channel):
        feeds_w = (flat.reshape(4, 4) ** 2).sum(axis=1)
        return np.r_[rates_mbps(flat, channel) / demand_mbps - 1, BUDGET_W / 7 - feeds_w]

    best_mbps = [
        -1000
        * minimize(
            lambda flat, h: -rates_mbps(flat, h).sum() / 1000,
            4 * np.eye(4).ravel(),
            args=(channel,),
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack, "args": (channel,)},
        ).fun
        for channel in channels
    ]
    assert result.rate_mbps.sum(axis=1).mean() == pytest.approx(np.mean(best_mbps), rel=0.003)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("snr", [1e-30, 0.01, 10, 1e6, 1e14])
@pytest.mark.parametrize(("users", "part"), [(4, np.asarray), (9, np.real)])
def test_it_serves_all_whom_rzf_only_just_serves(kind, snr, users, part):
    """Users of unequal strength, two of them nearly alike, who ask for what RZF gives them."""
    rng = np.random.default_rng(2)
    limits_w = draw_limits(rng, kind, users + 2)
    channels = snr**0.5 * part(gaussian(rng, 100, users + 2, users))
    channels *= 10 ** rng.uniform(-1, 1, (100, 1, users))
    channels[:, :, 0] = channels[:, :, 1] + channels[:, :, 0] * 10 ** rng.uniform(-3, 0, (100, 1))
    live = channels * (limits_w > 0)[:, None]
    rzf = live @ np.linalg.inv(live.conj().swapaxes(1, 2) @ live + users * np.eye(users))
    rzf *= rng.uniform(0.1, 1, (100, 1, users)) / np.linalg.norm(rzf, axis=1, keepdims=True)
    feeds_w = (np.abs(rzf) ** 2).sum(axis=2)
    load = np.maximum(feeds_w.sum(axis=1), (feeds_w / (limits_w + 1e-300)).max(axis=1))
    heard = gains(channels, rzf) / load[:, None, None]
    target = 0.999 * np.einsum("skk->sk", heard) / (1 + (heard * (1 - np.eye(users))).sum(axis=2))
    served = most_served(channels, joint(channels, target, limits_w), target, limits_w)
    assert np.all(served == users)


@pytest.mark.parametrize(("beams", "users"), [(1, 1), (3, 1), (7, 7), (8, 8), (20, 17)])
def test_harsh_samples_get_unit_columns_and_nothing_on_failed_feeds(beams, users):
    rng = np.random.default_rng(3)
    channels = gaussian(rng, 60, beams, users) * 10 ** rng.uniform(-25, 15, (60, 1, 1))
    channels *= rng.choice([0, 1e-200, 1e-8, 1, 1, 1, 1], (60, 1, users))
    channels[::2, :, -1] = channels[::2, :, 0]
    target = rng.choice([0, 1e-320, 1e-9, 0.5, 3, 1e9, np.exp(200)], (60, users))
    for _ in range(6):
        limits_w = rng.choice([0, 1e-30, 0.1, 0.3, np.inf], beams)
        vectors = joint(channels, target, limits_w)
        np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1, rtol=1e-12)
        assert not limits_w.any() or not vectors[:, limits_w == 0].any()


@pytest.mark.parametrize("kind", KINDS)
def test_harsh_allocations_keep_every_limit_and_promise(kind):
    harsh = harsh_problem("rzf", 1000)
    channels, demand_mbps = harsh.channels, harsh.demand_mbps
    limits_w = BUDGET_W * draw_limits(np.random.default_rng(8), kind, 7)
    result = allocate(channels, demand_mbps, precoder="joint", max_feed_power_w=limits_w)
    heard = gains(channels, result.weights) * result.power_w[:, None]
    sinr = np.einsum("skk->sk", heard) / (1 + (heard * (1 - np.eye(7))).sum(axis=2))
    short = 500 * np.log1p(sinr) / np.log(2) < demand_mbps * (1 - 1e-9)
    assert result.admitted.any() and not np.any(result.admitted & short)
    assert np.all(np.einsum("snk,sk->sn", np.abs(result.weights) ** 2, result.power_w) <= limits_w)
    assert np.all(result.power_w.sum(axis=1) <= BUDGET_W)


def test_users_who_cannot_be_served_cost_the_others_nothing():
    """User 0 is silent, 1 hears a failed feed alone, 2 asks too much, and 3 and 4 coincide."""
    channels = 9 * np.eye(6)[None]
    channels[0, :, 0], channels[0, :, 3] = 0, channels[0, :, 4]
    target, limits_w = np.array([[1, 1, np.exp(200), 2, 2, 2]]), np.array([1, 0, 1, 1, 1, 1]) / 5
    assert most_served(channels, joint(channels, target, limits_w), target, limits_w) == 2


@pytest.mark.parametrize("limit_w", [0, 1e-100])
def test_a_user_whose_only_feed_is_all_but_off_is_left_out(limit_w):
    result = allocate(np.eye(3), 500, precoder="joint", max_feed_power_w=[5, limit_w, 5])
    assert result.satisfied.tolist() == [True, False, True]


def test_users_who_coincide_share_a_beam_if_their_targets_allow():
    channels = np.full((2, 3, 2), 1e6)
    target = np.array([[0.99, 0.99], [1.01, 1.01]])
    assert most_served(channels, joint(channels, target), target, np.inf).tolist() == [2, 1]


@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_a_sample_that_is_not_finite_gets_nan_alone(fault):
    channels = gaussian(np.random.default_rng(4), 3, 4, 3)
    channels[1, 0, 2] = fault
    vectors = joint(channels, 1.0, [0, 1, 1, 1])
    assert np.isnan(vectors[1]).all() and np.isfinite(vectors[::2]).all()


def mixed_batch():
    """Real and complex samples, with unequal demands."""
    rng = np.random.default_rng(5)
    channels = scenario_channels(400) * BUDGET_W**0.5
    channels[::2] += 0.1 * gaussian(rng, 200, 7, 7)
    return channels, rng.uniform(0.5, 4, (400, 7)), np.full(7, 1 / 7)


def test_a_sample_has_the_same_bits_in_any_batch_order_of_users_and_thread_count():
    channels, target, limits_w = mixed_batch()
    with use_threads(3):
        whole = joint(channels, target, limits_w)
    order = [3, 0, 6, 1, 5, 2, 4]
    for s in range(0, 400, 7):
        alone = joint(channels[s : s + 1, :, order], target[s, order], limits_w)
        np.testing.assert_array_equal(alone[0], whole[s][:, order])


def test_phases_and_units_change_nothing():
    channels, target, limits_w = mixed_batch()
    turned = 1e-7 * channels * np.exp(1j * np.random.default_rng(6).uniform(0, 7, (400, 1, 7)))
    np.testing.assert_allclose(
        joint(turned, target, 50 * limits_w, budget_w=50.0, noise_w=50e-14),
        joint(channels, target, limits_w),
        atol=1e-6,
    )


@pytest.mark.slow
def test_256_users_get_more_than_with_rzf():
    channels = 0.02 * gaussian(np.random.default_rng(7), 256, 256)
    own, rzf = (
        allocate(channels, 1200, "greedy", precoder=name, max_power_w=7936, max_feed_power_w=31)
        for name in ("joint", "rzf")
    )
    assert rzf.satisfied.sum() < own.satisfied.sum() < 256


@pytest.mark.slow
@pytest.mark.skipif(not REAL_FILE.is_file(), reason="the channels are not beside the checkout")
def test_it_satisfies_12_points_more_than_rzf_on_67_beams_made_elsewhere():
    channels = loadmat(REAL_FILE)["ChMat"].T[::25]
    link = {"max_power_w": 67 * 31.04, "max_feed_power_w": 31.04, "noise_power_w": 10**-11.83}
    own, rzf = (allocate(channels, 800, precoder=name, **link) for name in ("joint", "rzf"))
    assert own.satisfied.mean() >= rzf.satisfied.mean() + 0.12
