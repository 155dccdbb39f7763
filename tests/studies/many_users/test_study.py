import csv
import json
import shutil

import numpy as np
import openpyxl
import pytest
from scipy import stats

import beamshare
from beamshare import InputError
from beamshare.cli.main import main as command
from beamshare.files.datasets import write_dataset
from beamshare.files.patterns.example import default_footprint, write_pattern
from beamshare.report.figures.chart import render
from beamshare.stages import schedule as stage
from beamshare.stages.check import check
from beamshare.stages.generate import generate
from beamshare.studies.many_users import prepare
from beamshare.studies.many_users.crowds import drawn_crowds
from beamshare.studies.many_users.results import read_many_users
from beamshare.studies.many_users.runs import log_study
from beamshare.studies.many_users.schedule import run_study
from beamshare.studies.many_users.section import read_section
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
from tests.report.pages import Page
from tests.workspaces import REPOSITORY, small_workspace

TINY = {
    "data.train_samples": 100,
    "data.test_samples": 1,
    "schedule.users_per_beam": 10,
    "schedule.drops": 3,
    "schedule.slots": 150,
    "schedule.load_factors": [1.5],
}
REAL_LINK = {"max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}


def folder(root, changes=None, generated=True):
    workspace = Workspace.open(small_workspace(root, TINY | (changes or {})))
    if generated:
        generate(workspace, Engine(1000))
    return workspace


def stored(workspace):
    return {file.name: file.read_bytes() for file in (workspace.reports / "schedule").iterdir()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = folder(tmp_path_factory.mktemp("schedule"))
    stage.main(workspace.root, [])
    return workspace


def test_the_users_and_their_demands_are_as_the_settings_say(finished):
    crowds, about = drawn_crowds(finished)
    assert about["warnings"] == []
    for layout, counts in {"even": [10] * 7, "hot": np.geomspace(1, 8, 7) * 2.81}.items():
        for channels, demand_mbps, _ in crowds[layout]:
            in_beams = np.sort(np.bincount(np.abs(channels).argmax(axis=0)))
            np.testing.assert_allclose(in_beams, counts, atol=1)
            assert np.unique(channels, axis=1).shape == (7, 70)
            assert demand_mbps.sum() == pytest.approx(7 * 750)
    demands = np.array([crowd.demand_mbps for crowd in crowds["even"]])
    assert np.log(demands).std() == pytest.approx(0.5, abs=0.07)
    assert not np.array_equal(crowds["even"][0].channels, crowds["even"][1].channels)


@pytest.mark.parametrize("method", ["semi_orthogonal", "random"])
def test_the_figures_are_what_the_public_call_gives(finished, method):
    def plans(name, factor):
        return [
            beamshare.schedule(channels, factor * demand_mbps, 150, name, **REAL_LINK)
            for channels, demand_mbps, _ in drawn_crowds(finished)[0]["hot"]
        ]

    study = read_many_users(finished.reports)
    rows = [row for row in study.curves if (row["layout"], row["method"]) == ("hot", method)]
    assert [row["offered_mbps"] for row in rows] == [5250, 7875]
    for row in reversed(rows):
        own, priced = (plans(name, row["load_factor"]) for name in (method, "priced"))
        shares, best = ([100 * plan.satisfied.mean() for plan in some] for some in (own, priced))
        lead = stats.ttest_rel(best, shares).confidence_interval()
        carried = [np.minimum(plan.rate_mbps, plan.demand_mbps).sum() for plan in own]
        assert row["satisfaction_pct"] == pytest.approx(np.mean(shares))
        assert row["carried_mbps"] == pytest.approx(np.mean(carried))
        assert row["priced_lead_pts"] == pytest.approx(np.mean(best) - np.mean(shares), abs=1e-5)
        half_width = np.nan_to_num(lead.high - lead.low) / 2
        assert row["priced_lead_pts_ci95"] == pytest.approx(half_width, abs=1e-5)
    waits = np.concatenate([plan.longest_wait[plan.satisfied] for plan in own])
    for name, share in (("wait_median_slots", 0.5), ("wait_p99_slots", 0.99)):
        assert np.mean(waits < rows[0][name]) < share <= np.mean(waits <= rows[0][name])


def test_mlflow_has_one_run_for_each_method(finished):
    tracker, study = Tracker(finished.root), read_many_users(finished.reports)
    assert log_study(finished, tracker, {}) == 0
    runs = {
        r.data.tags["method"]: r.data for r in tracker.find_runs("evaluation", stage="schedule")
    }
    assert sorted(runs) == sorted(study.methods)
    even, hot = (row["satisfaction_pct"] for row in study.nominal(method="priced"))
    assert runs["priced"].metrics["satisfaction_pct"] == pytest.approx((even + hot) / 2)
    assert runs["priced"].metrics["hot_satisfaction_pct"] == hot
    assert runs["priced"].params["users_per_beam"] == "10"


@pytest.mark.slow
def test_dask_gives_the_same_files(finished, tmp_path):
    workspace = folder(tmp_path, {"engine.name": "dask"})
    with open_engine(workspace.settings.engine) as engine:
        run_study(workspace, engine)
    assert stored(workspace) == stored(finished)


def test_a_pattern_few_users_few_slots_and_no_satisfied_user_are_reported(tmp_path):
    write_pattern(tmp_path / "inputs" / "beams.npz", default_footprint())
    changes = {"scenario.pattern.path": "inputs/beams.npz", "scenario.pattern.cluster": [1, 2, 3]}
    changes |= {"data.train_samples": 4, "schedule.drops": 1, "schedule.hot_ratio": 1}
    changes |= {"schedule.slots": 5, "schedule.load_per_beam_mbps": 1e7}
    workspace = folder(tmp_path, changes)
    run_study(workspace, Engine(1))
    section = read_section(workspace.reports)
    text = Page(section).text
    for words in ("30 users take turns in 3 beams", "only 12 in the", "too few slots (5)"):
        assert words in text
    assert "hot-spot" not in text
    assert section.headline["priced_%"] == 0
    charts = [chart for exhibit in section.exhibits() for chart in exhibit.charts]
    assert [chart.name for chart in charts if render(chart, ["svg"])] == ["schedule_load_even"]


@pytest.mark.parametrize(
    ("beams", "drops", "why"), [(600, 1, "have 600 beams"), (7, 0, "schedule.drops is 0")]
)
def test_a_study_that_is_left_out_stops_no_other(tmp_path, capsys, beams, drops, why):
    workspace = folder(tmp_path, {"schedule.drops": drops, "schedule.users_per_beam": 100}, False)
    channels = {"channels": np.ones((2, beams, 3), complex)}
    write_dataset(workspace.channels("train"), "channels", 2, [channels], {})
    prepare.check(workspace, beams, 3)
    run_study(workspace, Engine(1))
    assert why in capsys.readouterr().err
    assert read_section(workspace.reports) is None


def test_a_list_of_terminals_gets_the_plan_of_the_command(tmp_path):
    listed = {"schedule.terminals.path": "inputs/day.csv", "schedule.load_factors": [1.0]}
    workspace = folder(tmp_path / "study", listed | {"schedule.slots": 300}, generated=False)
    day = shutil.copy(REPOSITORY / "examples" / "day.csv", workspace.root / "inputs")
    run_study(workspace, Engine(1))
    link = ["--slots", "300", "--max-feed-power-w", "equal", "--modcods", "dvb-s2x"]
    assert command(["schedule", str(day), *link, "--out", str(tmp_path / "plan.csv")]) == 0
    files, study = stored(workspace), read_many_users(workspace.reports)
    assert files["plan.csv"] == (tmp_path / "plan.csv").read_bytes()
    assert b"semi_orthogonal" in files["plan.html"]
    assert str(tmp_path).encode() not in b"".join(files.values())

    demands, satisfied = {}, {}
    for row in csv.DictReader(files["plan.csv"].decode("utf-8-sig").splitlines()):
        demands.setdefault(row["period"], []).append(float(row["demand_mbps"]))
        satisfied.setdefault(row["period"], []).append(int(row["satisfied"]))
    busiest = max(demands, key=lambda period: sum(demands[period]))
    (row,) = study.nominal(method="priced")
    assert row["satisfaction_pct"] == pytest.approx(100 * np.mean(satisfied[busiest]))
    assert (
        f"inputs/day.csv, in the busiest period ({busiest})"
        in Page(read_section(workspace.reports)).text
    )


def test_check_records_the_list_so_that_dvc_sees_an_edit(tmp_path):
    changes = {"path": "inputs/list.csv", "columns": "lat,lon,demand", "decimal": "comma"}
    workspace = folder(tmp_path, {"schedule.terminals": changes}, generated=False)
    records = []
    for demand in ("2,5", "2,5", "3,5"):
        (tmp_path / "inputs" / "list.csv").write_text(f"48,5;10,5;{demand}\n49;11;4\n")
        check(workspace)
        records.append(json.loads((workspace.data / "inputs" / "schedule.json").read_text()))
    assert records[0] == records[1] != records[2]


def test_a_folder_of_workbooks_is_checked_watched_and_planned(tmp_path):
    changes = {"schedule.terminals.path": "inputs/hours", "schedule.load_factors": [1.0]}
    workspace = folder(tmp_path, changes, generated=False)
    (tmp_path / "inputs/hours").mkdir()
    records = []
    for hour, demand in ((8, 5), (9, 6), (9, 7)):
        book = openpyxl.Workbook()
        for row in (["lat", "lon", "demand"], [48, 10, demand], [49, 11, 4]):
            book.active.append(row)
        book.save(tmp_path / f"inputs/hours/{hour}.xlsx")
        check(workspace)
        records.append((workspace.data / "inputs" / "schedule.json").read_text())
    assert len(set(records)) == 3
    run_study(workspace, Engine(1))
    rows = csv.DictReader(stored(workspace)["plan.csv"].decode("utf-8-sig").splitlines())
    found = [(row["period"], float(row["demand_mbps"])) for row in rows]
    assert found == [("8", 5), ("8", 4), ("9", 7), ("9", 4)]


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("slots", 10**7, "setting schedule.slots must be"),
        ("users_per_beam", 10**6, "setting schedule.users_per_beam must be"),
        ("max_feed_power_w", [30.0, 30.0], "setting schedule: .*7"),
        ("modcods", "dvb-s3", "setting schedule.modcods"),
        ("terminals.path", "list.csv", "must be under inputs/"),
        ("terminals.path", "inputs/list.csv", "setting schedule.terminals: .*line 3"),
    ],
)
def test_check_names_a_wrong_setting_before_any_work(tmp_path, setting, value, message):
    workspace = folder(tmp_path, {f"schedule.{setting}": value}, generated=False)
    (tmp_path / "inputs" / "list.csv").write_text("lat,lon,demand\n48,10,5\n48,10,lots\n49,9,5\n")
    with pytest.raises(InputError, match=message):
        check(workspace)
