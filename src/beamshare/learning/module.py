"""What the Lightning modules share: the optimiser, validation on true rates, and the export."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningModule
from torch import Tensor, nn

from beamshare.allocation import solve
from beamshare.arrays import Array
from beamshare.learning.card import Conditions
from beamshare.link.problem import Problem
from beamshare.link.rates import is_satisfied, rates_mbps

Batch = dict[str, Tensor]


class AllocatorModule(LightningModule):
    """A network that allocates power. `forward` is what goes into the ONNX file.

    The objective by which models and trials are ranked is the paper's Λ without its constant
    factor: the share of users satisfied, plus the sum rate as a share of SumOpt's.
    """

    kind: str
    output_name: str
    conditions: Conditions | None = None

    def __init__(self, network: nn.Module, learning_rate: float, weight_decay: float) -> None:
        super().__init__()
        self.network = network
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self._losses: list[Tensor] = []
        self._validation: list[tuple[Problem, Batch, float]] = []

    def loss(self, batch: Batch) -> Tensor:
        raise NotImplementedError

    def power_w(self, batch: Batch, problem: Problem) -> Array:
        """[samples, K] the powers for a validation batch."""
        raise NotImplementedError

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        """Example arguments of `forward`, and the names of their axes that may vary."""
        raise NotImplementedError

    def validate_on(self, parts: Sequence[tuple[Problem, Batch]]) -> None:
        """Set the validation rows: problems, each with the tensors that describe it."""
        self._validation = [
            (problem, batch, float(solve(problem, "sumopt").rate_mbps.sum(axis=1).mean()))
            for problem, batch in parts
        ]

    @torch.no_grad()
    def scores(self) -> dict[str, float]:
        """Loss, sum rate, satisfaction and objective on the validation rows."""
        rows = []
        for problem, stored, sumopt_mbps in self._validation:
            batch = {name: values.to(self.device) for name, values in stored.items()}
            power_w = self.power_w(batch, problem)
            rate = rates_mbps(problem.gains, power_w, problem.link.bandwidth_mhz)
            total, share = rate.sum(axis=1).mean(), is_satisfied(rate, problem.demand_mbps).mean()
            rows.append([self.loss(batch).item(), total, 100 * share, share + total / sumopt_mbps])
        names = ("val_loss", "val_sum_rate_mbps", "val_satisfaction_pct", "val_objective")
        return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))

    def training_step(self, batch: Batch, index: int) -> Tensor:
        loss = self.loss(batch)
        self._losses.append(loss.detach())  # Logging at each step would cost more than the step.
        return loss

    def close_epoch(self) -> dict[str, float]:
        """The metrics of the epoch that has just ended."""
        loss = torch.stack(self._losses).mean().item()
        self._losses.clear()
        rate = self.trainer.optimizers[0].param_groups[0]["lr"]
        return {"train_loss": loss, "learning_rate": rate, **self.scores()}

    def configure_optimizers(self) -> Any:
        """Adam, with decoupled weight decay if any, on a one-cycle learning-rate schedule."""
        optimiser = torch.optim.AdamW(
            self.parameters(), self.learning_rate, weight_decay=self.weight_decay, fused=True
        )
        steps = max(int(self.trainer.estimated_stepping_batches), 20)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, self.learning_rate, total_steps=steps, pct_start=0.15
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
