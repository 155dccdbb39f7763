"""The paper's study as a section of the report."""

from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from statistics import fmean

from beamshare.evaluation.tables import Table, select
from beamshare.report.section import Advice, Exhibit, Section, TextTable
from beamshare.report.wording import conditions, duration, fixed, limits, listing, rate
from beamshare.studies.paper import published as paper
from beamshare.studies.paper import recommendation
from beamshare.studies.paper.files import read_evaluation, read_results
from beamshare.studies.paper.recommendation import Recommendation, recommend
from beamshare.studies.paper.results import Results, Setup
from beamshare.studies.paper.styles import give_styles, style


def read_section(reports: Path) -> Section:
    return section(read_results(reports))


def read_headline(reports: Path) -> dict[str, float]:
    """An experiment may have run `evaluate` without `scaling`."""
    return _headline(read_evaluation(reports))


def section(results: Results) -> Section:
    """The section, from what evaluate and scaling measured."""

    def exhibits() -> list[Exhibit]:
        from beamshare.studies.paper.figures import catalogue

        return catalogue.exhibits(results)

    give_styles(results.setup.own_models, results.setup.own_graphs)
    advice = recommend(results)
    context = {
        "results": results,
        "setup": results.setup,
        "comparison": _comparison_rows(results, advice.method),
        "advice": advice,
        "rule": recommendation,
        "paper": paper,
        "style": style,
    }
    return Section(
        anchor="one-slot",
        title="One user per beam, perfect CSI",
        advice=_advice(results, advice),
        template=Path(__file__).with_name("templates") / "section.html",
        context=context,
        exhibits=exhibits,
        tables=[_case_table(results, case) for case in results.metrics],
        headline=_headline(results),
        warnings=[*results.setup.warnings, *_limits_of_the_test_set(results.setup)],
    )


def _mean(results: Results, method: str, metric: str) -> float:
    return fmean(results.row(case, method)[metric] for case in results.metrics)


def _advice(results: Results, advice: Recommendation) -> Advice:
    def outcome(method: str) -> str:
        satisfied, mbps = (_mean(results, method, m) for m in ("satisfaction_pct", "sum_rate_mbps"))
        return f"{fixed(satisfied, 1)} % of users at a sum rate of {rate(mbps)} Mbps"

    setup, method = results.setup, advice.method
    worthwhile = [style(verdict.method).label for verdict in advice.verdicts if verdict.earns_place]
    call = duration(_mean(results, method, "call_us"))
    evidence = f"{style(method).description} It satisfies {outcome(method)}, in {call} a call. "
    if method != "jointopt":
        evidence += f"The paper's algorithm, `jointopt`, satisfies {outcome('jointopt')}. "
    evidence += (
        f"Worth training: {listing(worthwhile)}."
        if worthwhile
        else "No neural network is worth training here."
    )
    ideal = not limits(setup.link)
    caveats = ["This is the paper's problem: one time slot, with its users already chosen."]
    if ideal:
        caveats.append("The link is ideal: Shannon's rates, and no limit for each amplifier.")
    if len(setup.cases) > 1:
        caveats.append(
            f"The figures are means over {len(setup.cases)} cases of precoder and demand."
        )
    return Advice(f"Allocate power with `{method}`.", evidence, [*caveats, _source(setup)])


def _source(setup: Setup) -> str:
    """Where the channels come from. Release 0.1 recorded only that there was a file."""
    if setup.channel_file or "the channels come from a file" in setup.differences:
        file = setup.channel_file or "your file"
        return f"The channels come from {file}, except in “More beams”."
    if setup.pattern:
        return f"The users are simulated, in the beams of {setup.pattern}, except in “More beams”."
    return "The channels are simulated, with a stand-in for the antenna's pattern."


def _limits_of_the_test_set(setup: Setup) -> Iterator[str]:
    if setup.repeated_share:
        yield (
            f"{fixed(100 * setup.repeated_share, 1)} % of the test samples nearly repeat a "
            "training sample, as time slots of one drop do. The networks' scores on them say "
            "little about new channels."
        )
    if setup.blocked_users:
        yield (
            f"{setup.blocked_users:,} of {setup.samples * setup.users:,} test users are blocked. "
            "They count as unsatisfied under every method."
        )


def _headline(results: Results) -> dict[str, float]:
    """Means over the cases, with no times."""
    own = results.setup.own_models
    third = {"own": own[0]} if own else {"tuned": "tuned"}
    values = {}
    for key, method in ({"optimal": "optimal", "mlp": "mlp"} | third).items():
        values[f"{key}_pct"] = _mean(results, method, "satisfaction_pct")
        values[f"{key}_mbps"] = _mean(results, method, "sum_rate_mbps")
    values["graph_mbps"] = _mean(results, "graph", "sum_rate_mbps")  # Its admission is not learned.
    return {key: round(value, 2) for key, value in values.items()}


def _comparison_rows(results: Results, recommended: str) -> Table:
    """The paper's methods, the user's and the recommended one, each with `paper`, or None.

    Under a fixed precoder the baselines' sum rates are the same at any demand, and are shown once.
    """
    measured, rows = results.case_rows(), []
    precoders: set[str] = set()
    for case, facts in results.setup.cases.items():
        baselines = () if facts.precoder in precoders - {"joint"} else ("equal", "sumopt")
        precoders.add(facts.precoder)
        shown = [*baselines, "jointopt", "mlp", *results.setup.own_models, recommended]
        for method in dict.fromkeys(shown):
            (row,) = select(measured, case=case, method=method)
            rows.append(row | {"paper": paper.comparable(results, case).get(method)})
    return rows


def _case_table(results: Results, case: str) -> TextTable:
    """Sum rate, satisfied users and time for a sample, beside the paper's figures."""
    published, facts, rows = paper.comparable(results, case), results.setup.cases[case], []
    headings = ["sum rate\nMbps", "paper", "satisfied\n%", "paper", "time in\na batch"]
    headings += ["one call", "paper"]
    shown = [bool(published) or heading != "paper" for heading in headings]
    for method in results.metrics[case]:
        row, theirs = results.row(case, method), published.get(method)
        cells = [
            rate(row["sum_rate_mbps"]),
            fixed(theirs.sum_rate_mbps) if theirs else "",
            fixed(row["satisfaction_pct"], 2),
            fixed(theirs.satisfaction_pct, 2) if theirs and theirs.satisfaction_pct else "",
            duration(row["batch_us"]),
            duration(row["call_us"]),
            duration(1000 * theirs.time_ms) if theirs and theirs.time_ms else "",
        ]
        rows.append([method, *compress(cells, shown)])
    note = (
        f"Test samples: {results.setup.samples:,}. Times are for a sample and include precoding.\n"
        + (paper.why_no_comparison(results) or "The paper's times are MATLAB's, on a laptop.")
    )
    return TextTable(
        f"{case}: {conditions(facts.precoder, facts.demand_mbps)}",
        list(compress(headings, shown)),
        rows,
        note if case == list(results.metrics)[-1] else "",
        dim=["paper"],
    )
