"""A pipeline folder: its settings, where its files are, and what its cases mean."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.files.datasets import channel_drops, channel_shape, cut_between_drops
from beamshare.link.budget import Link
from beamshare.setting import settings_of
from beamshare.workspace.inputs import input_file, named_demands, named_modcods, named_pattern
from beamshare.workspace.settings import Case, Settings, load_settings

if TYPE_CHECKING:
    from beamshare.channel.sampler import ChannelSampler
    from beamshare.files.demands import Demands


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
        return input_file(self.root, setting, path)

    def case(self, name: str) -> Case:
        if name not in self.settings.cases:
            raise InputError(f"there is no case {name!r}; params.yaml has {[*self.settings.cases]}")
        return self.settings.cases[name]

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """Samples, beams and users of the generated training set."""
        return channel_shape(self.channels("train"))

    @cached_property
    def training_rows(self) -> int:
        """How many of the training set's first rows are trained on. The others validate."""
        samples, wanted = self.shape[0], self.settings.validation
        held_out = min(round(samples * wanted.fraction), wanted.max_samples, samples - 1)
        return cut_between_drops(channel_drops(self.channels("train")), samples - max(held_out, 1))

    def link(
        self,
        precoder: str,
        users: int | None = None,
        beams: int | None = None,
        section: str = "link",
    ) -> Link:
        """The link for the pipeline's channels, which are always divided by the noise amplitude.

        The size defaults to the training set's. A study's `section` overrides the settings of
        `link` that it also has, and takes no margin from there.
        """
        own = getattr(self.settings, section)
        link_type, users = getattr(own, "link_type", Link), users or self.shape[2]
        values = dict(self.settings.link) | {"margin_db": 0.0}
        values |= {name: value for name, value in own if name in settings_of(link_type)}
        values["modcods"] = named_modcods(self.root, f"{section}.modcods", own.modcods)
        beams = beams or self.shape[1]
        try:
            link: Link = link_type.sized(beams, users, **values | {"precoder": precoder})
            link.margins_db(users)
        except InputError as error:
            raise InputError(f"setting {section}: {error}") from None
        return link

    def demand_mbps(self, case: str, users: int | None = None) -> Array:
        """[K] the demands of a case."""
        users = users or self.shape[2]
        demand, file = self.case(case).demand_mbps, self.demand_file(case, users)
        if isinstance(demand, float):
            return np.full(users, demand)
        values = np.array(demand, dtype=np.float64) if file is None else file.demand_mbps
        if values.shape != (users,):
            raise InputError(
                f"setting cases.{case}.demand_mbps: a case needs one demand for each of the "
                f"{users} users, the same in every sample, but this has shape {list(values.shape)}"
            )
        return values

    def demand_file(self, case: str, users: int | None = None) -> "Demands | None":
        """What was read from a case's file of demands, with any `warnings`, if it names one."""
        path = self.case(case).demand_mbps
        if not isinstance(path, str):
            return None
        return named_demands(self.root, f"cases.{case}.demand_mbps", path, users or self.shape[2])

    def sampler(self) -> "ChannelSampler | None":
        """The scenario's channel sampler, or None when the channels come from a user's file."""
        if self.settings.channel_file.path is not None:
            return None
        from beamshare.channel.sampler import ChannelSampler

        scenario = self.settings.scenario
        return ChannelSampler(scenario, named_pattern(self.root, scenario.pattern))
