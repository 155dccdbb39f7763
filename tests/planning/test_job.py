"""`plan_terminals`, against the command and against `schedule`."""

import csv
import json
import pickle
import re
import threading
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import beamshare
from beamshare import InputError, InputWarning, plan_terminals
from beamshare.cli.main import _parser, main
from beamshare.compute.threads import use_threads
from beamshare.files.patterns.example import default_footprint, write_pattern
from beamshare.planning.keywords import as_flags

RANDOM = np.random.default_rng(0)
LAT, LON = RANDOM.uniform([45, 5], [51, 15], (30, 2)).round(2).T
SITES = {"Lat": LAT, "Lon": LON, "Demand": RANDOM.choice([50.0, 600.0], 30)}
DAY = SITES | {"Period": np.arange(30) % 3}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(SITES).to_csv("list.csv", index=False)
    pd.DataFrame(DAY | {"Name": range(30), "Owner": "Ann"}).to_csv("day.csv", index=False)
    np.save(
        "h.npy", beamshare.terminal_channels(LAT, LON, beams=7).reshape(7, 2, 15).swapaxes(0, 1)
    )
    write_pattern(Path("pattern.npz"), default_footprint())


def same_files(one, other):
    return Path(one).read_bytes() == Path(other).read_bytes()


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        ("list.csv --beamwidth-deg 0.8 --cloud", {"beamwidth_deg": 0.8, "cloud": True}),
        (
            "day.csv --modcods dvb-s2 --max-power-dbw 20 --max-feed-power-w equal --method random "
            "--seed 3 --columns demand= --demand 80",
            {"modcods": "dvb-s2", "max_power_dbw": 20, "max_feed_power_w": "equal"}
            | {"method": "random", "seed": 3, "columns": {"demand": None}, "demand": 80},
        ),
        (
            "list.csv --pattern pattern.npz --cluster 1,2,5 --max-feed-power-w 30,0,20",
            {"pattern": "pattern.npz", "cluster": np.array([1, 2, 5])}
            | {"max_feed_power_w": [30, 0, 20]},
        ),
        (
            "h.npy --demand 300 --samples 1:2 --actual h.npy --baselines",
            {"demand": 300, "samples": range(1, 2), "actual": Path("h.npy"), "baselines": True},
        ),
        ("list.csv --no-baselines", {"no_baselines": True}),
    ],
)
def test_the_function_and_the_command_give_the_same_table_and_page(capsys, line, flags):
    outputs = "--slots 60 --out a.csv --slots-out a.json --report a.html"
    assert main(["schedule", *f"{line} {outputs}".split()]) == 0
    printed, path = capsys.readouterr(), line.split()[0]
    with warnings.catch_warnings(record=True, action="always") as caught:
        plan = plan_terminals(path, slots=60, **flags)
    plan.save("b.csv"), plan.save(Path("b.html"))
    with warnings.catch_warnings(action="ignore"):
        plan_terminals([path], slots=60, out="c.csv", slots_out="c.json", report="c.html", **flags)
    assert all(same_files(f"a{name[1:]}", name) for name in ("b.csv", "c.csv", "c.json"))
    assert same_files("a.html", "b.html")
    assert same_files("a.html", "c.html")
    assert [one.category for one in caught] == [InputWarning] * printed.err.count("\n")
    assert str(plan) in printed.out
    table = pd.read_csv("a.csv").drop(columns="format_version")
    assert list(plan.terminals) == list(table)
    np.testing.assert_allclose(plan.terminals["rate_mbps"], table["rate_mbps"], rtol=1e-12)


def test_every_flag_is_a_keyword_with_the_same_default(capsys):
    parsed = vars(_parser().parse_args(["schedule", "list.csv"]))
    with pytest.raises(SystemExit):
        main(["schedule", "--help"])
    options = re.findall(r"^  --.*?(?=  |$)", capsys.readouterr().out, re.MULTILINE)
    names = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", " ".join(options))]
    assert {"no_baselines", "noise_power_dbw", "cloud"} < set(names)
    assert vars(as_flags("list.csv", dict.fromkeys(names))) | {"command": "schedule"} == parsed


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_columns_by_name_give_schedules_plan(kind):
    plan = plan_terminals(kind(SITES), slots=80)
    expected = beamshare.schedule(beamshare.terminal_channels(LAT, LON), SITES["Demand"], 80)
    np.testing.assert_array_equal(plan.terminals["rate_mbps"], expected.rate_mbps)
    plan.terminals["demand_mbps"][:] = 0
    plan.save("plan.npz")
    np.testing.assert_array_equal(np.load("plan.npz")["demand_mbps"], SITES["Demand"])


def test_the_beams_sum_their_terminals_in_each_period():
    plan = plan_terminals(DAY, slots=80)
    rows, keys = pd.DataFrame(plan.terminals), ["period", "beam"]
    rows["carried_mbps"] = rows[["rate_mbps", "demand_mbps"]].min(axis=1)
    beams = pd.DataFrame(plan.beams).set_index(keys).query("terminals > 0").sort_index()
    sums = rows.groupby(keys)[["satisfied", "demand_mbps", "carried_mbps"]].sum()
    np.testing.assert_allclose(beams[["satisfied", "offered_mbps", "carried_mbps"]], sums)
    assert beams["terminals"].tolist() == rows.groupby(keys).size().tolist()
    centres = rows.groupby(keys)[["beam_lat_deg", "beam_lon_deg"]].first()
    np.testing.assert_array_equal(beams[["lat_deg", "lon_deg"]], centres)


def test_a_beams_centre_is_where_it_points():
    lone = {"lat": [-17.0, 0.0], "lon": [-179.5, 10.0], "beam": ["a", "b"]}
    plan = plan_terminals(lone, demand=1, satellite_lon_deg=170)
    np.testing.assert_allclose(plan.terminals["beam_lon_deg"], [-179.5, np.nan])
    np.testing.assert_allclose([plan.beams["lat_deg"], plan.beams["lon_deg"]], [[-17], [-179.5]])
    lattice = plan_terminals(SITES, slots=80).beams
    pattern = plan_terminals(SITES, slots=80, pattern="pattern.npz").beams
    for beams, step_deg in ((lattice, 1e-9), (pattern, 0.25)):  # The pattern is the lattice's.
        first = (beams["lat_deg"][0], beams["lon_deg"][0])
        assert first == pytest.approx((48, 10), abs=step_deg)


def test_other_columns_are_carried_whatever_their_headings():
    others = {
        "Höhe (m)": ["-5.50", ""],
        "Code": ["007", "-3"],
        "Floors": ["2", "30"],
        '=Note "a"/b': ["=1+1", "-2+3"],
        **{
            name: ["x", name]
            for name in ("turns", "list_turns", "method", "weights", "file", "end")
        },
        "Город": ["Тверь", ""],
        "Регион": ["", "Юг"],
    }
    plan = plan_terminals({"lat": [48, 47], "lon": [10, 9]} | others, demand=5)
    for suffix in ("csv", "json", "npz", "mat"):
        plan.save(f"plan.{suffix}")
    with Path("plan.csv").open(newline="", encoding="utf-8-sig") as file:
        table = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    assert list(table)[13:17] == ["out_of_reach", "format_version", "beam_lat_deg", "beam_lon_deg"]
    assert list(table.values())[17:] == [
        [f"'{cell}" if "+" in cell else cell for cell in cells] for cells in others.values()
    ]
    assert list(table)[20:24] == ['\'=Note "a"/b', "list_turns", "list_turns_2", "list_method"]
    text, archive = json.loads(Path("plan.json").read_text()), np.load("plan.npz")
    matlab = loadmat("plan.mat", simplify_cells=True)
    for stored in (text, archive, matlab, plan.terminals):
        assert (list(stored["Code"]), list(stored["Floors"])) == (["007", "-3"], [2, 30])
        assert list(stored["weights"]) == ["x", "weights"]
        assert min(stored["turns"]) > 0
    assert text["method"] == archive["method"] == matlab["method"] == "priced"
    assert (text["Höhe (m)"], text['=Note "a"/b']) == ([-5.5, None], ["=1+1", "-2+3"])
    assert (archive["list_file"][1], archive['=Note "a"_b'][0]) == ("file", "=1+1")
    fields, headings = matlab["headings"].T
    assert (list(headings), fields[0], matlab[fields[-1]][1]) == (list(others), "Hohe_m", "Юг")
    assert all(re.fullmatch(r"(?!end$)[A-Za-z]\w*", field, re.ASCII) for field in fields)


def test_a_plan_is_a_list_that_gives_the_same_places_again():
    plan_terminals("day.csv", slots=80, out="plan.csv")
    again = plan_terminals("plan.csv", slots=80, columns="beam=").terminals
    np.testing.assert_array_equal([again["lat_deg"], again["demand_mbps"]], [LAT, SITES["Demand"]])


def test_a_warning_is_the_callers_in_keywords_and_once_a_day():
    with pytest.warns(InputWarning) as caught:
        plan_terminals(DAY, beamwidth_deg=0.8, slots=2)
    assert [one.filename for one in caught] == [__file__] * 2
    assert str(caught[0].message).endswith("gives peak_gain_dbi=38.4")
    assert "too few slots" in str(caught[1].message)


@pytest.mark.parametrize(
    ("terminals", "flags", "cause"),
    [
        ("list.csv", {"slot": 5}, "slot is not a flag .*; try slots"),
        ("list.csv", {"max_power_w": 5, "max_power_dbw": 7}, "not both"),
        ("list.csv", {"baselines": True, "no_baselines": True}, "not both"),
        ("list.csv", {"weights": True}, "^weights needs slots_out,"),
        ("list.csv", {"cluster": [1]}, "^cluster picks .* needs pattern"),
        ("list.csv", {"lag": 1}, "^lag is for channels"),
        ("list.csv", {"demand": 5}, "columns='demand='"),
        ("list.csv", {"demand": [5, 6]}, "demand must be one"),
        ("list.csv", {"efficiency": 2}, "^efficiency must be a number from"),
        ("list.csv", {"slots": "many"}, "slots must be a whole number"),
        ("list.csv", {"decimal": ","}, "point or comma"),
        ("list.csv", {"baselines": "no"}, "True or False"),
        ("list.csv", {"method": "best"}, "method must be"),
        ("list.csv", {"out": 5}, "out must be a path"),
        ("list.csv", {"report": "plan.csv"}, "must end in .html"),
        ("h.npy", {"demand": 5, "samples": slice(0, 2, 2)}, "no step"),
        ("h.npy", {}, "if these are channels, give demand$"),
        (np.ones((3, 3)), {}, "or columns by name"),
        ([], {}, "or columns by name"),
    ],
)
def test_a_bad_keyword_is_named_as_python_spells_it(terminals, flags, cause):
    with pytest.raises(InputError, match=cause):
        plan_terminals(terminals, **flags)


@pytest.mark.parametrize(("name", "cause"), [("list.csv", "an input"), ("a.pdf", ".mat, .html")])
def test_save_refuses_an_input_or_another_format(name, cause, tmp_path, monkeypatch):
    plan = plan_terminals("list.csv", slots=80)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(InputError, match=cause):
        plan.save(tmp_path / name)


def test_a_users_function_plans_each_period_on_the_callers_thread():
    threads = set()

    def priced(state):
        threads.add(threading.get_ident())
        return 1 / state.demand_mbps

    with use_threads(3):
        plan = plan_terminals(DAY, method=priced, slots=40, out="plan.json", report="plan.html")
    assert threads == {threading.get_ident()}
    channels = beamshare.terminal_channels(LAT, LON)
    alone = beamshare.schedule(channels[:, 2::3], SITES["Demand"][2::3], 40, priced)
    np.testing.assert_array_equal(plan.terminals["rate_mbps"][2::3], alone.rate_mbps)
    assert json.loads(Path("plan.json").read_text())["method"] == "priced (yours)"
    page = Path("plan.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("<code>priced</code>", "your own function"))


def test_numpys_numbers_are_recorded_as_the_commands_and_a_plan_can_be_pickled(tmp_path):
    plan = plan_terminals(SITES, satellite_lon_deg=np.int64(10), efficiency=np.float32(0.5))
    pickle.loads(pickle.dumps(plan)).save(tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text()
    assert '"satellite_lon_deg": 10.0' in text and '"efficiency": 0.5' in text
