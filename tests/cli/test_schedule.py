import csv
import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import loadmat, savemat

import beamshare
from beamshare.files.patterns.example import default_footprint, write_pattern

RANDOM = np.random.default_rng(0)
LAT, LON = RANDOM.uniform([45, 5], [51, 15], (40, 2)).round(2).T
DEMAND = RANDOM.choice([50.0, 400.0], 40)
LINK = "--slots 100 --max-feed-power-w equal --modcods dvb-s2x"
KEYWORDS = {"slots": 100, "max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}


def write_list(name="list.csv", **columns):
    columns = {"Demand": DEMAND, "Lon": LON, "Lat": LAT} | columns
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def read_csv(name="plan.csv"):
    with Path(name).open(newline="", encoding="utf-8-sig") as file:
        heading, *rows = csv.reader(file)
    return dict(zip(heading, np.array(rows).T, strict=True))


@pytest.fixture
def plan(run):
    write_list()
    return partial(run, command="schedule")


def test_a_workbook_gives_the_python_calls_plan_and_says_where_capacity_is_short(plan):
    book, priority, dish = openpyxl.Workbook(), np.arange(40) % 3 + 1, np.linspace(0.5, 1, 40)
    book.active.append(["Lat", "Lon", "Demand (Mbps)", "Priority", "Dish (m)"])
    for row in np.column_stack([LAT, LON, DEMAND, priority, dish]).tolist():
        book.active.append(row)
    book.save("list.xlsx")
    flags = "--satellite-lon-deg 20 --noise-power-dbw -117 --cloud --out plan.csv"
    done, rows = plan(f"list.xlsx {LINK} {flags}"), read_csv()
    scenario = {"satellite_lon_deg": 20, "noise_dbw": -117, "cloud": True, "diameter_m": dish}
    channels = beamshare.terminal_channels(LAT, LON, **scenario)
    expected = beamshare.schedule(channels, DEMAND, priority=priority, **KEYWORDS)
    assert (done.status, done.err) == (0, "")
    assert 0 < expected.satisfied.sum() < 40
    for name in ("rate_mbps", "satisfied", "longest_wait", "demand_mbps"):
        np.testing.assert_allclose(rows[name].astype(float), getattr(expected, name))
    assert f"{expected.satisfied.sum()} of 40 terminals get their demand" in done.out
    assert all(words in done.out for words in ("20°E", "a stand-in", "31.04 W a beam"))
    short = np.bincount(rows["beam"].astype(int), DEMAND - expected.carried_mbps)
    first = done.out.split("the most unmet demand")[1].splitlines()[3].split()
    assert f"Beams {short.argmax()}, " in done.out
    assert (first[0], first[-1]) == (str(short.argmax()), f"{short.max():,.0f}")


def test_each_period_is_planned_alone_on_the_same_beams(plan):
    beam, period = (LON > 10) + 2 * (LAT > 48), np.arange(40) % 2
    write_list(Beam=beam, Period=period)
    Path("day").mkdir()
    for at in (0, 1):
        matrix = np.column_stack([beam, LAT, LON, DEMAND])[period == at]
        savemat(f"day/hour_{at}.mat", {"traffic": matrix})
    assert "Over 2 periods" in plan(f"list.csv {LINK} --out one.npz").out
    assert plan(f"day --columns beam,lat,lon,demand {LINK} --out folder.mat").status == 0
    one, folder = np.load("one.npz"), loadmat("folder.mat")["rate_mbps"].reshape(2, 20)
    channels = beamshare.terminal_channels(LAT, LON, beam)
    assert one["period"].tolist() == list(map(str, period))
    assert one["user"].tolist() == list(np.arange(40) // 2)
    for at in (0, 1):
        alone = beamshare.schedule(channels[:, period == at], DEMAND[period == at], **KEYWORDS)
        np.testing.assert_allclose(
            [one["rate_mbps"][period == at], folder[at]], [alone.rate_mbps] * 2
        )


def test_the_slots_add_up_to_the_plan_and_their_weights_deliver_it(plan):
    assert plan(f"list.csv {LINK} --out plan.json --slots-out slots.npz --weights").status == 0
    turns, rates = np.load("slots.npz"), json.loads(Path("plan.json").read_text())["rate_mbps"]
    np.testing.assert_allclose(np.bincount(turns["user"], turns["rate_mbps"], 40) / 100, rates)
    slot = {name: turns[name][turns["slot"] == 7] for name in ("user", "weights", "power_w")}
    heard = beamshare.terminal_channels(LAT, LON)[:, slot["user"]].T @ slot["weights"].T
    power = abs(heard) ** 2 * slot["power_w"]
    shannon_mbps = 500 * np.log2((power.sum(1) + 1) / (power.sum(1) + 1 - power.diagonal()))
    assert (turns["rate_mbps"][turns["slot"] == 7] < shannon_mbps).all()
    assert all("PSK" in name for name in turns["modcod"])


def test_terminals_out_of_reach_are_listed_and_the_rest_are_planned(plan):
    write_pattern(Path("pattern.npz"), default_footprint())
    names = ["=1+1", "Lima", "Accra", *map(str, range(37))]
    write_list(Name=names, Lat=[48, -12, 5.6, *LAT[3:]], Lon=[10, -77, -0.2, *LON[3:]])
    done, rows = plan("list.csv --slots 100 --pattern pattern.npz --out plan.csv"), read_csv()
    assert rows["out_of_reach"][:4].tolist() == ["", "below the horizon", "outside the pattern", ""]
    assert (rows["name"][0], set(rows["satisfied"][1:3])) == ("'=1+1", {"0"})
    assert "1" in rows["satisfied"]
    assert all(words in done.out for words in ("2 of 40", "Lima", "Accra", "pattern.npz"))
    assert "stand-in" not in done.out


@pytest.mark.parametrize(
    ("columns", "flags", "doubt"),
    [
        ({"Lon": LON - 100 * (np.arange(40) > 5)}, "", "--satellite-lon-deg"),
        ({"Lat": LAT + 28}, "", "below 5°"),
        ({"Beam": np.arange(40) % 2, "Lon": 4 * LON}, "", "--beamwidth-deg"),
        ({}, "--beamwidth-deg 2", "at most 39.3 dBi"),
        ({}, "--bandwidth-mhz 50", "--noise-power-dbw -128.3"),
        ({}, "--beamwidth-deg 0.8", "--peak-gain-dbi 38.4"),
        ({}, "--slots 2", "too few slots"),
    ],
)
def test_doubts_are_told(plan, columns, flags, doubt):
    write_list(**columns)
    done = plan(f"list.csv --slots 200 {flags}")
    assert (done.status, doubt in done.err) == (0, True)


def test_channels_with_a_row_a_user_are_doubted(plan):
    np.save("rows.npy", beamshare.terminal_channels(LAT, LON).T)
    assert "--axes" in plan("rows.npy --demand 5 --slots 50").err
    assert plan("rows.npy --demand 5 --slots 100 --axes kn").err == ""


def test_channels_are_restored_planned_and_replayed(plan, run):
    run("", "examples")
    pairs = "examples/estimates.npy --actual examples/actual.npy"
    assert run(f"{pairs} --samples 100:400 --out estimator.npz", "fit").status == 0
    estimates, actual = (
        np.load(f"examples/{name}.npy")[:8].transpose(1, 0, 2).reshape(7, 2, 24).swapaxes(0, 1)
        for name in ("estimates", "actual")
    )
    np.save("estimates.npy", estimates), np.save("actual.npy", actual)
    flags = "--demand 150 --estimator estimator.npz --actual actual.npy --margin-db 1 --baselines"
    done, rows = plan(f"estimates.npy {flags} {LINK} --out plan.csv"), read_csv()
    restored = beamshare.load_model("estimator.npz")(estimates[1].astype(complex))
    expected = beamshare.schedule(restored, 150, margin_db=1, **KEYWORDS)
    outcome, last = beamshare.replay(expected, actual[1]), rows["period"] == "1"
    np.testing.assert_allclose(rows["rate_mbps"][last].astype(float), expected.rate_mbps)
    np.testing.assert_allclose(rows["actual_rate_mbps"][last].astype(float), outcome.rate_mbps)
    assert rows["beam"][last].tolist() == list(map(str, expected.home_beam))
    assert all(
        words in done.out for words in ("On the actual", "an outage", "semi_orthogonal", "random")
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("list.csv --satellite-lon-deg -120", "and at 10 it is seen by 40"),
        ("list.csv --satellite-lon-deg 400", "--satellite-lon-deg must be a number from"),
        ("list.csv --columns demand,lat,lon --pattern pattern.npz", "may be swapped"),
        ("list.csv --demand 5", "--columns demand="),
        ("list.csv --demand list.csv", "one number in Mbps"),
        ("list.csv --columns demand= --demand -1", "not negative"),
        ("list.csv --actual list.csv", "--actual is for channels"),
        ("list.csv --cluster 1,2", "needs --pattern"),
        ("list.csv --weights", "needs --slots-out"),
        ("list.csv --out list.csv", "this is an input"),
        ("list.csv --out a.csv --slots-out a.csv", "different files"),
        ("list.csv --report plan.pdf", "must end in .html"),
        ("list.csv --margin-db 1,2", "40 numbers"),
        ("one.npy", "--demand"),
        ("one.npy --demand 5 --beamwidth-deg 1", "--beamwidth-deg is for a list of terminals"),
        ("wide.csv", "widen them with --beamwidth-deg"),
    ],
)
def test_bad_input_leaves_one_line_and_no_file(plan, refusal, line, cause):
    write_pattern(Path("pattern.npz"), default_footprint())
    lat, lon = np.mgrid[-40:40:4, -30:50:4].reshape(2, -1)
    write_list("wide.csv", Lat=lat, Lon=lon, Demand=lat * 0 + 1)
    assert cause in refusal(line, "schedule")


@pytest.mark.parametrize("line", ["list.csv", "list.csv --axes nk", "many.npy --axes nk"])
def test_allocate_points_to_schedule(plan, refusal, line):
    np.save("many.npy", beamshare.terminal_channels(LAT, LON))
    assert "beamshare schedule" in refusal(f"{line} --demand 50")


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ("31,0,31", "amplifier 1 (0 W; counted from 0) leaves beam North dark"),
        ("0,31,0", "amplifiers 0 and 2 (0 W; counted from 0) leave beams East and West dark"),
        ("0", "beams East, North and West dark"),
    ],
)
def test_dead_amplifiers_and_their_dark_beams_are_named(plan, limits, named):
    write_list(Beam=np.where(LAT > 49, "North", np.where(LON > 10, "East", "West")))
    flags = f"--max-feed-power-w {limits} --slots 200 --no-baselines --report plan.html"
    done = plan(f"list.csv {flags}")
    assert (done.status, done.err.count("dead")) == (0, 1)
    assert named in done.err
    assert named in Path("plan.html").read_text(encoding="utf-8")
    assert f"dark: beam{named.partition('beam')[2].removesuffix(' dark')}" in done.out


def test_a_list_that_asks_for_nothing_is_no_success(plan):
    write_list(Demand=0 * DEMAND)
    done, page = plan("list.csv --slots 20 --report plan.html"), Path("plan.html").read_text()
    assert (done.status, "nothing is asked for" in done.err) == (0, True)
    assert "Nothing is asked for" in done.out
    assert "<b>Nothing</b> is asked for" in page
    assert "100.0 %" not in done.out + page


def test_one_demand_serves_a_list_that_has_none(plan):
    np.savetxt("bare.csv", np.c_[LAT, LON], delimiter=",", header="Lat,Lon", comments="")
    np.save("bare.npy", np.c_[LON, LAT])
    expected = beamshare.schedule(beamshare.terminal_channels(LAT, LON), 10, **KEYWORDS)
    for given in ("bare.csv", "bare.npy --columns lon,lat"):
        assert plan(f"{given} --demand 10 {LINK} --out plan.npz").status == 0
        np.testing.assert_allclose(np.load("plan.npz")["rate_mbps"], expected.rate_mbps)


def test_rows_with_no_position_are_listed_and_change_no_other(plan):
    others = {
        "Dish": np.full(40, 0.7),
        "Beam": (LON > 10) + 2 * (LAT > 48),
        "Name": np.arange(40) + 100,
    }
    write_list(**others)
    plan(f"list.csv {LINK} --out whole.csv")
    lines = Path("list.csv").read_text().splitlines()
    Path("list.csv").write_text("\n".join([*lines[:3], "40,,,,,Lost", ",NA,NA,,,Gone", *lines[3:]]))
    done = plan(f"list.csv {LINK} --out plan.csv --report plan.html --no-baselines")
    rows, whole, page = read_csv(), read_csv("whole.csv"), Path("plan.html").read_text()
    for name in ("beam", "lat_deg", "rate_mbps", "satisfied"):
        assert np.delete(rows[name], [2, 3]).tolist() == whole[name].tolist()
    for name, cell in {"out_of_reach": "unplaced", "lon_deg": "", "satisfied": "0"}.items():
        assert rows[name][2:4].tolist() == [cell, cell]
    for text in (done.out, page):
        assert all(words in text for words in ("Lost", "Gone", "unplaced", "0.7 m"))
        assert not re.search(r"\bnan\b", text)
    assert done.err.count("\n") == 1
    assert page.count("<circle") == 40
    plan(f"list.csv {LINK} --out plan.json")
    assert json.loads(Path("plan.json").read_text())["lat_deg"][1:4] == [LAT[1], None, None]


def test_the_lattices_latitude_is_kept_when_the_default_longitude_is_out_of_sight(plan):
    write_list(Lon=LON - 105)
    flags = "list.csv --slots 100 --satellite-lon-deg -95 --centre-lat-deg 30"
    assert "--centre-lon-deg -95" in plan(f"{flags} --out half.json").err
    assert plan(f"{flags} --centre-lon-deg -95 --out whole.json").err == ""
    assert Path("half.json").read_text() == Path("whole.json").read_text()
