"""The report stage: the page and its figures, from the files of evaluate and scaling alone."""

import argparse
import json
from pathlib import Path

from beamshare.evaluation.result_files import csv_text, read_results
from beamshare.evaluation.tables import distinct
from beamshare.files.atomic import atomic_file, atomic_folder
from beamshare.report.figures.catalogue import exhibits
from beamshare.report.figures.chart import Chart, render
from beamshare.report.figures.headline import headline_chart
from beamshare.report.figures.vega import curves_template
from beamshare.report.page import render_page
from beamshare.report.recommendation import recommend
from beamshare.report.terminal import print_summary
from beamshare.tracking.runs import Tracker
from beamshare.workspace.progress import progress


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="store_true", help="only print the table")
    if not parser.parse_args(arguments).table:
        report(root)
    print_summary(root)


def report(root: Path) -> None:
    """Write reports/index.html and reports/figures/, and log them to an MLflow run."""
    reports = root / "reports"
    results = read_results(reports)
    setup, curves, figures = results.setup, results.table("curves"), exhibits(results)
    charts = [chart for exhibit in figures for chart in exhibit.charts]
    params = {"cases": list(setup.cases), "test_samples": setup.samples, "beams": setup.beams}
    tags = {
        "stage": "report",
        "data_hash": setup.data_hash,
        "recommended": recommend(results).method,
    }
    with (
        Tracker(root).run("evaluation", "report", params, tags) as run,
        atomic_file(reports / "index.html") as page,
        atomic_folder(reports / "figures") as folder,
    ):
        images = {}
        with progress("figures", len(charts)) as advance:
            for chart in charts:
                images[chart.name] = _save(chart, folder, "svg", "pdf")["svg"]
                advance(1)
        if curves:
            _save(headline_chart(curves), folder, "png")
        template = curves_template(distinct(curves, "method"))
        (folder / "curves.vl.json").write_text(json.dumps(template, indent=2), encoding="utf-8")
        page.write_text(render_page(results, figures, images), encoding="utf-8")
        run.log_artifact(page)
        run.log_artifact(folder, "figures")


def _save(chart: Chart, folder: Path, *formats: str) -> dict[str, bytes]:
    images = render(chart, formats)
    for suffix, image in images.items():
        (folder / f"{chart.name}.{suffix}").write_bytes(image)
    (folder / f"{chart.name}.csv").write_text(csv_text(chart.rows), encoding="utf-8")
    return images
