"""From two files to a checked plan: `fit`, then `calibrate` and `allocate` with its estimator."""

import re

import numpy as np
import pytest

import beamshare
from tests.channel.slots import fresh_pairs, slot_pairs

KNOWN, ACTUAL = fresh_pairs(700)
PAIRS, LINK = "est.npy --actual act.npy --axes snk", "--demand 500 --method greedy"


@pytest.fixture
def fitted(run, monkeypatch):
    monkeypatch.setattr("beamshare.cli.solving.CHUNK_ENTRIES", 10_000)
    np.save("est.npy", KNOWN)
    np.save("act.npy", ACTUAL)
    return run(f"{PAIRS} --samples 0:200 --out e.npz", "fit")


def test_the_commands_give_what_the_library_does(run, fitted):
    estimator = beamshare.fit_estimator(KNOWN[:200], ACTUAL[:200])
    assert fitted.err == ""
    assert f"removes {100 * estimator.gain:.0f} %" in fitted.out
    flags, restored = f"{PAIRS} {LINK} --estimator e.npz --samples 200:", estimator(KNOWN[200:])
    done = run(flags, "calibrate")
    margin_db = beamshare.calibrate(restored, ACTUAL[200:], 500, method="greedy")
    assert (done.err, float(done.out.split()[-1])) == ("", margin_db)
    assert run(f"{flags} --margin-db {margin_db} --out plan.npz").err == ""
    expected = beamshare.allocate(restored, 500, "greedy", margin_db=margin_db)
    np.testing.assert_allclose(np.load("plan.npz")["power_w"], expected.power_w, atol=1e-6)


def test_calibrating_on_the_fitted_pairs_is_warned_of_once(run, fitted):
    done = run(f"{PAIRS} {LINK} --estimator e.npz", "calibrate")
    assert done.err.count("too hopeful") == done.err.count("\n") == 1


def test_the_last_line_says_what_too_few_drops_show(run, fitted):
    known, actual, _ = slot_pairs([25] * 20, shuffled=True)
    np.savez("slots.npz", known=known, actual=actual)
    flags = f"slots.npz --variable known --actual-variable actual --axes snk {LINK}"
    out = run(flags, "calibrate").out
    assert "500, with 20 independent" in out
    assert "at most 1 %" not in out
    assert re.search(r"cannot vouch .* 1 %: .* up to [12]\d\S* %\. .* --margin-db [\d.]+\n$", out)
    assert "at most 1 %" in run(f"{flags} --independent", "calibrate").out


@pytest.mark.parametrize(
    ("command", "flags", "cause"),
    [
        ("fit", "est.npy --out new.npz", "--actual FILE or --lag"),
        ("fit", f"{PAIRS} --out new.csv", "must end in .npz"),
        ("allocate", "h.npy --demand 5 --estimator e.npz", "fitted on 7 beams"),
        ("allocate", "est.npy --demand 5 --estimator act.npy", "act.npy"),
        ("allocate", "est.npy --demand 5 --model e.npz", "give it as --estimator"),
        ("allocate", "est.npy --demand 5 --estimator e.npz --out e.npz", "this is an input"),
    ],
)
def test_a_bad_command_gives_one_line(refusal, fitted, command, flags, cause):
    assert cause in refusal(flags, command)
