"""Every figure of the study: its charts, its caption and its counterpart in the paper."""

from collections.abc import Callable, Iterator
from functools import partial

from beamshare.evaluation.tables import Table, distinct, select
from beamshare.report.section import Chart, Exhibit
from beamshare.report.wording import conditions, precoder_label
from beamshare.studies.paper.figures.curves import (
    cdf_chart,
    convergence_chart,
    demand_chart,
    split_chart,
    weather_chart,
)
from beamshare.studies.paper.figures.headline import headline_chart
from beamshare.studies.paper.figures.snapshot import gains_chart, map_chart, rates_chart
from beamshare.studies.paper.figures.tradeoffs import latency_chart, pareto_chart, quality_chart
from beamshare.studies.paper.results import Results

# For each metric against demand: the files' stem, heading, caption and the paper's figure.
_CURVES = {
    "congestion_pct": ("congestion", "Congestion", "Samples in which a user is under demand.", "5"),
    "satisfaction_pct": ("satisfaction", "Satisfaction", "Users who get their demand.", "6"),
    "sum_rate_mbps": ("sum_rate", "Sum rate", "The traffic carried to all users.", "7"),
    "split": ("rate_split", "Sum rate, split", "Who receives the traffic.", "8"),
    "objective": ("objective", "Objective Λ", "The paper's blend of users and sum rate.", "9"),
    "jain": ("jain", "Fairness", "Jain's index of rate over demand.", "10"),
}
_CDFS = {
    "user_rate_mbps": ("cdf_user_rate", "User rate", "The rates of all users, pooled.", "11a"),
    "power_w": ("cdf_power", "Power", "The powers of all users, pooled.", "11b"),
    "sum_rate_mbps": ("cdf_sum_rate", "Sum rate", "The sum rate of each sample.", "11c"),
}

_Maker = Callable[[str, str, Table], Chart]


def exhibits(results: Results) -> list[Exhibit]:
    """The page's figures, and the image for a README."""
    figures = [*_of_the_paper(results), *_of_the_weather(results), *_beyond_the_paper(results)]
    curves = results.table("curves")
    headline = [headline_chart(curves, results.setup.own_graphs)] if curves else []
    return [Exhibit(None, headline), *figures]


def _of_the_paper(results: Results) -> Iterator[Exhibit]:
    for metric, (stem, *words) in _CURVES.items():
        make = split_chart if metric == "split" else partial(demand_chart, metric=metric)
        yield _by_precoder(results, "demand", "curves", stem, make, *words)

    snapshot, coverage = results.table("snapshot"), results.table("coverage")
    charts = [gains_chart("snapshot_gains", "Effective gains", snapshot)] if snapshot else []
    if coverage:
        users = results.table("users")
        charts.insert(0, map_chart("beam_map", "Beams and users", coverage, users))
    caption = "Where the users are, and the gain that the precoder leaves each of them."
    left_out = results.setup.left_out.get("coverage")
    tag = "Paper: Fig. 2, 4a, 4b"
    yield Exhibit("snapshot", charts, "Beams, users and gains", caption, tag, left_out)
    words = ["Rates", "A user on or above the dashed line is satisfied.", "2c, 4c to 4f"]
    yield _by_precoder(results, "snapshot", "snapshot", "snapshot_rates", rates_chart, *words)

    for quantity, (stem, *words) in _CDFS.items():
        make = partial(cdf_chart, quantity=quantity)
        yield _by_precoder(results, "distributions", "distributions", stem, make, *words)


def _of_the_weather(results: Results) -> Iterator[Exhibit]:
    def beside_clear_sky(name: str, title: str, curves: Table) -> Chart:
        clear = results.table("curves") if results.setup.clear_sky else []
        return weather_chart(name, title, curves, select(clear, precoder=curves[0]["precoder"]))

    make: _Maker = beside_clear_sky
    words = ["Congestion in rain and cloud", _CURVES["congestion_pct"][2], "12a"]
    yield _by_precoder(results, "weather", "weather_curves", "weather_congestion", make, *words)
    make = partial(cdf_chart, quantity="sum_rate_mbps")
    words = ["Sum rate in rain and cloud", "The MLP was trained on channels with weather.", "12b"]
    yield _by_precoder(results, "weather", "weather_distributions", "weather_cdf", make, *words)


def _beyond_the_paper(results: Results) -> Iterator[Exhibit]:
    def pareto(name: str, title: str, front: Table) -> Chart:
        points = select(results.table("pareto_methods"), precoder=front[0]["precoder"])
        return pareto_chart(name, title, front, points)

    caption = (
        "Each point of the line maximises μ₁ · sum rate in Mbps + (1 − μ₁) · satisfied users in "
        "every sample. Up and to the right is better."
    )
    words = ["Convergence of Algorithm 1", "Theorem 2: each iteration trades rate for users."]
    if results.setup.modcods:
        words[1] += " These are Shannon's rates, before they are rounded down to whole MODCODs."
    yield _by_precoder(results, "tradeoff", "pareto", "pareto", pareto, "Pareto front", caption)
    yield _by_precoder(results, "tradeoff", "convergence", "convergence", convergence_chart, *words)

    scaling = results.table("scaling")
    charts = [
        quality_chart(
            f"scaling_{precoder}_{beams:g}",
            f"{precoder_label(precoder)}, {beams:g} beams",
            select(scaling, precoder=precoder, beams=beams),
        )
        for beams in distinct(scaling, "beams")
        for precoder in distinct(scaling, "precoder")
    ]
    caption = "Up and to the left is better."
    yield Exhibit("scaling", charts, "Quality against run time", caption)
    words = ["Time of one call", "The median. Markers are set slightly apart at each size."]
    yield _by_precoder(results, "scaling", "scaling", "latency", latency_chart, *words)


def _by_precoder(
    results: Results,
    place: str,
    table: str,
    stem: str,
    make: _Maker,
    heading: str,
    caption: str,
    paper_figure: str | None = None,
) -> Exhibit:
    charts = []
    for precoder in distinct(results.table(table), "precoder"):
        rows = select(results.table(table), precoder=precoder)
        demand_mbps, *others = distinct(rows, "demand_mbps")
        title = precoder_label(precoder) if others else conditions(precoder, demand_mbps)
        charts.append(make(f"{stem}_{precoder}", title, rows))
    tag = paper_figure and f"Paper: Fig. {paper_figure}"
    return Exhibit(place, charts, heading, caption, tag, results.setup.left_out.get(table))
