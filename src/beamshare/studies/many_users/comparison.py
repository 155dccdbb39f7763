"""Every scheduler on the same users, as the offered load grows."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Indices
from beamshare.errors import InputWarning
from beamshare.evaluation.statistics import summarise
from beamshare.evaluation.tables import Row, Table, from_columns
from beamshare.progress import progress
from beamshare.scheduling.call import schedule
from beamshare.scheduling.rules.table import SCHEDULERS
from beamshare.studies.many_users.crowds import Crowd, Crowds
from beamshare.workspace.engine import Engine
from beamshare.workspace.signals import received_signal

_PROBABILITIES = np.arange(201) / 200
_quantile = partial(np.quantile, method="inverted_cdf")


class Point(NamedTuple):
    """What one plan gave. `waits` are its satisfied users' longest, in slots."""

    satisfaction_pct: float
    carried_mbps: float
    waits: Indices


def measure(keywords: Mapping[str, Any], job: tuple[float, str, Crowd]) -> Point:
    """Plan a crowd, at a multiple of its demands, with one method. Users count by priority."""
    factor, method, (channels, demand_mbps, priority) = job
    own: Row = {"method": method, "priority": priority, "progress": _stop_on_signal}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # They are given once.
        plan = schedule(channels, factor * demand_mbps, **own, **keywords)
    waited = plan.satisfied & (demand_mbps > 0)
    waits = plan.longest_wait[waited] if factor == 1 else np.empty(0, np.int64)
    share = np.average(plan.satisfied, weights=priority if priority.any() else None)
    return Point(100.0 * float(share), float(plan.carried_mbps.sum()), waits)


def compare(
    engine: Engine, crowds: Crowds, factors: Sequence[float], keywords: Mapping[str, Any]
) -> dict[str, Table]:
    """The tables `curves`, with a row for each layout, load and method, and `waits`.

    Args:
        factors: multiples of the crowds' demands. The waits are at 1, which is always measured.
        keywords: of `schedule`.
    """
    loads = list(product(crowds, sorted({1.0, *factors})))
    jobs = [job for name, factor in loads for job in product([factor], SCHEDULERS, crowds[name])]
    measured = engine.spread(partial(measure, keywords), jobs, len(jobs))
    tables: dict[str, Table] = {"curves": [], "waits": []}
    # Each plan's thread sets the filters too, and the last to end may leave its own behind.
    with (
        progress("schedule", len(jobs)) as advance,
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        for layout, factor in loads:
            points = {name: [next(measured) for _ in crowds[layout]] for name in SCHEDULERS}
            advance(len(SCHEDULERS) * len(crowds[layout]))
            offered_mbps = round(factor * float(crowds[layout][0].demand_mbps.sum()), 6)
            for method, own in points.items():
                about = {"layout": layout, "method": method}
                row = about | {"load_factor": factor, "offered_mbps": offered_mbps}
                row |= _means(own, points["priced"])
                if (waits := np.concatenate([point.waits for point in own])).size:
                    median, p99 = _quantile(waits, [0.5, 0.99]).tolist()
                    row |= {"wait_median_slots": median, "wait_p99_slots": p99}
                    slots = _quantile(waits, _PROBABILITIES)
                    columns = {"probability": _PROBABILITIES, "wait_slots": slots}
                    tables["waits"] += from_columns(about | columns)
                tables["curves"].append(row)
    return tables


def _means(own: Sequence[Point], priced: Sequence[Point]) -> Row:
    """Over the drops, with the lead of `priced` taken drop by drop."""
    satisfied, carried = np.array([point[:2] for point in own]).T
    lead = np.array([point.satisfaction_pct for point in priced]) - satisfied
    scores = {"satisfaction_pct": satisfied, "carried_mbps": carried, "priced_lead_pts": lead}
    return summarise(scores) | {"wait_median_slots": None, "wait_p99_slots": None}


def _stop_on_signal(done: float) -> None:
    """Only the main thread is interrupted, and it waits for the plans of the others."""
    if received_signal():
        raise KeyboardInterrupt
