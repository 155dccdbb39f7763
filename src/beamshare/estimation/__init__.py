"""Restore the entries that terminals do not report, by least squares on pairs of channels.

A terminal's strong entries show where it stands, and so what its weak ones are. Each user's column
is divided by its strongest entry, which removes its level, phase and units. For each strongest
beam, one ridge regression then maps the column to the actual column's difference from it.
"""

from beamshare.estimation.columns import Columns, features, normalise, shortfall
from beamshare.estimation.estimator import Estimator, read_estimator
from beamshare.estimation.fit import fit_estimator

__all__ = [
    "Columns",
    "Estimator",
    "features",
    "fit_estimator",
    "normalise",
    "read_estimator",
    "shortfall",
]
