"""The margin network, and its training by the pinball loss on the actual SINR."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from beamshare.arrays import Array, Mask
from beamshare.learning.export import onnx_bytes
from beamshare.learning.margin.features import FEATURES, pair_features
from beamshare.learning.margin.rules import Margin, Rule
from beamshare.learning.margin.runtime import MarginConditions, NetworkRule
from beamshare.learning.margin.tuning import QUICK_METHOD, Trial
from beamshare.learning.module import Batch, NetworkModule
from beamshare.learning.onnx_graph import Network
from beamshare.link.gains import beam_gains, own_gains
from beamshare.link.problem import Problem, needed_sinr, with_margin

Calibrate = Callable[[Rule], tuple[MarginConditions, dict[str, float]]]
"""Gives a trained rule's conditions, and its scores on the validation rows."""

_IS_OWN = FEATURES.index("is_own")
_COSTLIEST = 3.0  # Of a user's power over the mean: no quantile is then 10 times the outage rate.
_LEAST_SHARE = 1e-9
_LARGEST = 1e12  # Of a power ratio in a batch, which is in float32.


class MarginNetwork(nn.Module):
    """One MLP, shared by all pairs. No weight depends on the number or the order of the users."""

    def __init__(self, width: int, layers: int) -> None:
        super().__init__()
        sizes = [len(FEATURES), *[width] * layers]
        hidden = [part for pair in pairwise(sizes) for part in (nn.Linear(*pair), nn.ReLU())]
        self.layers = nn.Sequential(*hidden, nn.Linear(width, 1))

    def forward(self, features: Tensor) -> Tensor:
        """[samples, K, K] a score for each pair."""
        return self.layers(features).squeeze(-1)


def margin_batch(trial: Trial, margin_db: float) -> Batch:
    """What happens to the trial's users at the powers that are planned with a fixed margin.

    Returns:
        `features`; `exposure` [S, K, K], stream l's power times user k's strongest gain, over k's
        estimated noise and interference; and the `user_outcomes`.
    """
    problem, power_per_noise, outcomes = user_outcomes(trial, margin_db)
    features, strongest = pair_features(problem.channels, problem.weights, problem.link)
    exposure = np.minimum(strongest * power_per_noise, _LARGEST)
    return as_batch({"features": features, "exposure": exposure, **outcomes})


def user_outcomes(trial: Trial, margin_db: float) -> tuple[Problem, Array, dict[str, Any]]:
    """Plan with a fixed margin, and replay.

    Returns:
        The problem; [S, K, K] each other stream's power over user k's estimated noise and
        interference; and [S, K] `admitted`, `error`, the logarithm of the actual SINR over the
        estimated one, and `cost`, what a margin on each user costs: the square of the power that
        its demand takes, scaled to a mean of 1 over the admitted.
    """
    problem = trial.precoded(Margin(headroom_db=margin_db))
    result = trial.allocate(with_margin(problem, margin_db, None), QUICK_METHOD)
    others_w = result.power_w[:, None] * (1.0 - np.eye(problem.gains.shape[1]))
    actual = beam_gains(trial.pairs.actual, problem.weights, problem.link.noise_power_w)
    noise, actual_noise = (
        1.0 + (gains * others_w).sum(axis=2) for gains in (problem.gains, actual)
    )
    sinr_per_w, admitted = own_gains(problem.gains) / noise, result.admitted
    needed_w = admitted * needed_sinr(problem.demand_mbps, problem.link) / sinr_per_w
    cost = np.minimum(_relative(needed_w, admitted), _COSTLIEST) ** 2
    ratio = own_gains(actual) / actual_noise / sinr_per_w
    outcomes = {
        "admitted": admitted,
        "error": np.log(ratio.clip(1 / _LARGEST, _LARGEST)),
        "cost": _relative(cost, admitted),
    }
    return problem, others_w / noise[..., None], outcomes


def as_batch(arrays: dict[str, Any]) -> Batch:
    return {name: torch.as_tensor(values, dtype=torch.float32) for name, values in arrays.items()}


def _relative(values: Array, admitted: Mask) -> Array:
    return values / values[admitted].mean() if admitted.any() else values


def pinball_loss(spare: Tensor, batch: Batch, miss_rate: float) -> Tensor:
    """The price of each user's `spare` log SINR, or of its lack."""
    return (batch["cost"] * spare + batch["admitted"] * (-spare).relu() / miss_rate).mean()


class MarginModule(NetworkModule):
    """Quantile regression of the actual SINR, by the pinball loss.

    Each user's quantile is about the outage rate times its `cost`. So risk is taken where a margin
    would cost an admission, and hardly at all for users who are cheap to protect.
    """

    kind = "margin"
    output_name = "shares"

    def __init__(
        self, network: nn.Module, learning_rate: float, weight_decay: float, miss_rate: float
    ) -> None:
        super().__init__(network, learning_rate, weight_decay)
        self.miss_rate = miss_rate

    def validate_on(self, held_out: Batch, calibrate: Calibrate) -> None:
        """Set the validation rows, and what `finish` does with the trained network."""
        self._held_out, self._calibrate = held_out, calibrate

    def forward(self, features: Tensor) -> Tensor:
        """[samples, K, K] shares, between 0 and 1.

        Entry [k, k] is the share of its own gain that user k can count on. Entry [k, l] is the
        interference to add from stream l, as a share of k's strongest gain.
        """
        start = 6.0 * features[..., _IS_OWN] - 4.0  # Untrained: −0.6 dB, and −17 dB.
        return torch.sigmoid(self.network(features) + start).clamp(min=_LEAST_SHARE)

    def loss(self, batch: Batch) -> Tensor:
        shares = self(batch["features"])
        unseen = (batch["exposure"] * shares).sum(dim=2)
        spare = batch["error"] - shares.diagonal(dim1=1, dim2=2).log() + unseen.log1p()
        return pinball_loss(spare, batch, self.miss_rate)

    @torch.no_grad()
    def scores(self) -> dict[str, float]:
        batch = {name: values.to(self.device) for name, values in self._held_out.items()}
        return {"val_loss": self.loss(batch).item()}

    def finish(self) -> dict[str, float]:
        """Calibrate the exported graph, since that is what will run."""
        self.conditions, scores = self._calibrate(NetworkRule(Network(onnx_bytes(self))))
        return self.scores() | scores

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        examples = {"features": torch.ones(2, 5, 5, len(FEATURES))}
        return examples, {"features": {0: "samples", 1: "users", 2: "users"}}
