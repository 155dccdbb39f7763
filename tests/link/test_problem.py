from dataclasses import replace

import numpy as np
import pytest

from beamshare.errors import InputError, SampleError
from beamshare.link.budget import Link, default_power_w
from beamshare.link.problem import check_channels, make_problem
from tests.solvers.cases import PRECODERS, gaussian


def channels_with(index, value, real=False, samples=20):
    channels = gaussian(np.random.default_rng(0), samples, 5, 4)
    channels = channels.real.copy() if real else channels
    channels[index] = value
    return channels


@pytest.mark.parametrize("precoder", [*PRECODERS, None])
@pytest.mark.parametrize(
    ("rows", "value", "real", "cause"),
    [
        (3, np.nan, True, "holds NaN"),
        (0, complex(1, np.nan), False, "holds NaN"),
        (4, complex(np.nan, 1), False, "holds NaN"),
        (3, -np.inf, True, "holds an infinite value"),
        (3, complex(0, np.inf), False, "holds an infinite value"),
    ],
)
@pytest.mark.parametrize("user", [0, 3])
def test_a_bad_value_names_its_sample_and_user(precoder, rows, value, real, cause, user):
    channels = channels_with((slice(11, None, 6), rows, user), value, real)
    with pytest.raises(SampleError, match=f"^sample 11: .* user {user} .* {cause}$"):
        make_problem(channels, 100, Link(precoder)) if precoder else check_channels(channels)


def test_a_fault_is_found_anywhere_in_a_threaded_batch():
    with pytest.raises(SampleError) as caught:
        make_problem(channels_with((149_999, 0, 0), np.nan, samples=150_000), 100, Link())
    assert caught.value.sample == 149_999


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize(
    ("value", "word"), [(1e-40, "weak"), (1e-200, "weak"), (1e20, "strong"), (1e200, "strong")]
)
def test_a_channel_on_an_absurd_scale_is_refused(precoder, value, word):
    with pytest.raises(SampleError, match=f"sample 2: .* user 1 .* too {word}"):
        make_problem(channels_with((2, slice(None), 1), value), 100, Link(precoder))


@pytest.mark.parametrize("mix", [[1, 0, 0], [0.3j, -2, 0.7]])
def test_singular_zero_forcing_suggests_rzf_which_works(mix):
    channels = gaussian(np.random.default_rng(1), 9, 4, 4)
    channels[5, :, 3] = channels[5, :, :3] @ mix
    with pytest.raises(SampleError, match=r"sample 5: .*singular.*RZF"):
        make_problem(channels, 100, Link("zf"))
    assert np.isfinite(make_problem(channels, 100, Link("rzf")).gains).all()


@pytest.mark.parametrize("users", [2, 7, 61])
def test_a_rank_deficient_channel_is_always_found_singular(users):
    rng = np.random.default_rng(users)
    for _ in range(50):
        channel = gaussian(rng, users, users - 1) @ gaussian(rng, users - 1, users)
        with pytest.raises(SampleError, match="singular"):
            make_problem(channel, 100, Link("zf"))


def test_replacing_the_demands_spreads_and_checks_them():
    problem = make_problem(np.ones((2, 3, 3)), 100, Link())
    assert replace(problem, demand_mbps=[1, 2, 3]).demand_mbps.tolist() == [[1, 2, 3]] * 2
    with pytest.raises(InputError, match="demand_mbps"):
        replace(problem, demand_mbps=np.ones((2, 4)))
    with pytest.raises(InputError, match="gains"):
        replace(problem, gains=problem.gains[:1])


def test_the_default_budget_is_the_papers_for_each_user():
    assert default_power_w(7) == Link().max_power_w
    assert 10 * np.log10(default_power_w(19) / 19) == pytest.approx(14.92, abs=0.005)
