"""The margin family: trained on pairs, then tuned and calibrated for the real link."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamshare.arrays import Array
from beamshare.channel.scenario import EstimateErrors
from beamshare.errors import InputError
from beamshare.learning.loading import load_model
from beamshare.learning.margin.rules import Margin, Rule
from beamshare.learning.margin.runtime import MarginConditions
from beamshare.learning.margin.tuning import Trial
from beamshare.link.budget import Link
from beamshare.studies.imperfect_csi.scores import validation_scores
from beamshare.studies.imperfect_csi.trials import Trials
from beamshare.training.job import Family, Training, by_drop
from beamshare.workspace.notes import tell

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.learning.module import Batch
    from beamshare.training.job import Job

_PLANNING_MARGIN_DB = 1.5
"""With which the examples' weights and powers are planned. They need only be typical."""
_STUDY_ONLY = {"demands_mbps", "miss_rates", "max_samples", "max_feed_power_w", "modcods"}


class MarginFamily(Family):
    """Its objective is the share of users that it keeps on the validation rows."""

    loader = "beamshare.tracking.margin_pyfunc"
    description = "Maps estimated channels to powers in watts, at a stated outage rate."

    def data(self, job: "Job") -> Path:
        return job.workspace.pairs("train")

    def conditions(self, job: "Job") -> dict[str, Any]:
        settings = job.workspace.settings
        return {
            "link": asdict(Trials(job.workspace).link),
            "real_link": settings.real_link.model_dump(mode="json", exclude=_STUDY_ONLY),
            "solver": asdict(settings.solver),
            "validation": settings.validation.model_dump(),
        }

    @contextmanager
    def training(self, job: "Job") -> Iterator[Training]:
        from beamshare.learning.batches import Batches
        from beamshare.learning.margin.network import MarginModule

        settings, trials = job.workspace.settings.margin, Trials(job.workspace)
        examples = _examples(trials, trials.training, settings.seed)
        miss_rate = job.workspace.settings.real_link.miss_rate
        network = job.new_network()
        module = MarginModule(network, settings.learning_rate, settings.weight_decay, miss_rate)
        # Not the training seed, so that all runs are judged on the same demands.
        module.validate_on(_examples(trials, trials.validation, 0), partial(_calibrate, trials))

        def load(span: slice, rng: object) -> "Batch":
            return {name: values[span] for name, values in examples.items()}

        rows, entries = len(trials.training.pairs), examples["exposure"][0].numel()
        yield module, Batches(load, rows, entries, settings.batch_size, settings.seed)

    def validate(self, job: "Job", onnx_file: Path) -> Array:
        trials = Trials(job.workspace)
        delivery = trials.validation.deliver(trials.load_network(onnx_file).margin)
        if delivery.miss_rate > job.workspace.settings.real_link.miss_rate:
            raise InputError(f"its outage rate is {100 * delivery.miss_rate:.2f} %")
        return by_drop(delivery.kept.mean(axis=1), trials.validation.pairs.drops)

    def objection(self, job: "Job", scores: dict[str, float]) -> str | None:
        stated_pct = 100 * job.workspace.settings.real_link.miss_rate
        if scores["val_miss_pct"] > stated_pct:
            return (
                f"its outage rate is {scores['val_miss_pct']:.3g} % on the validation rows, "
                f"and states {stated_pct:g} %"
            )
        return None if scores["val_kept_pct"] else "it keeps no user on the validation rows"

    def signature(self, job: "Job", onnx_file: Path) -> "ModelSignature":
        from beamshare.tracking.pyfunc import signature

        own = load_model(onnx_file).conditions
        return signature({**asdict(own.link), "method": own.method}, own.demand_mbps)


def _examples(trials: Trials, trial: Trial, seed: int) -> "Batch":
    """Two rows in three are on the real link around its demand, and the rest on ideal links."""
    import torch

    from beamshare.learning.margin.network import margin_batch

    settings, real = trials.workspace.settings, trial.link
    top_mbps = settings.margin.max_demand_mbps
    ideal = [
        (
            Link(precoder, max_power_w=real.max_power_w, bandwidth_mhz=real.bandwidth_mhz),
            0.1 * top_mbps,
            top_mbps,
        )
        for precoder in settings.margin.ideal_precoders
    ]
    around = (real, 0.5 * settings.real_link.demand_mbps, 1.5 * settings.real_link.demand_mbps)
    turns = [around] * (2 * len(ideal) or 1) + ideal
    rng, (samples, _, users) = np.random.default_rng(seed), trial.pairs.estimates.shape
    levels = rng.random((samples, users))
    alike = rng.random(samples) < 0.5
    levels[alike] = levels[alike, :1]
    parts = []
    for turn, (link, low_mbps, high_mbps) in enumerate(turns[:samples]):
        rows = slice(turn, None, len(turns))
        demand_mbps = low_mbps + (high_mbps - low_mbps) * levels[rows]
        part = replace(trial, pairs=trial.pairs[rows], link=link, demand_mbps=demand_mbps)
        parts.append(margin_batch(part, _PLANNING_MARGIN_DB))
    order = torch.from_numpy(rng.permutation(samples))  # So that each block mixes the links.
    return {name: torch.cat([part[name] for part in parts])[order] for name in parts[0]}


def _calibrate(trials: Trials, rule: Rule) -> tuple[MarginConditions, dict[str, float]]:
    wanted, about = trials.workspace.settings.real_link, trials.about
    tuned = trials.tuning.tune(Margin(rule), wanted.headrooms_db, wanted.miss_rate).margin
    margin, _, doubt = trials.calibration.calibrate(tuned, wanted.miss_rate)
    tell(warnings=[f"margin: {words}" for words in (*trials.doubts, doubt) if words])
    conditions = MarginConditions(
        offset_db=margin.offset_db,
        headroom_db=margin.headroom_db,
        miss_rate=wanted.miss_rate,
        vouched=doubt is None,
        beams=about["beams"],
        users=about["users"],
        demand_mbps=wanted.demand_mbps,
        method=wanted.method,
        link=replace(trials.link, noise_power_w=about["noise_power_w"]),
        errors=about["errors"] and EstimateErrors(**about["errors"]),
    )
    scores = validation_scores(trials.validation.deliver(margin))
    return conditions, scores | {"offset_db": margin.offset_db, "headroom_db": margin.headroom_db}
