import json
import tracemalloc
from unittest import mock

import h5py
import numpy as np
import pytest

from beamshare import InputError, allocate
from beamshare.compute.threads import use_threads
from beamshare.evaluation.tables import column, distinct, select
from beamshare.studies.paper.evaluate import evaluate
from beamshare.studies.paper.scoring.conditions import describe
from beamshare.studies.paper.scoring.held_out import HeldOutSet
from beamshare.workspace.engine import Engine, open_engine
from tests.stages.folders import make_folder, untracked

BLOCK_ENTRIES = "beamshare.studies.paper.scoring.held_out.BLOCK_ENTRIES"


def repeatable_bytes(workspace, engine):
    with untracked(), mock.patch(BLOCK_ENTRIES, 7 * 49):
        evaluate(workspace, engine)
    paths = [workspace.reports / "metrics.json", *(workspace.reports / "data").glob("*.csv")]
    return {path.name: path.read_bytes() for path in paths}


def test_metrics_are_those_of_the_whole_test_set_whatever_the_chunks_and_threads(tmp_path):
    workspace = make_folder(tmp_path)
    with use_threads(1):
        written = repeatable_bytes(workspace, Engine(4))
    with use_threads(3):
        assert repeatable_bytes(workspace, Engine(10_000)) == written
    metrics = json.loads(written["metrics.json"])
    assert list(metrics) == ["zf_250"]
    assert len(metrics["zf_250"]) == 12
    assert len({tuple(row) for row in metrics["zf_250"].values()}) == 1
    with h5py.File(workspace.channels("test")) as file:
        result = allocate(file["channels"][:], 250, method="jointopt", precoder="zf")
    row = metrics["zf_250"]["jointopt"]
    assert row["sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(axis=1).mean())
    assert row["satisfaction_pct"] == pytest.approx(100 * result.satisfied.mean())
    assert (row["samples"], row["power_error_pct"]) == (30, 0)


@pytest.mark.slow
def test_dask_gives_the_same_bytes(tmp_path):
    workspace = make_folder(tmp_path, engine={"name": "dask"})
    with open_engine(workspace.settings.engine) as engine:
        assert repeatable_bytes(workspace, engine) == repeatable_bytes(workspace, Engine(4))


def test_memory_does_not_grow_with_the_test_set(tmp_path):
    peaks = []
    for samples in (2000, 2000, 20_000):  # The first run loads the compiled code.
        test = HeldOutSet(make_folder(tmp_path, data={"test_samples": samples}))
        tracemalloc.start()
        with use_threads(1), mock.patch(BLOCK_ENTRIES, 400 * 49):
            list(test.measure(Engine(10**6), "zf", [250.0], {"equal": "equal"}, lambda _: None))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def own_channels(tmp_path, precoder):
    """Channels from a file, whose test sample 8 is singular."""
    channels = np.random.default_rng(0).normal(size=(50, 4, 3))
    channels[48, :, 1] = channels[48, :, 0]
    (tmp_path / "inputs").mkdir()
    np.save(tmp_path / "inputs" / "own.npy", channels)
    cases = {"own": {"precoder": precoder, "demand_mbps": 250}}
    settings = {"channel_file": {"path": "inputs/own.npy"}, "study": {"precoders": ["zf", "rzf"]}}
    return make_folder(tmp_path, cases, **settings)


def test_a_study_that_cannot_run_is_left_out_with_its_reason(tmp_path):
    with untracked():
        results = evaluate(own_channels(tmp_path, "rzf"), Engine(100))
    reasons = results.setup.left_out
    assert "ZF is left out: data/channels/test.h5: sample 8" in reasons["curves"]
    assert all("no positions" in reasons[name] for name in ("coverage", "weather_curves"))
    assert distinct(results.table("curves"), "precoder") == ["rzf"]
    assert results.setup.channel_file == "inputs/own.npy"


def test_a_case_that_cannot_run_names_the_sample_and_writes_nothing(tmp_path):
    workspace = own_channels(tmp_path, "zf")
    with untracked(), pytest.raises(InputError, match=r"test\.h5: sample 8"):
        evaluate(workspace, Engine(100))
    assert not workspace.reports.exists()


@pytest.mark.filterwarnings("error::beamshare.InputWarning")
def test_blocked_users_count_as_unsatisfied_and_change_nothing_else(tmp_path):
    channels = np.random.default_rng(0).normal(size=(50, 4, 3))
    channels[:, :, 1] = 0
    (tmp_path / "inputs").mkdir()
    np.save(tmp_path / "inputs" / "own.npy", channels)
    demands = "name,demand\nZürich,800\nKöln,800\nMalmö,800\n"  # Its encoding must be guessed.
    (tmp_path / "inputs" / "demands.csv").write_text(demands, "cp1252")
    cases = {"own": {"precoder": "zf", "demand_mbps": "inputs/demands.csv"}}
    workspace = make_folder(tmp_path, cases, channel_file={"path": "inputs/own.npy"})
    with untracked():
        results = evaluate(workspace, Engine(100))
    others = allocate(channels[40:, :, ::2], 800, precoder="zf", max_power_w=217.27 * 3 / 7)
    rows = [results.metrics["own"]["optimal"], select(results.table("pareto"), rate_weight=0)[0]]
    for row in rows:
        assert row["satisfaction_pct"] == pytest.approx(100 * others.satisfied.sum() / 30)
        assert row["sum_rate_mbps"] == pytest.approx(others.rate_mbps.sum() / 10)
    general = select(results.table("pareto_methods"), method="general")[0]["sum_rate_mbps"]
    assert results.table("convergence")[-1]["sum_rate_mbps"] == pytest.approx(general)
    assert not any(row["broken_promises"] for row in results.case_rows())
    assert np.isnan(column(select(results.table("snapshot"), user=2), "gain_db")).all()
    assert results.setup.blocked_users == 10
    assert "demands.csv" in results.setup.warnings[-1]
    assert any("all-zero" in line for line in results.setup.warnings)


@pytest.mark.slow
def test_cases_curves_and_times_follow_the_link(tmp_path):
    link = {"max_feed_power_w": [20, 25, 30, 35, 40, 45, 50], "modcods": "dvb-s2x", "margin_db": 1}
    cases = {"real": {"precoder": "joint", "demand_mbps": 300}}
    workspace = make_folder(tmp_path, cases, link=link, study={"precoders": ["joint"]})
    timed = mock.patch("beamshare.evaluation.timing.allocate", wraps=allocate)
    with untracked(), timed as calls:
        results = evaluate(workspace, Engine(100))
    channels = HeldOutSet(workspace).read("channels", slice(None))
    points = {300: results.metrics["real"]["optimal"]}
    points[800] = select(results.table("curves"), method="optimal", demand_mbps=800)[0]
    for demand_mbps, row in points.items():
        result = allocate(channels, demand_mbps, precoder="joint", **link)
        assert row["satisfaction_pct"] == pytest.approx(100 * result.satisfied.mean())
        assert row["sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(axis=1).mean())
    assert not any(row["broken_promises"] for row in results.case_rows() + results.table("curves"))
    assert {(call.kwargs["modcods"], call.kwargs["margin_db"]) for call in calls.mock_calls} == {
        ("dvb-s2x", 1)
    }


def test_many_users_leave_out_the_pareto_front_alone(tmp_path):
    settings = {"scenario": {"beams": 19}, "data": {"test_samples": 2}}
    with untracked():
        results = evaluate(make_folder(tmp_path, **settings), Engine(100))
    assert list(results.setup.left_out) == ["pareto"]
    assert len(select(results.table("snapshot"), method="optimal")) == 19


@pytest.mark.parametrize(
    ("changes", "differences"),
    [
        ({"scenario": {"users": 7, "weather": {"rain_log_mean": 0}}, "data": {"seed": 5}}, []),
        ({"link": {"max_power_w": 217.27}}, []),
        ({"scenario": {"users": 5}}, ["scenario.users differs"]),
        ({"scenario": {"weather": {"rain": True}}}, ["scenario.weather differs"]),
        ({"link": {"bandwidth_mhz": 250.0}}, ["link.bandwidth_mhz differs"]),
        ({"link": {"roll_off": 0.2, "margin_db": [0] * 7}}, []),
        ({"link": {"max_feed_power_w": "equal"}}, ["link.max_feed_power_w differs"]),
        (
            {"link": {"modcods": "dvb-s2", "margin_db": 1}},
            ["link.modcods differs", "link.margin_db differs"],
        ),
    ],
)
def test_the_paper_is_compared_with_only_on_its_own_system(tmp_path, changes, differences):
    assert describe(HeldOutSet(make_folder(tmp_path, **changes))).differences == differences
