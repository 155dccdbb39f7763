"""What the Lightning modules share: the optimiser, validation on true rates, and the export."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningModule
from torch import Tensor, nn

from beamshare.arrays import Array
from beamshare.learning.objective import Powers, Validation
from beamshare.link.problem import Problem

Batch = dict[str, Tensor]


class NetworkModule(LightningModule):
    """A network and how it learns. `forward` is what goes into the ONNX file.

    Attributes:
        conditions: a dataclass that JSON can hold, for the model's card.
        total_batches: of all epochs, for the learning rate's schedule.
    """

    kind: str
    output_name: str
    conditions: Any = None
    total_batches: int

    def __init__(self, network: nn.Module, learning_rate: float, weight_decay: float) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.network = network
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self._losses: list[Tensor] = []

    def loss(self, batch: Batch) -> Tensor:
        raise NotImplementedError

    def scores(self) -> dict[str, float]:
        """Metrics on the validation rows, after each epoch."""
        raise NotImplementedError

    def finish(self) -> dict[str, float]:
        """The last step before the export. Its metrics hold `val_objective`, which ranks trials."""
        return self.scores()

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        """Example arguments of `forward`, and the names of their axes that may vary."""
        raise NotImplementedError

    def training_step(self, batches: list[Batch], index: int) -> None:
        """Learn from many batches: Lightning's work around a step costs as much as one batch."""
        (optimiser,), schedule = self.trainer.optimizers, self.trainer.lr_scheduler_configs[0]
        backward = self.manual_backward if self.trainer.world_size > 1 else Tensor.backward
        for batch in batches:
            loss = self.loss(batch)
            optimiser.zero_grad()
            backward(loss)
            optimiser.step()
            schedule.scheduler.step()  # type: ignore[call-arg]
            self._losses.append(loss.detach())

    def close_epoch(self) -> dict[str, float]:
        """The metrics of the epoch that has just ended."""
        loss = torch.stack(self._losses).mean().item()
        self._losses.clear()
        rate = self.trainer.optimizers[0].param_groups[0]["lr"]
        scores = self.eval().scores()
        self.train()
        return {"train_loss": loss, "learning_rate": rate, **scores}

    def configure_optimizers(self) -> Any:
        """Adam, with decoupled weight decay if any, on a one-cycle learning-rate schedule."""
        optimiser = torch.optim.AdamW(
            self.parameters(), self.learning_rate, weight_decay=self.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, self.learning_rate, total_steps=max(self.total_batches, 20), pct_start=0.15
        )
        return [optimiser], [schedule]


class AllocatorModule(NetworkModule):
    """A network that allocates power, and is validated on the rates that its powers give."""

    _validation: Sequence[tuple[Validation, Batch]] = ()

    def power_w(self, batch: Batch, problem: Problem) -> Array:
        """[samples, K] the powers for a validation batch."""
        raise NotImplementedError

    def validate_on(self, parts: Sequence[tuple[Validation, Batch]]) -> None:
        """Set the validation rows, each part with the tensors that describe it."""
        self._validation = parts

    @torch.no_grad()
    def scores(self) -> dict[str, float]:
        """Loss, sum rate, satisfaction and objective on the validation rows."""
        rows = []
        for part, stored in self._validation:
            batch = {name: values.to(self.device) for name, values in stored.items()}
            powers = Powers(self.power_w(batch, part.problem))
            rows.append([self.loss(batch).item(), *part.means(powers)])
        names = ("val_loss", "val_sum_rate_mbps", "val_satisfaction_pct", "val_objective")
        return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))
