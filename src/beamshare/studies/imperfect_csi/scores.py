"""Kept users, outage rate and delivered rate, with intervals for which a drop is the unit."""

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.evaluation.statistics import ratio_half_width
from beamshare.evaluation.tables import Row
from beamshare.learning.margin.tuning import Delivery


def score(delivery: Delivery, drops: Indices) -> Row:
    """Each figure, with the half-width of its 95 % interval as `_ci95`."""
    missed, promised = delivery.missed.sum(axis=1), delivery.promised.sum(axis=1)
    return {
        **ratio("kept_pct", 100.0 * delivery.kept.mean(axis=1), drops),
        **ratio("miss_pct", 100.0 * missed, drops, promised),
        **ratio("delivered_mbps", delivery.rate_mbps.sum(axis=1), drops),
        **ratio("admitted_pct", 100.0 * delivery.promised.mean(axis=1), drops),
        "samples": len(drops),
    }


def validation_scores(delivery: Delivery) -> dict[str, float]:
    """The metrics of a trained model's run."""
    return {
        "val_objective": float(delivery.kept.mean()),
        "val_kept_pct": 100 * float(delivery.kept.mean()),
        "val_miss_pct": 100 * delivery.miss_rate,
        "val_delivered_mbps": float(delivery.rate_mbps.sum(axis=1).mean()),
    }


def ratio(name: str, values: Array, drops: Indices, counts: Array | None = None) -> Row:
    """Σ values / Σ counts over the samples, which without counts is the mean.

    The interval is that of a ratio estimator over the drops. It is None for a single drop, and
    both are None if nothing was counted.
    """
    which = np.unique(drops, return_inverse=True)[1]
    top, bottom = np.bincount(which, values).astype(float), np.bincount(which, counts)
    if not bottom.any():
        return {name: None, f"{name}_ci95": None}
    value = round(float(top.sum() / bottom.sum()), 6) + 0.0
    return {name: value, f"{name}_ci95": ratio_half_width(top, bottom)}
