"""A pipeline folder: its settings, where its files are, and what its cases mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.channel.sampler import ChannelSampler
from beamshare.errors import InputError
from beamshare.files.datasets import channel_shape
from beamshare.files.demands import read_demands
from beamshare.files.patterns.reader import read_pattern
from beamshare.link.budget import Link, default_power_w
from beamshare.workspace.settings import Case, Settings, load_settings


@dataclass(frozen=True)
class Workspace:
    """A pipeline folder. A side study keeps its data and models in a `subfolder` of each."""

    root: Path
    settings: Settings
    subfolder: str = ""

    @classmethod
    def open(cls, root: Path) -> "Workspace":
        """Read and check the folder's params.yaml."""
        return cls(root, load_settings(root / "params.yaml"))

    @property
    def data(self) -> Path:
        return self.root / "data" / self.subfolder

    @property
    def models(self) -> Path:
        return self.root / "models" / self.subfolder

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    def channels(self, split: str) -> Path:
        """The channels of the `train` or the `test` split."""
        return self.data / "channels" / f"{split}.h5"

    def pairs(self, split: str) -> Path:
        """A split's estimated and actual channels."""
        return self.data / "pairs" / f"{split}.h5"

    def labels(self, case: str) -> Path:
        return self.data / "labels" / f"{case}.h5"

    def normalised(self, case: str) -> Path:
        return self.data / "normalised" / f"{case}.h5"

    def model(self, name: str, case: str | None = None) -> Path:
        """The folder of `model.onnx`, with a case unless the model serves them all."""
        return self.models / (name if case is None else f"{name}_{case}")

    def sweep(self, case: str) -> Path:
        """The folder of a sweep's `best.json` and `trials.csv`."""
        return self.reports / "sweeps" / case

    def input_file(self, setting: str, path: str) -> Path:
        """Find a user's file, which must be under inputs/ for DVC to notice its changes."""
        file = self.root / path
        if ".." in file.parts[len(self.root.parts) :] or not file.is_relative_to(
            self.root / "inputs"
        ):
            raise InputError(f"setting {setting}: {path} must be under inputs/, which DVC tracks")
        if not file.exists():
            raise InputError(f"setting {setting}: {path} does not exist")
        return file

    def case(self, name: str) -> Case:
        if name not in self.settings.cases:
            raise InputError(f"there is no case {name!r}; params.yaml has {[*self.settings.cases]}")
        return self.settings.cases[name]

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """Samples, beams and users of the generated training set."""
        return channel_shape(self.channels("train"))

    @property
    def training_rows(self) -> int:
        """How many of the training set's first rows are trained on. The others validate."""
        samples, wanted = self.shape[0], self.settings.validation
        held_out = min(round(samples * wanted.fraction), wanted.max_samples, samples - 1)
        return samples - max(held_out, 1)

    def link(
        self,
        precoder: str,
        users: int | None = None,
        beams: int | None = None,
        section: str = "link",
    ) -> Link:
        """The link for the pipeline's channels, which are always divided by the noise amplitude.

        The size defaults to the training set's. The section `real_link` has its own feed limits
        and modes, and no fixed margin.
        """
        link, payload = self.settings.link, getattr(self.settings, section)
        power_w = link.max_power_w or default_power_w(users or self.shape[2])
        feed_power_w = payload.max_feed_power_w
        if feed_power_w == "equal":
            feed_power_w = power_w / (beams or self.shape[1])
        values = {
            "max_feed_power_w": feed_power_w,
            "modcods": self._modcods(f"{section}.modcods", payload.modcods),
            "margin_db": link.margin_db if payload is link else 0.0,
        }
        if values["modcods"]:
            values["roll_off"] = link.roll_off
        values = {key: value for key, value in values.items() if value not in (None, 0.0)}
        return Link(precoder, power_w, link.bandwidth_mhz, **values)

    def _modcods(self, setting: str, name: str | None) -> Any:
        if name is None or name in ("dvb-s2", "dvb-s2x"):
            return name
        from beamshare.files.modcods import read_modcods

        return read_modcods(self.input_file(setting, name))

    def demand_mbps(self, case: str, users: int | None = None) -> Array:
        """[K] the demands of a case."""
        users = users or self.shape[2]
        setting, demand = f"cases.{case}.demand_mbps", self.case(case).demand_mbps
        if isinstance(demand, float):
            return np.full(users, demand)
        values = (
            read_demands(self.input_file(setting, demand), users).demand_mbps
            if isinstance(demand, str)
            else np.array(demand, dtype=np.float64)
        )
        if values.shape != (users,):
            raise InputError(
                f"setting {setting}: a case needs one demand for each of the {users} users, "
                f"the same in every sample, but this has shape {list(values.shape)}"
            )
        return values

    def sampler(self) -> ChannelSampler | None:
        """The scenario's channel sampler, or None when the channels come from a user's file."""
        if self.settings.channel_file.path is not None:
            return None
        scenario = self.settings.scenario
        if scenario.pattern.path is None:
            return ChannelSampler(scenario)
        path = self.input_file("scenario.pattern.path", scenario.pattern.path)
        return ChannelSampler(scenario, read_pattern(path, scenario.pattern.cluster))

    def weather_study(self) -> "Workspace":
        """The same drops under rain and cloud, with a case for each of the study's precoders.

        It has no cases when the channels come from a user's file, since cloud needs positions.
        """
        settings, study = self.settings, self.settings.weather_study
        weather = replace(settings.scenario.weather, rain=True, cloud=True)
        cases = {
            f"{name}_{study.demand_mbps:.0f}_weather": Case(
                precoder=name, demand_mbps=study.demand_mbps
            )
            for name in study.precoders
            if settings.channel_file.path is None
        }
        changes = {
            "scenario": replace(settings.scenario, weather=weather),
            "cases": cases,
            "trainer": settings.trainer.on_one_device(),
        }
        return Workspace(self.root, settings.model_copy(update=changes), "weather")
