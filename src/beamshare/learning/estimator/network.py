"""The estimator network, and its training on what least squares leaves."""

import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from beamshare.estimation import Estimator, normalise, shortfall
from beamshare.learning.estimator.runtime import EstimatorCard, load, network_inputs
from beamshare.learning.export import onnx_bytes
from beamshare.learning.margin.network import as_batch, pinball_loss, user_outcomes
from beamshare.learning.margin.tuning import Trial
from beamshare.learning.module import Batch, NetworkModule
from beamshare.learning.onnx_graph import Network

_PLANNING_MARGIN_DB = 1.0
"""With which the examples' weights and powers are planned. They need only be typical."""
_MARGIN_WIDTH = 32
_LEAST_MISSES = 10
_DB = 10 / np.log(10)  # Of a power ratio's logarithm.


class EstimatorNetwork(nn.Module):
    """Two MLPs on one user's column. Untrained, they give zeros."""

    def __init__(self, inputs: int, entries: int, width: int, layers: int) -> None:
        super().__init__()
        self.margin = _mlp(inputs, [_MARGIN_WIDTH] * 2, 1)
        self.entries = _mlp(inputs, [width] * layers, entries)

    def forward(self, features: Tensor) -> Tensor:
        """[users, 1 + entries] a margin in dB, then the corrections."""
        return torch.cat([self.margin(features), self.entries(features)], dim=1)


def _mlp(inputs: int, hidden: list[int], outputs: int) -> nn.Sequential:
    last = nn.Linear(hidden[-1], outputs)
    nn.init.zeros_(last.weight)
    nn.init.zeros_(last.bias)
    pairs = pairwise([inputs, *hidden])
    return nn.Sequential(*(part for pair in pairs for part in (nn.Linear(*pair), nn.SiLU())), last)


def estimator_batch(trial: Trial, base: Estimator) -> Batch:
    """A row for each user of the trial who reported anything.

    Returns:
        `features`; `left`, the parts of what least squares leaves in the entries near the
        strongest; and `admitted`, `error` and `cost` from `user_outcomes`, for a plan on the
        channels that least squares restores.
    """
    pairs, columns = trial.pairs, normalise(trial.pairs.estimates)
    left = shortfall(columns, pairs.actual) - base.correction(columns)
    left = np.take_along_axis(left, base.near[columns.strongest], axis=1)
    with warnings.catch_warnings(action="ignore"):  # Of restoring the pairs that it was fitted on.
        restored = replace(trial, pairs=replace(pairs, estimates=base(pairs.estimates)))
    *_, outcomes = user_outcomes(restored, _PLANNING_MARGIN_DB)
    arrays = {
        "features": network_inputs(columns, base.near),
        "left": left.view(np.float64),
        **{name: values.flatten() for name, values in outcomes.items()},
    }
    return as_batch({name: values[columns.scale[:, 0] != 0] for name, values in arrays.items()})


class EstimatorModule(NetworkModule):
    """Learns each column's mean by squared error, and its user's margin by the pinball loss.

    The mean is the best guess for any precoder. The margin is what the precoder needs besides: the
    SINR that the user may lose on the actual channel, weighed against the power that covers it.

    Attributes:
        margin_weight: the most of each user's departure from the mean margin that is applied.
        judge: gives the scores of the exported estimator, for `finish`.
    """

    kind = "estimator"
    output_name = "output"
    centre: Tensor
    spread: Tensor
    left_rms: Tensor
    mean_margin_db: Tensor
    margin_share: Tensor
    trust: Tensor
    judge: Callable[[Estimator], dict[str, float]]

    def __init__(
        self,
        network: nn.Module,
        learning_rate: float,
        weight_decay: float,
        miss_rate: float,
        margin_weight: float,
    ) -> None:
        super().__init__(network, learning_rate, weight_decay)
        self.miss_rate, self.margin_weight = miss_rate, margin_weight

    def prepare(self, base: Estimator, examples: Batch, held_out: Batch) -> None:
        """Take the scales from the examples, and set the validation rows."""
        self.conditions, self._held_out = EstimatorCard.of(base), held_out
        self.register_buffer("centre", examples["features"].mean(dim=0))
        self.register_buffer("spread", examples["features"].std(dim=0, correction=0) + 0.05)
        self.register_buffer("left_rms", examples["left"].square().mean().sqrt() + 1e-9)
        self.register_buffer("mean_margin_db", torch.zeros(()))
        self.register_buffer("margin_share", torch.zeros(()))
        self.register_buffer("trust", torch.ones(()))

    def forward(self, features: Tensor) -> Tensor:
        """[users, 1 + 2P] by how many dB to lower the column, then the corrections' parts."""
        margin_db, entries = self._predict(features)
        lower_db = self.margin_share * (margin_db - self.mean_margin_db)
        return torch.cat([lower_db, self.trust * self.left_rms * entries], dim=1)

    def loss(self, batch: Batch) -> Tensor:
        margin_db, entries = self._predict(batch["features"])
        spare = batch["error"] + margin_db[:, 0] / _DB
        squared = (entries - batch["left"] / self.left_rms).square().mean()
        return squared + pinball_loss(spare, batch, self.miss_rate)

    @torch.no_grad()
    def scores(self) -> dict[str, float]:
        batch = {name: values.to(self.device) for name, values in self._held_out.items()}
        return {"val_loss": self.loss(batch).item()}

    def finish(self) -> dict[str, float]:
        return self.judge(self.estimator()) | self.scores()

    @torch.no_grad()
    def estimator(self) -> Estimator:
        """Shrink the corrections and the margins to what held-out rows bear out, and export."""
        rows = self._held_out
        margin_db, entries = self.cpu()._predict(rows["features"])
        borne_out = (entries * rows["left"] / self.left_rms).sum()
        self.trust = (borne_out / (entries.square().sum() + 1e-9)).clamp(0, 1)
        self.mean_margin_db = margin_db.mean()
        departure = (margin_db[:, 0] - self.mean_margin_db) / _DB

        def calibrated_loss(share: Tensor) -> float:
            spare = rows["error"] + share * departure
            least = np.quantile(spare[rows["admitted"] > 0].numpy(), self.miss_rate)
            return pinball_loss(spare - float(least), rows, self.miss_rate).item()

        shares = torch.linspace(0, self.margin_weight, 5)
        # The loss can judge a margin only if some of the rows fall short of it.
        can_judge = rows["admitted"].sum() * self.miss_rate >= _LEAST_MISSES
        self.margin_share = min(shares, key=calibrated_loss) if can_judge else shares[0]
        return load(Network(onnx_bytes(self)), asdict(self.conditions))

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        return {"features": torch.ones(2, len(self.centre))}, {"features": {0: "users"}}

    def _predict(self, features: Tensor) -> tuple[Tensor, Tensor]:
        output = self.network((features - self.centre) / self.spread)
        return output[:, :1], output[:, 1:]
