"""The report stage: the page, its figures and the headline metrics, from files in reports/."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from beamshare.evaluation.result_files import json_text
from beamshare.evaluation.tables import distinct
from beamshare.files.atomic import atomic_file, atomic_folder, write_text
from beamshare.progress import progress
from beamshare.report.section import Section
from beamshare.report.terminal import print_sections
from beamshare.studies.paper.figures.vega import curves_template
from beamshare.studies.paper.files import read_results
from beamshare.studies.paper.recommendation import recommend
from beamshare.workspace.studies import studies


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--summary", action="store_true", help="only print what to deploy")
    parser.add_argument("--table", action="store_true", help="only print that, after the tables")
    wanted = parser.parse_args(arguments)
    if wanted.summary or wanted.table:
        print_summary(root, wanted.table)
    else:
        print_sections(report(root), tables=False)


def sections(reports: Path) -> list[Section]:
    """The studies, in the report's order. A folder from an earlier release lacks the later ones."""
    return [section for study in studies("section") if (section := study.read_section(reports))]


def print_summary(root: Path, tables: bool = True) -> None:
    """Print the tables, the warnings and the answers of a finished run."""
    print_sections(sections(root / "reports"), tables)


def report(root: Path) -> list[Section]:
    """Write reports/index.html, figures/ and headline.json, and log them to an MLflow run."""
    # Imported here, because `--table` needs none of matplotlib.
    from beamshare.report.figures.saving import saving
    from beamshare.report.page import render_page

    reports = root / "reports"
    results = read_results(reports)
    setup, found = results.setup, sections(reports)
    exhibits = {study.anchor: study.exhibits() for study in found}
    charts = [chart for own in exhibits.values() for exhibit in own for chart in exhibit.charts]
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
        (folder / "curves.vl.json").write_text(json_text(template), encoding="utf-8")
        svgs = {path.stem: path.read_bytes() for path in folder.glob("*.svg")}
        page.write_text(render_page(found, exhibits, svgs), encoding="utf-8")
        run.log_artifact(page)
        run.log_artifact(folder, "figures")
        headline = {key: value for study in found for key, value in study.headline.items()}
        write_text(reports / "headline.json", json_text(headline))
    return found
