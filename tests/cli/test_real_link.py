"""Feed limits, modes, margins, replay and calibration, from the command line."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import beamshare
from beamshare.cli import allocate as command
from beamshare.learning import loading
from tests.cli.outputs import BATCH, saved
from tests.files.channel_files import drifting_channels, random_channels

MODES = [("=low", 1.0, 1.0), ("high;ü", 2.5, 9.0)]
ESTIMATES = random_channels(400, 4, 3)
ACTUAL = ESTIMATES + 0.1 * (random_channels(400, 4, 3, seed=1) - 0.4 * np.eye(4, 3))


def sinr(channels, weights, power_w):
    heard = np.abs(np.einsum("snk,snl->skl", channels.conj(), weights)) ** 2 * power_w[:, None]
    own = np.einsum("skk->sk", heard)
    return own / (1 + heard.sum(axis=2) - own)


@pytest.fixture
def pairs(run, monkeypatch):
    monkeypatch.setattr("beamshare.cli.solving.CHUNK_ENTRIES", 1500)
    np.save("est.npy", ESTIMATES)
    np.save("act.npy", ACTUAL)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--max-feed-power-w 40,40,30,9", {"max_feed_power_w": [40, 40, 30, 9]}),
        ("--max-feed-power-dbw -3,10,10,10", {"max_feed_power_w": [10**-0.3, 10, 10, 10]}),
        ("--max-feed-power-w equal --max-power-w 80", {"max_feed_power_w": 20, "max_power_w": 80}),
        ("--modcods DVB-S2 --roll-off 0.2", {"modcods": "dvb-s2", "roll_off": 0.2}),
        ("--margin-db 1,0,2", {"margin_db": [1, 0, 2]}),
        pytest.param(
            "--precoder joint --max-feed-power-w 50,50,0,50",
            {"precoder": "joint", "max_feed_power_w": [50, 50, 0, 50]},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_each_flag_is_its_keyword(run, flags, keywords):
    assert run(f"h.npy --demand 900 --method equal --out out.npz {flags}").err == ""
    expected = beamshare.allocate(BATCH, 900, "equal", **keywords)
    for name in ("power_w", "rate_mbps", "weights", "feed_power_w"):
        np.testing.assert_allclose(np.load("out.npz")[name], getattr(expected, name), atol=1e-9)


def test_every_output_holds_what_a_gateway_needs(run):
    Path("m.csv").write_text("".join(f'"{n}",{e},{t}\n' for n, e, t in MODES), encoding="utf-8")
    flags = "--demand 400 --method equal --max-feed-power-w 45,45,45,inf --modcods m.csv"
    for suffix in ("json", "csv", "npz", "mat"):
        assert run(f"h.npy {flags} --out out.{suffix}").err == ""
    limits = [45, 45, 45, np.inf]
    expected = beamshare.allocate(BATCH, 400, "equal", max_feed_power_w=limits, modcods=MODES)
    assert set(expected.modcod.flat) == {"=low", "high;ü"}
    text, archive, matlab = saved(), np.load("out.npz"), loadmat("out.mat", simplify_cells=True)
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    table = dict(zip(header, np.moveaxis(np.reshape(rows, (5, 3, -1)), 2, 0), strict=True))

    def by_feed(name):
        return np.stack([table[f"{name}_{feed}"] for feed in range(4)], axis=1).astype(float)

    for weights, feed_power_w in (
        (text["weights_real"] + 1j * np.array(text["weights_imag"]), text["feed_power_w"]),
        (archive["weights"], archive["feed_power_w"]),
        (np.moveaxis(matlab["weights"], 2, 0), matlab["feed_power_w"].T),
        (by_feed("weights_real") + 1j * by_feed("weights_imag"), by_feed("feed_power_w")[..., 2]),
    ):
        np.testing.assert_allclose(weights, expected.weights, rtol=1e-9)
        np.testing.assert_allclose(feed_power_w, expected.feed_power_w, rtol=1e-9)
    for modes in (text["modcod"], archive["modcod"], matlab["modcod"].T):
        assert np.array(modes).tolist() == expected.modcod.tolist()
    assert table["modcod"].tolist() == np.char.replace(expected.modcod, "=", "'=").tolist()
    first = (
        "sample user name demand_mbps power_w rate_mbps satisfied admitted proved format_version"
    )
    assert header[:10] == first.split()
    assert (text["max_feed_power_w"], text["modcods"]) == ([45, 45, 45, None], "m.csv")


@pytest.mark.parametrize("suffix", ["json", "csv", "npz", "mat"])
def test_one_matrix_with_modes_is_written(run, suffix):
    done = run(f"one.npy --demand 400 --method equal --modcods dvb-s2 --out out.{suffix}")
    assert (done.status, done.err) == (0, "")


def test_many_weights_are_written_only_on_request(run, monkeypatch):
    monkeypatch.setattr(command, "UNASKED_WEIGHTS", 59)
    assert "--weights adds them" in run("h.npy --demand 5 --out out.npz").out
    assert "weights" not in np.load("out.npz")
    run("h.npy --demand 5 --out out.npz --weights")
    assert np.load("out.npz")["weights"].shape == (5, 4, 3)
    run("one.npy --demand 5 --out out.npz --no-weights")
    assert "weights" not in np.load("out.npz")


def test_the_table_shows_the_mode_and_the_feed_nearest_its_limit(run):
    out = run(
        "one.npy --demand 5 --method equal --modcods dvb-s2x --max-feed-power-w 99,99,99,1"
    ).out
    expected = beamshare.allocate(
        BATCH[0], 5, "equal", modcods="dvb-s2x", max_feed_power_w=[99, 99, 99, 1]
    )
    assert re.search(f"{expected.rate_mbps[2]:.2f} +{expected.modcod[2]} +yes", out)
    assert "Busiest feed: 3, with 1.000 W; its limit is 1.000 W" in out


def test_users_with_nothing_to_spare_are_counted(run):
    result = beamshare.allocate(BATCH, 1800)
    spare_db = 10 * np.log10(
        sinr(BATCH, result.weights, result.power_w)[result.satisfied] / (2**3.6 - 1)
    )
    count = np.count_nonzero(spare_db < 0.1)
    assert 0 < count < len(spare_db)
    assert (
        f"{count} of {len(spare_db)} satisfied users have nothing" in run("h.npy --demand 1800").out
    )
    assert "to spare" not in run("h.npy --demand 1800 --margin-db 0.5").out


def test_a_replay_agrees_with_plain_numpy(run, pairs):
    out = run("est.npy --actual act.npy --demand 1800 --out out.npz").out
    found = np.load("out.npz")
    rate_mbps = 500 * np.log2(1 + sinr(ACTUAL, found["weights"], found["power_w"]))
    missed = found["admitted"] & (rate_mbps < 1800)
    np.testing.assert_allclose(found["actual_rate_mbps"], rate_mbps, rtol=1e-9)
    np.testing.assert_array_equal(found["missed"], missed)
    assert missed.any()
    assert f"{missed.sum()} of {found['satisfied'].sum():,} reported satisfied had an outage" in out


def test_calibrate_prints_the_librarys_margin(run, pairs):
    done = run("est.npy --actual act.npy --demand 1800 --miss-rate 5%", "calibrate")
    expected = beamshare.calibrate(ESTIMATES, ACTUAL, 1800, 0.05)
    assert done.err == ""
    assert "For an outage rate of at most 5 %" in done.out and "miss" not in done.out.lower()
    assert 0 < expected <= float(done.out.split()[-1]) <= expected + 0.001


def test_slots_of_one_drop_count_as_one_pair(run):
    np.save("slots.npy", drifting_channels(drops=2, slots=200))
    done = run("slots.npy --axes stnk --lag 1 --demand 1800 --miss-rate 0.05", "calibrate")
    assert "2 independent pairs cannot vouch" in done.err
    margin = done.out.split()[-1]
    assert "; 0 of " in run(f"slots.npy --axes stnk --lag 1 --demand 1800 --margin-db {margin}").out


class HalfGains:
    def safe_gains(self, problem):
        return problem.gains * (1 - 0.5 * np.eye(3))


def test_a_margin_model_adds_to_the_margin(run, refusal, pairs, monkeypatch):
    monkeypatch.setattr(loading, "load_model", lambda *_, **__: HalfGains())
    run("h.npy --demand 1500 --margin-model m --margin-db -1 --out out.json")
    expected = beamshare.allocate(BATCH, 1500, margin_db=10 * np.log10(2) - 1)
    np.testing.assert_allclose(saved()["rate_mbps"], expected.rate_mbps, rtol=1e-6)
    done = run("est.npy --actual act.npy --demand 1500 --margin-model m", "calibrate")
    assert float(done.out.split()[-1]) < 0
    assert "give it as --margin-model" in refusal("h.npy --demand 5 --model m")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--max-feed-power-w -1", "max_feed_power_w"),
        ("--max-feed-power-w -1,2,3,4", "max_feed_power_w"),
        ("--max-feed-power-w nan", "max_feed_power_w"),
        ("--max-feed-power-w 1,2,3", "4 numbers (one a feed), not 3"),
        ("--max-feed-power-w 1;2", "not a number"),
        ("--modcods dvb-s3", "takes dvb-s2, dvb-s2x"),
        ("--modcods empty.csv", "empty.csv: the file is empty"),
        ("--modcods h.npy", "not from arrays"),
        ("--modcods m.csv --out m.csv", "this is an input"),
        ("--modcods dvb-s2 --roll-off 20", "roll_off"),
        ("--roll-off 0.2", "needs --modcods"),
        ("--margin-db -1", "must not be negative"),
        ("--margin-db 1,2", "3 numbers (one a user)"),
        ("--margin-model none", "none"),
        ("--actual one.npy", "but h.npy has [5, 4, 3]"),
        ("--actual h.npy --lag 1", "not allowed with"),
        ("--lag 0", "above 0"),
        ("--weights", "needs --out"),
    ],
)
def test_a_bad_link_gives_one_line(refusal, flags, cause):
    Path("empty.csv").touch()
    Path("m.csv").write_text("A,1,2")
    assert cause in refusal(f"h.npy --demand 5 {flags}")


@pytest.mark.parametrize(
    ("flags", "cause"), [("", "--actual FILE or --lag"), ("--lag 1 --miss-rate 1", "0.01 is 1 %")]
)
def test_a_bad_calibration_gives_one_line(refusal, flags, cause):
    assert cause in refusal(f"h.npy --demand 5 {flags}", "calibrate")
