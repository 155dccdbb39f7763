import tomllib

import pytest
from packaging.requirements import Requirement

from beamshare.errors import InputError
from beamshare.stages.check import check
from beamshare.workspace.folder import Workspace
from beamshare.workspace.settings import load_settings
from tests.workspaces import REPOSITORY, run, small_workspace

NAN = float("nan")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("mlp.learning_rat", 0.1, "mlp.learning_rat: there is no such setting"),
        ("scenario.terminal.size", 1, "scenario.terminal.size: there is no such setting"),
        ("solver.omega", 1, "solver.omega: there is no such setting"),
        ("link.max_power_w", -1, "link.max_power_w"),
        ("link.bandwidth_mhz", NAN, "link.bandwidth_mhz"),
        ("link.max_feed_power_w", -1, "link.max_feed_power_w: must be null, equal, a number"),
        ("link.max_feed_power_w", [1, NAN], "link.max_feed_power_w: must be"),
        ("link.max_feed_power_w", [1, 2], "link: max_feed_power_w must be a number or 7 numbers"),
        ("link.modcods", "dvb-s3", "link.modcods: must be null, dvb-s2, dvb-s2x or a file"),
        ("link.modcods", "inputs/README.md", "README.md"),
        ("link.roll_off", 2, "link.roll_off"),
        ("link.margin_db", -1, "link.margin_db: must be a number that is not negative"),
        ("link.margin_db", [1, 2], "link: margin_db must be a number or 7 numbers"),
        ("own_models", ["wide"], "there is no conf/model/wide.yaml"),
        ("own_models", ["optimal"], "is taken"),
        ("own_models", ["a; b"], "own_models: 'a; b' must be"),
        ("scenario.frequency_ghz", NAN, "frequency_ghz"),
        ("scenario.users", 8, "users"),
        ("scenario.beams", 61, "Earth"),
        ("scaling.beams", [8], "scaling"),
        ("data.train_samples", True, "data.train_samples"),
        ("data", {"seed": 0}, "data.train_samples: is missing"),
        ("label.method", "best", "label.method: must be one of"),
        ("sweep.launcher", "ray", "sweep.launcher"),
        ("cases", {}, "cases"),
        ("cases.rzf_250.precoder", "mmse", "cases.rzf_250.precoder"),
        ("cases.rzf_250.demand_mbps", -5, "cases.rzf_250.demand_mbps"),
        ("cases.rzf_250.demand_mbps", [1, 2], "each of the 7 users"),
        ("cases.rzf_250.demand_mbps", "inputs/none.csv", "does not exist"),
        ("cases", {"a`b`": {"precoder": "zf", "demand_mbps": 1}}, "a case's name"),
        ("cases", {250: {"precoder": "zf", "demand_mbps": 1}}, "quote it"),
        ("cases", {"../a": {"precoder": "zf", "demand_mbps": 1}}, "a case's name"),
        ("channel_file.path", "params.yaml", "must be under inputs/"),
        ("scenario.pattern.path", "inputs/../conf", "must be under inputs/"),
    ],
)
def test_a_wrong_setting_is_named_in_one_line(tmp_path, key, value, words):
    small_workspace(tmp_path, {key: value})
    with pytest.raises(InputError) as caught:
        check(Workspace.open(tmp_path))
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)
    assert not (tmp_path / "data").exists()


def test_dvc_runs_nothing_after_a_wrong_training_setting(tmp_path):
    printed = run(small_workspace(tmp_path, {"graph.epochs": 0}), "dvc repro", status=255)
    assert "setting graph.epochs" in printed
    assert "Traceback" not in printed
    assert not list(tmp_path.glob("data/**/*.h5"))


def test_exponents_are_numbers_and_broken_yaml_is_named(tmp_path):
    text = (REPOSITORY / "params.yaml").read_text()
    path = tmp_path / "params.yaml"
    path.write_text(text.replace("weight_decay: 0.0", "weight_decay: 2e-3"))
    assert load_settings(path).mlp.weight_decay == 0.002
    path.write_text(text + "data: [\n")
    with pytest.raises(InputError, match=r"params\.yaml: .*line"):
        load_settings(path)


def test_a_case_takes_its_demands_from_a_file(tmp_path):
    small_workspace(tmp_path, {"cases.rzf_250.demand_mbps": "inputs/demands.csv"})
    (tmp_path / "inputs/demands.csv").write_text("user,demand\nA,100\nB,0\nC,350.5\n")
    assert Workspace.open(tmp_path).demand_mbps("rzf_250", 3).tolist() == [100, 0, 350.5]


@pytest.mark.parametrize("version", ["2.0", "2.10.0"])
def test_no_install_gets_a_pydantic_that_misreads_the_settings(version):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    needs = map(Requirement, project["optional-dependencies"]["train"])
    (pydantic,) = [need for need in needs if need.name == "pydantic"]
    assert version not in pydantic.specifier


def test_a_demand_files_warning_holds_no_absolute_path(tmp_path):
    small_workspace(tmp_path, {"cases.rzf_250.demand_mbps": "inputs/demands.csv"})
    (tmp_path / "inputs/demands.csv").write_text("user,demand (Mb)\nA,100\nB,20\n")
    (warning,) = Workspace.open(tmp_path).demand_file("rzf_250", 2).warnings
    assert warning.startswith("inputs/demands.csv: ")


def test_a_new_setting_of_the_link_is_a_key_and_reaches_every_study(tmp_path):
    """In another process, whose link has one setting more and whose scheduler's has two."""
    program = """
import dataclasses, pathlib
from beamshare.link import budget
from beamshare.setting import setting

def grown(base, **defaults):
    fields = [(name, type(value), setting(value, (0, 9))) for name, value in defaults.items()]
    return dataclasses.make_dataclass(base.__name__, fields, bases=(base,), frozen=True)

budget.Link = grown(budget.Link, back_off_db=0.0)
budget.ScheduleLink = grown(budget.Link, colours=1)
from beamshare.report.wording import limits
from beamshare.workspace.folder import Workspace

workspace = Workspace.open(pathlib.Path.cwd())
for section in ("link", "real_link", "schedule"):
    print(limits(workspace.link("joint", 7, 7, section).keywords())[-2:])
"""
    small_workspace(tmp_path, {"link.back_off_db": 2.0, "schedule.colours": 4})
    (tmp_path / "program.py").write_text(program)
    assert run(tmp_path, "python program.py").splitlines() == [
        "['back off 2 dB']",
        "['MODCODs of dvb-s2x', 'back off 2 dB']",
        "['back off 2 dB', 'colours 4']",
    ]
