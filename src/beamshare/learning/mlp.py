"""The paper's network: an MLP that imitates a solver's powers from the channel magnitudes."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from beamshare.arrays import Array
from beamshare.learning.card import Conditions
from beamshare.learning.module import AllocatorModule, Batch
from beamshare.learning.scaler import MinMaxScaler
from beamshare.link.problem import Problem

ACTIVATIONS = {"relu": nn.ReLU, "gelu": nn.GELU, "silu": nn.SiLU, "tanh": nn.Tanh}
LOSSES = {
    "mse": functional.mse_loss,
    "l1": functional.l1_loss,
    "huber": lambda output, target: functional.smooth_l1_loss(output, target, beta=0.05),
}


class Mlp(nn.Sequential):
    """Fully connected layers with a linear output."""

    def __init__(self, inputs: int, outputs: int, hidden: Sequence[int], activation: str) -> None:
        widths, layers = [inputs, *hidden], []
        for before, after in pairwise(widths):
            layers += [nn.Linear(before, after), ACTIVATIONS[activation]()]
        super().__init__(*layers, nn.Linear(widths[-1], outputs))


class MlpModule(AllocatorModule):
    """Supervised training on scaled `inputs` and `targets`, with both scalers built in."""

    kind = "mlp"
    output_name = "power_w"
    conditions: Conditions
    input_low: Tensor
    input_span: Tensor
    target_low: Tensor
    target_span: Tensor

    def __init__(
        self,
        network: nn.Module,
        conditions: Conditions,
        scalers: tuple[MinMaxScaler, MinMaxScaler],
        loss: str,
        learning_rate: float,
        weight_decay: float,
    ) -> None:
        super().__init__(network, learning_rate, weight_decay)
        self.conditions = conditions
        self.loss_name = loss
        for name, scaler in zip(("input", "target"), scalers, strict=True):
            self.register_buffer(f"{name}_low", torch.tensor(scaler.low, dtype=torch.float32))
            self.register_buffer(f"{name}_span", torch.tensor(scaler.divisor, dtype=torch.float32))

    def forward(self, channel_magnitude: Tensor) -> Tensor:
        """[samples, K] powers that sum to the budget, from [samples, N, K] magnitudes."""
        stacked = channel_magnitude.transpose(1, 2).flatten(1)
        return self._to_budget(self.network((stacked - self.input_low) / self.input_span))

    def loss(self, batch: Batch) -> Tensor:
        return LOSSES[self.loss_name](self.network(batch["inputs"]), batch["targets"])

    def power_w(self, batch: Batch, problem: Problem) -> Array:
        return self._to_budget(self.network(batch["inputs"])).cpu().double().numpy()

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        example = torch.ones(2, self.conditions.beams, self.conditions.users)
        return {"channel_magnitude": example}, {"channel_magnitude": {0: "samples"}}

    def _to_budget(self, scaled: Tensor) -> Tensor:
        # Negative outputs become all but zero; if every output is negative, power is equal.
        power_w = (scaled * self.target_span + self.target_low).clamp_min(1e-20)
        return power_w / power_w.sum(dim=1, keepdim=True) * self.conditions.max_power_w
