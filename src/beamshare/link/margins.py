"""Margins: from the gains of an estimated channel to gains that are safe to plan on."""

from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_shape, show


def check_margins(margins_db: Array, model: Any) -> None:
    """Refuse a model of another kind, and a margin that would promise more than the estimate."""
    if model is None and margins_db.min() < 0:
        raise InputError(
            f"margin_db must not be negative without a margin_model, but is {margins_db.min():g}"
        )
    if model is not None and not hasattr(model, "safe_gains"):
        given = f"a {model.kind} model" if hasattr(model, "kind") else show(model)
        raise InputError(f"margin_model must be a margin model from load_model, not {given}")


def safe_gains(gains: Array, margins_db: Array, modelled: Array | None) -> Array:
    """A margin model's gains, or else `gains`, with each G[k, k] divided by 10^(margin / 10)."""
    if modelled is not None:
        gains = as_shape("the margin model's gains", modelled, gains.shape)
        if not (gains.min() >= 0 and gains.max() < np.inf):
            sound = (np.isfinite(gains) & (gains >= 0)).all(axis=(1, 2))
            raise SampleError(int(sound.argmin()), "the margin model gives no finite gains")
    gains = gains.copy()
    gains.reshape(len(gains), -1)[:, :: len(margins_db) + 1] *= 10 ** (margins_db / -10)
    return gains
