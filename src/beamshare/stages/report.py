"""The report stage: the page, its figures and the headline metrics, from files in reports/."""

import argparse
import json
from contextlib import ExitStack
from pathlib import Path

from beamshare.evaluation.result_files import json_text, read_results
from beamshare.evaluation.tables import distinct
from beamshare.files.atomic import atomic_file, atomic_folder, write_text
from beamshare.report.headline import headline_metrics
from beamshare.report.real_link import read_real_link
from beamshare.report.recommendation import recommend
from beamshare.report.styles import give_styles
from beamshare.report.terminal import print_summary
from beamshare.workspace.progress import progress


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="store_true", help="only print the table")
    if not parser.parse_args(arguments).table:
        report(root)
    print_summary(root)


def report(root: Path) -> None:
    """Write reports/index.html, figures/ and headline.json, and log them to an MLflow run."""
    # Imported here, because `--table` needs none of matplotlib.
    from beamshare.report.figures.catalogue import exhibits, headlines
    from beamshare.report.figures.saving import saving
    from beamshare.report.figures.vega import curves_template
    from beamshare.report.page import render_page

    reports = root / "reports"
    results, study = read_results(reports), read_real_link(reports)
    setup = results.setup
    give_styles(setup.own_models)
    figures = exhibits(results, study)
    shown = [chart for exhibit in figures for chart in exhibit.charts]
    charts = headlines(results, study) + shown
    params = {"cases": list(setup.cases), "test_samples": setup.samples, "beams": setup.beams}
    tags = {
        "stage": "report",
        "data_hash": setup.data_hash,
        "recommended": recommend(results).method,
    }
    with ExitStack() as stack:
        page = stack.enter_context(atomic_file(reports / "index.html"))
        folder = stack.enter_context(atomic_folder(reports / "figures"))
        finish = stack.enter_context(saving(charts, folder))
        from beamshare.tracking.runs import Tracker  # MLflow loads while the other cores draw.

        run = stack.enter_context(Tracker(root).run("evaluation", "report", params, tags))
        with progress("figures", len(charts)) as advance:
            finish(advance)
        template = curves_template(distinct(results.table("curves"), "method"))
        (folder / "curves.vl.json").write_text(json.dumps(template, indent=2), encoding="utf-8")
        svgs = {chart.name: (folder / f"{chart.name}.svg").read_bytes() for chart in shown}
        page.write_text(render_page(results, figures, svgs, study), encoding="utf-8")
        run.log_artifact(page)
        run.log_artifact(folder, "figures")
        write_text(reports / "headline.json", json_text(headline_metrics(results, study)))
