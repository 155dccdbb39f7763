import csv
import io
import json
import re
import shutil
from dataclasses import replace

import pytest
from dvc.compare import metrics_table
from rich.console import Console
from tabulate import tabulate

from beamshare import InputError
from beamshare.evaluation.result_files import csv_text
from beamshare.evaluation.tables import select
from beamshare.files.datasets import file_hash
from beamshare.report.figures.chart import render
from beamshare.report.page import render_page
from beamshare.report.terminal import print_sections
from beamshare.stages.report import main, print_summary, report
from beamshare.studies.paper.evaluate import evaluate
from beamshare.studies.paper.figures.catalogue import exhibits
from beamshare.studies.paper.files import read_results
from beamshare.studies.paper.runs import log_study
from beamshare.studies.paper.scaling import scaling
from beamshare.studies.paper.section import section
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import Engine
from tests.evaluation.samples import made_up, measured
from tests.report.browser import check_page
from tests.stages.folders import make_folder, stand_ins, untracked
from tests.studies.imperfect_csi.samples import store_made_up_study
from tests.studies.many_users.samples import store_made_up_schedulers

CASE = "<i>zf & co</i>"
CHARTS = """beam_map snapshot_gains snapshot_rates_zf congestion_zf satisfaction_zf sum_rate_zf
rate_split_zf objective_zf jain_zf cdf_user_rate_zf cdf_power_zf cdf_sum_rate_zf latency_zf
weather_congestion_zf weather_cdf_zf pareto_zf convergence_zf scaling_zf_7 schedule_load_even
schedule_load_hot schedule_waits_even schedule_waits_hot"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("finished")
    cases = {CASE: {"precoder": "zf", "demand_mbps": 250}}
    workspace = make_folder(root, cases, own_models=["wide"])
    store_made_up_study(workspace.reports)
    store_made_up_schedulers(workspace.reports)
    with stand_ins(), pytest.MonkeyPatch.context() as patch:
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        evaluate(workspace, Engine(100))
        scaling(workspace)
        report(root)
        yield workspace


def test_a_browser_finds_every_figure_and_no_error(finished):
    assert CASE in check_page(finished.reports)


def test_every_chart_has_its_svg_pdf_and_data(finished):
    figures = finished.reports / "figures"
    expected = {f"{name}.{suffix}" for name in CHARTS.split() for suffix in ("svg", "pdf", "csv")}
    expected |= {"headline.png", "headline.csv", "curves.vl.json"}
    assert {path.name for path in figures.iterdir()} > expected
    with (figures / "sum_rate_zf.csv").open() as file:
        drawn = select(list(csv.DictReader(file)), method="equal")
    equal = read_results(finished.reports).metrics[CASE]["equal"]["sum_rate_mbps"]
    assert [row["demand_mbps"] for row in drawn] == ["300", "800"]
    assert [float(row["sum_rate_mbps"]) for row in drawn] == pytest.approx([equal, equal])


def test_mlflow_has_a_run_for_each_method_and_one_for_the_report(finished):
    tracker, results = Tracker(finished.root), read_results(finished.reports)
    runs = tracker.find_runs("evaluation", stage="evaluate")
    assert sorted(run.data.tags["method"] for run in runs) == sorted(results.metrics[CASE])
    for run in runs:
        method = run.data.tags["method"]
        assert (run.info.status, run.info.run_name) == ("FINISHED", f"{CASE} {method}")
        assert run.data.metrics == results.metrics[CASE][method] | results.timing[CASE][method]
        assert run.data.params["precoder"] == "zf"
        assert run.data.tags["data_hash"] == file_hash(finished.channels("test"))
        assert tracker.client.list_artifacts(run.info.run_id)
    (run,) = tracker.find_runs("evaluation", stage="report")
    artifacts = {item.path for item in tracker.client.list_artifacts(run.info.run_id)}
    assert artifacts == {"index.html", "figures"}


def test_a_stored_evaluation_is_logged_again_only_where_it_is_missing(finished, tmp_path):
    tracker = Tracker(finished.root)
    (lost,) = tracker.find_runs("evaluation", stage="evaluate", method="wide")
    tracker.client.delete_run(lost.info.run_id)
    changed = replace(
        finished, root=tmp_path, settings=finished.settings.model_copy(update={"cases": {}})
    )
    shutil.copytree(finished.reports, changed.reports)  # Its case and its models are gone.
    assert [log_study(changed, tracker, {"restored": "true"}) for _ in range(2)] == [1, 0]
    (back,) = tracker.find_runs("evaluation", restored="true")
    assert (back.data.metrics, back.data.params) == (lost.data.metrics, lost.data.params)
    assert back.data.params["model_hash"] == file_hash(finished.model("wide", CASE) / "model.onnx")


def test_a_users_network_is_scored_drawn_and_judged_under_its_name(finished):
    results = read_results(finished.reports)
    assert results.metrics[CASE]["wide"] == results.metrics[CASE]["mlp"]  # The same stand-in.
    assert results.timing[CASE]["wide"]["call_us"] > 0
    for chart in ("cdf_power_zf", "scaling_zf_7"):
        assert ">wide<" in (finished.reports / "figures" / f"{chart}.svg").read_text()
    assert "own_pct" in json.loads((finished.reports / "headline.json").read_text())


def test_a_users_graph_network_is_wherever_the_built_in_one_is(tmp_path):
    workspace = make_folder(tmp_path, own_models=["wide", "my_graph"], scaling={"beams": [7, 19]})
    with untracked():
        evaluate(workspace, Engine(100))
        scaling(workspace)
    results = read_results(workspace.reports)
    for name in ("curves", "weather_curves", "scaling", "snapshot", "pareto_methods"):
        own, built_in = (select(results.table(name), method=m) for m in ("my_graph", "graph"))
        assert len(own) == len(built_in) > 0
        for key in {"sum_rate_mbps", "rate_mbps", "outside_training"} & own[0].keys():
            assert [row[key] for row in own] == [row[key] for row in built_in]  # One stand-in.
    assert results.setup.left_out.keys() == {"curves", "weather_curves"}
    assert results.setup.left_out["curves"].endswith("one demand: wide.")
    style = section(results).context["style"]
    assert "without the guard" in style("wide").description
    assert "greedy admission" in style("my_graph").description


def test_the_terminal_answers_for_each_study_with_or_without_the_tables(finished, capsys):
    for flag in ("--summary", "--table"):
        main(finished.root, [flag])
        text = " ".join(capsys.readouterr().out.split())
        assert re.search(
            r"turns: Schedule with .* Imperfect CSI: .* CSI: Allocate power with", text
        )
        assert (CASE in text) == (flag == "--table")


def test_dvc_prints_the_headline_figures_within_160_columns(finished):
    keys = json.loads((finished.reports / "headline.json").read_text())
    assert {"optimal_pct", "mlp_mbps", "graph_mbps", "kept_pct", "priced_%"} < keys.keys()
    values = {key: 123_456.79 if key.endswith("_mbps") else 100.01 for key in keys}
    table = metrics_table({"": {"data": {"reports/headline.json": {"data": values}}}})
    lines = tabulate(list(table), table.keys(), "plain", disable_numparse=True).splitlines()
    assert max(map(len, lines)) <= 160


def test_the_files_of_release_0_1_open_without_the_later_studies(finished, tmp_path, capsys):
    reports = shutil.copytree(finished.reports, tmp_path / "reports")
    (reports / "real_link.json").unlink()
    shutil.rmtree(reports / "schedule")
    manifest = json.loads((reports / "data" / "manifest.json").read_text())
    names = list(manifest["setup"])
    manifest["setup"] = {
        name: manifest["setup"][name] for name in names[: names.index("left_out") + 1]
    }
    (reports / "data" / "manifest.json").write_text(json.dumps(manifest))
    print_summary(tmp_path)
    text = capsys.readouterr().out
    assert "Allocate power with" in text
    assert "Imperfect CSI" not in text
    assert "Schedule with" not in text


def test_one_sample_with_mrt_fewer_users_and_zero_demands_is_reported(tmp_path):
    cases = {
        "mixed": {"precoder": "mrt", "demand_mbps": [0, 100, 900]},
        "idle": {"precoder": "mrt", "demand_mbps": 0},
    }
    settings = {"scenario": {"users": 3}, "data": {"test_samples": 1}, "scaling": {"samples": 1}}
    workspace = make_folder(tmp_path, cases, study={"demands_mbps": [500]}, **settings)
    with untracked():
        evaluate(workspace, Engine(100))
        scaling(workspace)
    results = read_results(workspace.reports)
    figures = exhibits(results)
    charts = [chart for exhibit in figures for chart in exhibit.charts]
    svgs = {chart.name: render(chart, ["svg"])["svg"] for chart in charts}
    page = render_page([section(results)], {"one-slot": figures}, svgs)
    assert "Power: MRT, unequal demands" in page
    assert "Not compared with the paper: scenario.users differs." in page
    idle = results.metrics["idle"]["equal"]
    assert (idle["satisfaction_pct"], idle["jain"], idle["jain_ci95"]) == (100, 1, None)


def test_the_table_fits_80_columns_and_keeps_names_as_text():
    name = "[red]:smile: $x$[/red]"
    console = Console(file=io.StringIO(), width=80)
    results = made_up(case=name, jointopt=measured(100.0, 41060.0, 123456.0, 12345.0))
    print_sections([section(results)], console=console)
    lines = console.file.getvalue().splitlines()
    assert f"{name}: ZF, 250 Mbps" in lines
    cells = "jointopt 41060 4054 100.00 92.14 12.3 ms 123 ms 17.4 ms"
    assert cells in [" ".join(line.split()) for line in lines]
    assert "…" not in "".join(lines)


def test_csv_keeps_formulas_as_text_and_negative_numbers_as_numbers():
    rows = [{"method": "=1+1", "gap": -1.5}, {"gap": float("nan"), "extra": 2}]
    assert csv_text(rows) == "method,gap,extra\n'=1+1,-1.5,\n,,2\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("scaling.csv", None, "scaling.csv does not exist"),
        ("metrics.json", '{"zf', "damaged"),
        ("real_link.json", "[1]", "damaged"),
        ("schedule/curves.csv", "layout,method\n", "damaged"),
        ("schedule/manifest.json", '{"format_version": 1, "tables": [], "setup": {}}', "damaged"),
        ("timing.json", "{}", "their cases differ"),
        ("data/manifest.json", json.dumps({"format_version": 2}), "newer beamshare"),
    ],
)
def test_unusable_results_are_one_clear_error(finished, tmp_path, name, content, message):
    reports = shutil.copytree(finished.reports, tmp_path / "reports")
    (reports / name).unlink()
    if content is not None:
        (reports / name).write_text(content)
    with pytest.raises(InputError, match=message):
        report(tmp_path)
    assert (reports / "index.html").exists()
