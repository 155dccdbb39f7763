"""Lightning's training loop, with checkpoints from which a killed run goes on."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.plugins.io import TorchCheckpointIO

from beamshare.files.atomic import atomic_file
from beamshare.learning.batches import Batches
from beamshare.learning.module import Batch, NetworkModule

EpochLog = Callable[[Sequence[Mapping[str, float]], int], None]
STEP_BATCHES = 32
"""Batches in one of Lightning's steps."""
SAVE_INTERVAL_S = 1.0
"""Epochs shorter than this are logged and saved together, since that costs a sixth of an MLP's."""


def fit(
    module: NetworkModule,
    batches: Batches,
    epochs: int,
    checkpoint: Path,
    log_epoch: EpochLog,
    **hardware: Any,
) -> list[dict[str, float]]:
    """Train the module in place, going on from any `checkpoint`, and return each epoch's metrics.

    Args:
        module: with its validation rows set.
        batches: the training rows.
        epochs: how many in all, those before the checkpoint included.
        checkpoint: a `.ckpt` file, rewritten as epochs end.
        log_epoch: gets each epoch's metrics once, in lists, with the number of the first of them.
        hardware: the Trainer's `accelerator`, `devices` and `strategy`.
    """
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    # Networks this small gain nothing from threads, and results then repeat on any core count.
    torch.set_num_threads(1)
    module.total_batches = epochs * len(batches)
    history = _History(log_epoch, checkpoint)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        trainer = Trainer(
            max_epochs=epochs,
            callbacks=[history],
            # Left to itself, Lightning would take each task of a Slurm job for a device.
            plugins=[_AtomicCheckpoints(), LightningEnvironment()],
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
            **hardware,
        )
        resume = checkpoint if checkpoint.exists() else None
        try:
            trainer.fit(module, _Loader(batches, trainer), ckpt_path=resume, weights_only=True)
        except SystemExit as error:  # Lightning's answer to a signal; to SIGTERM, with status 0.
            raise KeyboardInterrupt(*getattr(error.__context__, "args", ())) from None
    return history.epochs


class _Loader:
    def __init__(self, batches: Batches, trainer: Trainer) -> None:
        self.batches = batches
        self.trainer = trainer

    def __len__(self) -> int:
        return -(-len(self.batches) // STEP_BATCHES)

    def __iter__(self) -> Iterator[list[Batch]]:
        trainer = self.trainer
        number, rank = trainer.current_epoch, trainer.global_rank
        torch.manual_seed(hash((self.batches.seed, number, rank)))  # Dropout then resumes exactly.
        epoch = self.batches.epoch(number, rank, trainer.world_size)
        while step := list(islice(epoch, STEP_BATCHES)):
            yield step


class _History(Callback):
    """Passes on each epoch's metrics, and saves a checkpoint with all of them so far."""

    def __init__(self, log_epoch: EpochLog, checkpoint: Path) -> None:
        self.checkpoint = checkpoint
        self.log_epoch = log_epoch
        self.epochs: list[dict[str, float]] = []
        self._logged, self._due = 0, 0.0

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        assert isinstance(module, NetworkModule)
        self.epochs.append(module.close_epoch())
        is_due = time.monotonic() >= self._due or len(self.epochs) == trainer.max_epochs
        if is_due or trainer.world_size > 1:  # Devices must save together, whatever their clocks.
            self._log()
            trainer.save_checkpoint(self.checkpoint, weights_only=False)
            self._due = time.monotonic() + SAVE_INTERVAL_S

    def state_dict(self) -> dict[str, Any]:
        return {"epochs": self.epochs}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.epochs = state["epochs"]
        self._log()

    def _log(self) -> None:
        self.log_epoch(self.epochs[self._logged :], self._logged)
        self._logged = len(self.epochs)


class _AtomicCheckpoints(TorchCheckpointIO):
    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        with atomic_file(Path(path)) as draft, draft.open("wb") as file:
            torch.save(checkpoint, file)
