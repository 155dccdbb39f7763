"""The table of results in the terminal."""

from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from beamshare.evaluation.result_files import read_results
from beamshare.evaluation.results import Results
from beamshare.report import paper
from beamshare.report.recommendation import recommend
from beamshare.report.wording import conditions, duration, fixed, rate


def print_table(results: Results, console: Console | None = None) -> None:
    """Print each case's sum rate, satisfaction and time a sample, beside the paper's figures."""
    console = console or _console()
    for case, facts in results.setup.cases.items():
        title = f"\n{case}: {conditions(facts.precoder, facts.demand_mbps)}"
        console.print(title, style="bold", markup=False, emoji=False)
        console.print(_case_table(results, case))
    note = paper.why_no_comparison(results) or "The paper's times are MATLAB's, on a laptop."
    console.print(
        f"\nTest samples: {results.setup.samples:,}. Times are for a sample and include "
        f"precoding.\n{note}",
        markup=False,
        highlight=False,
    )


def print_summary(root: Path) -> None:
    """Print the table and the recommendation of a finished run."""
    results, console = read_results(root / "reports"), _console()
    print_table(results, console)
    console.print(f"Deploy: {recommend(results).method}. The reasons are in reports/index.html.")


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def _case_table(results: Results, case: str) -> Table:
    published = paper.comparable(results, case)
    table = Table("method", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    headings = ["sum rate\nMbps", "paper", "satisfied\n%", "paper", "time in\na batch"]
    headings += ["one call", "paper"]
    shown = [bool(published) or heading != "paper" for heading in headings]
    for heading, show in zip(headings, shown, strict=True):
        if show:
            look = "dim" if heading == "paper" else ""
            table.add_column(heading, justify="right", style=look, min_width=8)
    for method, values in results.metrics[case].items():
        times, theirs = results.timing[case][method], published.get(method)
        cells = [
            rate(values["sum_rate_mbps"]),
            fixed(theirs.sum_rate_mbps) if theirs else "",
            fixed(values["satisfaction_pct"], 2),
            fixed(theirs.satisfaction_pct, 2) if theirs and theirs.satisfaction_pct else "",
            duration(times["batch_us"]),
            duration(times["call_us"]),
            duration(1000 * theirs.time_ms) if theirs and theirs.time_ms else "",
        ]
        table.add_row(method, *(cell for cell, show in zip(cells, shown, strict=True) if show))
    return table
