"""The handful of figures that `dvc metrics` and `dvc exp show` print."""

from statistics import fmean

from beamshare.evaluation.results import Results
from beamshare.report.real_link import RealLink


def headline_metrics(results: Results, study: RealLink | None) -> dict[str, float | None]:
    """Means over the cases, with no times, under keys that fit in 160 columns together."""

    def mean(method: str, metric: str) -> float:
        return round(fmean(case[method][metric] for case in results.metrics.values()), 2)

    own = results.setup.own_models
    methods = {"optimal": "optimal", "mlp": "mlp"} | (
        {"own": own[0]} if own else {"tuned": "tuned"}
    )
    values: dict[str, float | None] = {}
    for key, method in methods.items():
        values[f"{key}_pct"] = mean(method, "satisfaction_pct")
        values[f"{key}_mbps"] = mean(method, "sum_rate_mbps")
    values["graph_mbps"] = mean("graph", "sum_rate_mbps")  # Its admission is not learned.
    if study:
        for key in ("kept_pct", "miss_pct"):
            value = study.methods["network"][key]
            values[key] = None if value is None else round(value, 2)
    return values
