"""The paper's own figures: the only results in this project that are not measured."""

from dataclasses import dataclass

from beamshare.studies.paper.results import Results

TITLE = (
    "Robust Congestion Control for Demand-Based Optimization in Precoded Multi-Beam "
    "High Throughput Satellite Communications"
)
AUTHORS = "Bui, Van Chien, Lagunas, Grotz, Chatzinotas and Ottersten"


@dataclass(frozen=True)
class Published:
    """One method's result in the paper. Its times are MATLAB's, on a laptop."""

    sum_rate_mbps: float
    satisfaction_pct: float | None = None
    time_ms: float | None = None
    power_error_pct: float | None = None


# From the paper's text, which lists the two RZF figures in the wrong order.
_BASELINES = {
    "zf": {"equal": Published(4346), "sumopt": Published(4670)},
    "rzf": {"equal": Published(5467), "sumopt": Published(5618)},
}

# From its run-time table; the power errors are in its text.
_TABLE: dict[tuple[str, float | None], dict[str, Published]] = {
    ("zf", 250): {
        "jointopt": Published(4054, 92.14, 17.38),
        "mlp": Published(4260, 82.38, 2.0, 30.16),
    },
    ("zf", 300): {"jointopt": Published(4048, 91.27, 19.97), "mlp": Published(4248, 79.82, 2.2)},
    ("rzf", 250): {
        "jointopt": Published(5542, 99.86, 19.26),
        "mlp": Published(5545, 98.47, 1.3, 12.35),
    },
    ("rzf", 300): {"jointopt": Published(5483, 99.83, 20.15), "mlp": Published(5491, 97.64, 2.1)},
}


def published(precoder: str, demand_mbps: float | None) -> dict[str, Published]:
    """The paper's results by method, for its own scenario; empty if it has none.

    `demand_mbps` is None if the demand differs between users. The baselines ignore the demand, so
    their sum rates hold for any.
    """
    return _BASELINES.get(precoder, {}) | _TABLE.get((precoder, demand_mbps), {})


def comparable(results: Results, case: str) -> dict[str, Published]:
    """The paper's results by method, where they answer the same question as this case."""
    if results.setup.differences:
        return {}
    facts = results.setup.cases[case]
    figures = published(facts.precoder, facts.demand_mbps)
    if results.setup.label_method != "jointopt":
        figures.pop("mlp", None)
    return figures


def why_no_comparison(results: Results) -> str | None:
    """Why no result can be set beside the paper's figures; None if one can."""
    if any(comparable(results, case) for case in results.metrics):
        return None
    reasons = results.setup.differences or ["it has none of these cases"]
    return f"Not compared with the paper: {'; '.join(reasons)}."
