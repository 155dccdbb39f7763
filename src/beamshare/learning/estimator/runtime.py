"""A trained estimator network, run from its ONNX file without torch."""

import base64
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Channels, Indices
from beamshare.errors import InputError
from beamshare.estimation import Columns, Estimator, features, read_estimator
from beamshare.learning.onnx_graph import Network


@dataclass(frozen=True)
class EstimatorCard:
    """The file of the least squares on which the network builds, in Base64."""

    least_squares: str

    @classmethod
    def of(cls, estimator: Estimator) -> "EstimatorCard":
        return cls(base64.b64encode(estimator.to_bytes()).decode())


def network_inputs(columns: Columns, near: Indices) -> NDArray[np.float32]:
    """[M, F + N] the inputs of least squares, and which beam is the strongest."""
    strongest = np.eye(len(near))[columns.strongest]
    return np.concatenate([features(columns, near), strongest], axis=1, dtype=np.float32)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NetworkEstimator(Estimator):
    """Least squares, and a network that mends its entries near each user's strongest beam.

    The network also scales each column by a fraction of a dB: down for a user who is likely to be
    overrated and cheap to protect, and up for the others. A fixed margin then acts on each user as
    a margin of its own would.
    """

    network: Network

    def correction(self, columns: Columns) -> Channels:
        (output,) = self.network.session.run(None, {"features": network_inputs(columns, self.near)})
        restored = columns.reported + super().correction(columns)
        cells = np.arange(len(output))[:, None], self.near[columns.strongest]
        restored[cells] += output[:, 1:].astype(np.float64).view(np.complex128)
        return restored * 10 ** (output[:, :1] / -20) - columns.reported

    def to_bytes(self) -> bytes:
        return self.network.content


def load(network: Network, card: Any) -> NetworkEstimator:
    """The estimator of an ONNX graph and its card."""
    try:
        base = read_estimator(base64.b64decode(card["least_squares"]))
    except (KeyError, TypeError, ValueError):
        raise InputError("this estimator network's least squares is damaged") from None
    beams, width, _ = base.coefficients.shape
    if [given.shape[-1:] for given in network.session.get_inputs()] != [[width + beams]]:
        raise InputError("this estimator network takes other features than this beamshare computes")
    return NetworkEstimator(
        **{f.name: getattr(base, f.name) for f in fields(base)}, network=network
    )
