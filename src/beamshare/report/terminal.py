"""The table of results in the terminal."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from beamshare.evaluation.result_files import read_results
from beamshare.evaluation.results import Results
from beamshare.report import paper
from beamshare.report.origin import cautions
from beamshare.report.real_link import RealLink, read_real_link, recommend_real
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
    """Print the tables, the warnings and the recommendation of a finished run."""
    results, study = read_results(root / "reports"), read_real_link(root / "reports")
    console = _console()
    print_table(results, console)
    if study:
        _print_real_link(study, console)
    console.print()
    for caution in cautions(results.setup, study):
        console.print(f"warning: {caution}")
    advice = recommend(results)
    console.print(f"Deploy: {advice.method} on {advice.link}.")
    if study:
        real = recommend_real(study)
        if real.margin:
            console.print(f"Deploy: {study.setup['method']} {real.wording} on the real link.")
        else:
            console.print(f"On the real link, {real.wording}.")
        console.print(real.verdict)
    console.print("The reasons are in reports/index.html.")


def _print_real_link(study: RealLink, console: Console) -> None:
    setup = study.setup
    title = (
        f"{conditions(setup['precoder'], setup['demand_mbps'])}, {study.target_pct:g} % of misses"
    )
    console.print(f"\nThe real link: {title}", style="bold")
    table = _table(["kept\n%", "miss rate\n%", "delivered\nMbps", "time in\na batch", "one call"])
    for method, row in study.methods.items():
        scores = fixed(row["kept_pct"], 2), fixed(row["miss_pct"], 2), rate(row["delivered_mbps"])
        table.add_row(method, *scores, duration(row.get("batch_us")), duration(row.get("call_us")))
    console.print(table)
    if setup["errors"]:
        console.print("The estimate's errors are simulated, and their figures are assumptions.")


def _table(headings: Sequence[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    table.add_column("method", overflow="fold")
    for heading in headings:
        look = "dim" if heading == "paper" else ""
        table.add_column(heading, justify="right", style=look, min_width=8, no_wrap=True)
    return table


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def _case_table(results: Results, case: str) -> Table:
    published = paper.comparable(results, case)
    headings = ["sum rate\nMbps", "paper", "satisfied\n%", "paper", "time in\na batch"]
    headings += ["one call", "paper"]
    shown = [bool(published) or heading != "paper" for heading in headings]
    table = _table(list(compress(headings, shown)))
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
        table.add_row(method, *compress(cells, shown))
    return table
