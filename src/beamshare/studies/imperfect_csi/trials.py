"""A pipeline folder's pairs, as trials on its real link. Training and the study share them."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from beamshare.errors import InputError, gathered_warnings
from beamshare.estimation import Estimator, fit_estimator
from beamshare.files.datasets import open_dataset
from beamshare.learning.loading import load_model
from beamshare.learning.margin.pairs import Pairs, Parts, divide
from beamshare.learning.margin.runtime import MarginNetworkModel
from beamshare.learning.margin.tuning import QUICK_METHOD, Trial
from beamshare.link.budget import Link
from beamshare.workspace.folder import Workspace


def quickly(trial: Trial) -> Trial:
    """With the method that is fast enough to compare many candidates."""
    return replace(trial, method=QUICK_METHOD)


@dataclass(frozen=True)
class Trials:
    """The rows for each purpose, with the link, the demand and the method of `real_link`."""

    workspace: Workspace

    @cached_property
    def about(self) -> dict[str, Any]:
        """The pairs' `source`, `noise_power_w`, `errors`, `warnings`, `beams` and `users`."""
        with open_dataset(self.workspace.pairs("train"), "pairs") as file:
            _, beams, users = file["estimates"].shape
            return {**json.loads(file.attrs["about"]), "beams": beams, "users": users}

    @cached_property
    def link(self) -> Link:
        precoder, about = self.workspace.settings.real_link.precoder, self.about
        return self.workspace.link(precoder, about["users"], about["beams"], "real_link")

    @cached_property
    def training(self) -> Trial:
        return self._trial(self._parts.training)

    @cached_property
    def tuning(self) -> Trial:
        """The training rows on which candidates are compared."""
        return self.thinned(self.training)

    @cached_property
    def calibration(self) -> Trial:
        return self._trial(self._parts.calibration)

    @cached_property
    def validation(self) -> Trial:
        return self._trial(self._parts.validation)

    @cached_property
    def test(self) -> Trial:
        return self._trial(self._read("test"))

    def thinned(self, trial: Trial) -> Trial:
        """On `real_link.detail_samples` of its rows, but no more than calibration has.

        Above 7 users there are fewer in proportion, since each then takes far longer.
        """
        wanted = self.workspace.settings.real_link.detail_samples
        samples = min(wanted, len(self._parts.calibration)) * min(1, 7 / self.about["users"])
        return replace(trial, pairs=trial.pairs.thinned(math.ceil(samples)))

    def load_network(self, file: Path) -> MarginNetworkModel:
        """A margin model, if it was calibrated for this link, demand, method and outage rate."""
        if not file.exists():
            raise InputError(f"{file} does not exist; `dvc repro` makes it")
        model, wanted = load_model(file), self.workspace.settings.real_link
        if not isinstance(model, MarginNetworkModel):
            raise InputError(f"{file} is a {model.kind} model, not a margin model")
        own = model.conditions
        found = own.differences(
            self.link, self.about["beams"], self.about["users"], wanted.demand_mbps
        ) + [
            f"{name} {getattr(own, name)} (given {getattr(wanted, name)})"
            for name in ("miss_rate", "method")
            if getattr(own, name) != getattr(wanted, name)
        ]
        if found:
            raise InputError(f"{file} was calibrated for {', '.join(found)}")
        return model

    def least_squares(self) -> tuple[Estimator, list[str]]:
        """Fitted on the training rows, with what the fit warned of."""
        pairs = self.training.pairs
        with gathered_warnings() as caught:
            estimator = fit_estimator(pairs.estimates, pairs.actual)
        return estimator, list(map(str, caught))

    def load_estimator(self, file: Path) -> Estimator:
        """An estimator, if it was fitted on as many beams as the pairs have."""
        model = load_model(file)
        if not isinstance(model, Estimator):
            raise InputError(f"{file} is a {model.kind} model, not an estimator")
        if len(model.near) != (beams := self.about["beams"]):
            raise InputError(f"{file} was fitted on {len(model.near)} beams (given {beams})")
        return model

    @property
    def doubts(self) -> list[str]:
        """What is wrong with the division, if the pairs are too few for a sound one."""
        training, calibration, validation = self._parts
        if (
            training.drops[-1] < calibration.drops[0]
            and calibration.drops[-1] < validation.drops[0]
        ):
            return []
        return [
            "the training pairs have fewer than 3 drops, so the rows that train, calibrate and "
            "validate share their users"
        ]

    @cached_property
    def _parts(self) -> Parts:
        settings, pairs = self.workspace.settings, self._read("train")
        held_out = settings.validation
        return divide(
            pairs,
            round(len(pairs) * settings.real_link.calibration_fraction),
            min(round(len(pairs) * held_out.fraction), held_out.max_samples),
        )

    def _read(self, split: str) -> Pairs:
        with open_dataset(self.workspace.pairs(split), "pairs") as file:
            return Pairs(file["estimates"][:], file["actual"][:], file["drop"][:])

    def _trial(self, pairs: Pairs) -> Trial:
        settings = self.workspace.settings
        wanted = settings.real_link
        return Trial(pairs, self.link, wanted.demand_mbps, wanted.method, settings.solver)
