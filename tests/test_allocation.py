import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import beamshare
from beamshare import InputError, InputWarning, allocate, allocation, guard
from beamshare.compute.threads import use_threads
from beamshare.solvers import pieces
from beamshare.solvers.table import SOLVERS
from tests.solvers.cases import PRECODERS, random_problem

GOOD = {"channels": np.eye(3) + 0.1, "demand_mbps": 500}


def test_the_examples_run():
    assert doctest.testmod(allocation) == (0, 1)
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "", "", 0)
    )
    assert result.attempted > 0
    assert result.failed == 0
    assert all(f"`{name}" in page for name in beamshare.__all__)


@pytest.mark.parametrize("method", SOLVERS)
def test_one_sample_gives_one_row_of_the_batch(method):
    problem = random_problem("rzf", 3, 6, 4)
    batch = allocate(problem.channels, problem.demand_mbps, method)
    single = allocate(problem.channels[1], problem.demand_mbps[1], method)
    for name, values in vars(batch).items():
        assert_array_equal(getattr(single, name), values[1], strict=True)


@pytest.mark.parametrize("precoder", PRECODERS)
def test_noise_and_bandwidth_are_applied_once(precoder):
    problem = random_problem(precoder, 50)
    plain = allocate(problem.channels, problem.demand_mbps, precoder=precoder)
    raw = allocate(
        problem.channels * 2.0**-20,
        problem.demand_mbps / 4,
        precoder=precoder,
        bandwidth_mhz=125,
        noise_power_w=2.0**-40,
    )
    assert_allclose(raw.power_w, plain.power_w, atol=1e-6)
    assert_allclose(raw.rate_mbps, plain.rate_mbps / 4, atol=1e-6)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("rows", [(0, 0), 0, slice(1), slice(None)])
def test_a_batch_solved_in_pieces_gives_the_same_bits(monkeypatch, threads, rows):
    problem = random_problem("rzf", 101)
    expected = allocate(problem.channels, problem.demand_mbps[rows])
    monkeypatch.setattr(pieces, "_PIECE_ENTRIES", 300)
    with use_threads(threads):
        actual = allocate(problem.channels, problem.demand_mbps[rows])
    for name, values in vars(expected).items():
        assert_array_equal(getattr(actual, name), values, strict=True)


def test_a_batch_solved_in_pieces_names_its_first_bad_sample():
    channels = random_problem("rzf", 40_000).channels
    channels[[19_999, 20_000, 39_000], 2, 3] = np.nan
    with use_threads(2), pytest.raises(InputError, match=r"^sample 19999: .* NaN"):
        allocate(channels, 500, "jointopt")


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        np.ma.array,
        lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
        *(lambda array, kind=kind: array.astype(kind) for kind in ("i8", "u2", "f4", ">f8", "g")),
    ],
)
def test_any_layout_or_type_gives_the_same_result_and_is_left_as_it_was(convert):
    rng = np.random.default_rng(0)
    plain = [rng.integers(1, top, shape) * 1.0 for top, shape in ((5, (4, 5, 3)), (3000, (4, 3)))]
    given = [convert(array) for array in plain]
    assert_array_equal(allocate(*given).power_w, allocate(*plain).power_w)
    assert_array_equal(guard(*given, given[1]).power_w, guard(*plain, plain[1]).power_w)
    for array, original in zip(given, plain, strict=True):
        assert_array_equal(array, original)


def test_numpy_scalars_serve_as_settings():
    given = {"max_power_w": np.float32(8), "bandwidth_mhz": np.array(100), "work_limit": 1e3}
    plain = {"max_power_w": 8, "bandwidth_mhz": 100, "work_limit": 1000}
    assert_array_equal(allocate(**GOOD, **given).rate_mbps, allocate(**GOOD, **plain).rate_mbps)


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("precoder", PRECODERS)
def test_zero_demands_are_met_and_impossible_ones_do_no_harm(method, precoder):
    result = allocate(GOOD["channels"], [0, 1e308, 0], method, precoder)
    assert result.satisfied.tolist() == [True, False, True]
    assert result.power_w.sum() == pytest.approx(217.27)


@pytest.mark.parametrize(
    ("argument", "value", "cause"),
    [
        ("channels", np.ones(3), r"not of shape \[3\]"),
        ("channels", 1.0, r"not of shape \[\]"),
        ("channels", np.ones((2, 2, 3, 3)), "not of shape"),
        ("channels", np.ones((0, 3, 3)), "non-empty"),
        ("channels", np.ones((2, 3)), r"more users \(3\) than beams \(2\)"),
        ("channels", np.ones((257, 257)), "limits are 1024 and 256"),
        ("channels", np.ones((1025, 3)), "limits are 1024 and 256"),
        ("channels", [[1, 2], [3]], "rows of equal length"),
        ("channels", "channels.npy", "not text"),
        ("channels", np.eye(3, dtype=bool), "not booleans"),
        ("channels", None, "type object"),
        ("channels", np.ma.masked_equal(np.eye(3), 0), "masked"),
        ("demand_mbps", -1, "not negative, not -1"),
        ("demand_mbps", float("nan"), "finite"),
        ("demand_mbps", 10**400, "type object"),
        ("demand_mbps", [1, np.inf, 1], "user 1 .* finite"),
        ("demand_mbps", [[1, 1, -2]], "sample 0: .* user 2"),
        ("demand_mbps", [500], "3 numbers"),
        ("demand_mbps", np.ones((2, 3)), r"not of shape \[2, 3\]"),
        ("demand_mbps", "500", "not text"),
        ("demand_mbps", True, "not booleans"),
        ("demand_mbps", 1j, "not complex"),
        ("method", "best", "equal, sumopt"),
        ("method", np.eye(3), "equal, sumopt"),
        ("method", beamshare.WeightedSum, "equal, sumopt"),
        ("precoder", "mmse", "zf, rzf, mrt"),
        ("precoder", ["zf"], "zf, rzf, mrt"),
        ("precoder", np.eye(3), "zf, rzf, mrt"),
        ("max_power_w", 0, "positive"),
        ("max_power_w", "217", "a number"),
        ("max_power_w", np.eye(3), "a number"),
        ("bandwidth_mhz", float("inf"), "positive"),
        ("noise_power_w", float("nan"), "positive"),
        ("noise_power_w", True, "a number"),
        ("max_feed_power_w", -1, "from 0"),
        ("max_feed_power_w", [1, np.nan, 1], r"\[1\] must be a number from 0"),
        ("max_feed_power_w", [1, 1], r"3 numbers \(one a feed\), not 2"),
        ("max_feed_power_w", np.eye(3), "a number or a list"),
        ("max_feed_power_w", "31", "a number"),
        ("modcods", "dvb-s", "dvb-s2, dvb-s2x or rows"),
        ("modcods", [], "from 1 to"),
        ("modcods", [(1.0, 2.0)], "row 0 .* a name, an efficiency"),
        ("modcods", [("a", 1, 2), ("b", 0, 3)], "efficiency in modcods row 1"),
        ("modcods", [("a", 1, np.nan)], "Es/N0"),
        ("roll_off", 5, "from 0 to 1"),
        ("margin_db", -0.1, "not be negative without a margin_model"),
        ("margin_db", np.nan, "a number"),
        ("margin_db", [], r"3 numbers \(one a user\), not 0"),
        ("margin_db", [1, 1], r"3 numbers \(one a user\), not 2"),
        ("margin_model", "models/margin", "from load_model"),
        ("margin_mbps", -1, "from 0"),
        ("work_limit", 0, "from 1"),
        ("work_limit", 2.5, "whole number"),
    ],
)
def test_bad_input_gives_one_line_that_names_it(argument, value, cause):
    with pytest.raises(InputError, match=cause) as caught:
        allocate(**{**GOOD, argument: value})
    assert argument in str(caught.value)
    assert "\n" not in str(caught.value)


def test_the_guard_takes_one_proposal_for_each_sample():
    assert guard(**GOOD, proposal_w=[0, np.nan, 5]).satisfied.tolist() == [True] * 3
    with pytest.raises(InputError, match=r"proposal_w must have shape \[3\]"):
        guard(**GOOD, proposal_w=[1, 2])


def test_tensors_are_taken_as_people_have_them():
    torch = pytest.importorskip("torch")
    channels = random_problem("rzf", 4).channels
    expected = allocate(channels, 500, "jointopt", max_power_w=100).power_w
    adjoint = torch.tensor(channels.conj().swapaxes(1, 2), requires_grad=True)
    demand, budget = torch.full((7,), 500.0, dtype=torch.bfloat16), torch.tensor(50.0)
    allocate(channels, 500, "jointopt", max_power_w=budget)
    budget *= 2
    for given in (adjoint.mH, list(adjoint.mH)):
        assert_array_equal(
            allocate(given, demand, "jointopt", max_power_w=budget).power_w, expected
        )


@pytest.mark.parametrize("samples", [1, 20_000])
@pytest.mark.parametrize(("scale", "cause"), [(1e-6, "give the noise power"), (1e6, "twice")])
def test_a_forgotten_noise_is_warned_of(samples, scale, cause, recwarn):
    channels = random_problem("rzf", samples).channels * scale
    allocate(channels, 500, "equal", noise_power_w=scale**2)
    assert not recwarn
    with pytest.warns(InputWarning, match=cause) as caught:
        allocate(channels, 500, "equal")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_strong_first_entry_does_not_hide_a_forgotten_noise():
    channels = 1e-4 * np.eye(7)
    channels[0, :2] = 0.01
    with pytest.warns(InputWarning, match="typical SNR is -65 dB"):
        allocate(channels, 100, "equal", "zf")


@pytest.mark.parametrize("method", ["equal", "jointopt", "optimal", None])
@pytest.mark.parametrize("precoder", ["zf", "rzf", "joint"])
def test_a_blocked_user_gets_nothing_and_the_rest_are_solved_without_it(method, precoder):
    def run(channels, margin_db):
        link = {"precoder": precoder, "max_feed_power_w": 40, "margin_db": margin_db}
        if method is None:
            return guard(channels, 400, np.abs(channels[..., 0, :]), **link)
        return allocate(channels, 400, method, **link)

    channels, margin_db = random_problem("rzf", 5, 6, 4).channels, np.arange(4.0)
    channels[[1, 3], :, 2] = channels[4] = 0
    with pytest.warns(InputWarning, match="^6 users .* user 2 .* sample 1$") as caught:
        result = run(channels, margin_db)
    assert len(caught) == 1
    assert not result.power_w[~channels.any(axis=1)].any()
    assert not result.satisfied[~channels.any(axis=1)].any()
    assert_allclose(np.linalg.norm(result.weights, axis=1), 1)
    for s in range(4):
        heard = channels[s].any(axis=0)
        alone = run(channels[s][:, heard], margin_db[heard])
        assert_allclose(result.power_w[s, heard], alone.power_w, rtol=1e-14)
        assert_allclose(result.feed_power_w[s], alone.feed_power_w)


def test_a_blocked_user_in_a_large_batch_is_counted_once():
    channels = random_problem("rzf", 20_000).channels
    channels[19_000, :, 3] = 0
    with pytest.warns(InputWarning, match="^1 user has .* sample 19000$"):
        assert allocate(channels, 500, "equal").power_w[19_000, 3] == 0


def test_a_margin_is_a_lower_own_gain():
    problem, margin_db = random_problem("rzf", 50), np.linspace(0, 3, 7)
    result = allocate(problem.channels, problem.demand_mbps, margin_db=margin_db)
    heard = problem.gains * result.power_w[:, None, :]
    own = np.einsum("skk->sk", heard)
    sinr = own / (1 + heard.sum(axis=2) - own) / 10 ** (margin_db / 10)
    assert_allclose(result.rate_mbps, 500 * np.log2(1 + sinr), atol=1e-8)
    assert np.all(result.satisfied >= result.admitted)


@pytest.mark.parametrize("method", ["equal", "sumopt", "satisset", "jointopt"])
def test_the_papers_methods_are_scaled_down_until_the_busiest_feed_fits(method):
    problem, limits_w = random_problem("zf", 50), np.linspace(20, 60, 7)
    free = allocate(problem.channels, problem.demand_mbps, method, "zf")
    held = allocate(problem.channels, problem.demand_mbps, method, "zf", max_feed_power_w=limits_w)
    factor = np.minimum(1, (limits_w / free.feed_power_w).min(axis=1, keepdims=True))
    assert_allclose(held.power_w, free.power_w * factor)
    assert np.all(held.feed_power_w <= limits_w)
    assert_array_equal(held.admitted, free.admitted & held.satisfied)
