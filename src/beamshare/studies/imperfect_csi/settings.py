"""The settings of estimated channels, the two networks for them and the real-link study."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from beamshare.channel.scenario import EstimateErrors
from beamshare.workspace.channel_settings import ChannelFileSettings
from beamshare.workspace.schema import (
    Count,
    Distinct,
    NonNegative,
    OwnLinkSettings,
    Positive,
    Precoder,
    Section,
    Seed,
    TrainingSettings,
)

MissRate = Annotated[float, Field(ge=1e-6, le=0.5)]
Headroom = Annotated[float, Field(ge=0, le=30)]
_USUAL_USERS = 25_000 * 7


class PairsSettings(ChannelFileSettings):
    """A user's own estimates, with their actual channels or with a lag."""

    actual: str | None = None
    actual_variable: str | None = None
    actual_imag: str | None = None
    lag: Count | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        sources = bool(self.actual or self.actual_variable) + bool(self.lag)
        if self.path is None and sources:
            raise ValueError("actual and lag need a path, which names the estimates")
        if self.path is not None and sources != 1:
            raise ValueError("path needs either actual or lag, and not both")
        return self


@dataclass(frozen=True)
class EstimateSettings(EstimateErrors):
    """The errors to simulate, unless `pairs` names the user's own."""

    pairs: PairsSettings = PairsSettings()  # noqa: RUF009

    @property
    def errors(self) -> EstimateErrors:
        return EstimateErrors(self.noise_db, self.floor_db, self.drift_deg)


class MarginSettings(TrainingSettings):
    seed: Seed = 0
    width: Count = 32
    layers: Count = 2
    learning_rate: Positive = 0.01
    weight_decay: NonNegative = 0.0
    batch_size: Count = 128
    epochs: Count = 10
    ideal_precoders: tuple[Precoder, ...] = ("rzf",)
    max_demand_mbps: Positive = 900.0


class EstimatorSettings(TrainingSettings):
    seed: Seed = 0
    width: Count = 64
    layers: Count = 2
    learning_rate: Positive = 0.01
    weight_decay: NonNegative = 0.0
    batch_size: Count = 512
    epochs: Count = 12
    margin_weight: Annotated[float, Field(ge=0, le=2)] = 1.0


class RealLinkSettings(OwnLinkSettings):
    precoder: Precoder = "joint"
    demand_mbps: Positive = 400.0
    miss_rate: MissRate = 0.01
    method: Literal["optimal", "greedy"] = "optimal"
    headrooms_db: Annotated[tuple[Headroom, ...], Distinct] = tuple(n / 4 for n in range(17))
    calibration_fraction: Annotated[float, Field(gt=0, le=0.5)] = 0.15
    max_samples: Annotated[int, Field(ge=3)] | None = None
    detail_samples: Count = 2000
    demands_mbps: Annotated[tuple[Positive, ...], Distinct] = (200.0, 400.0, 600.0, 800.0)
    miss_rates: Annotated[tuple[MissRate, ...], Distinct] = (0.003, 0.01, 0.03, 0.1)

    def most_samples(self, users: int) -> int:
        """How many pairs a split may have."""
        return self.max_samples or _USUAL_USERS // users


class Sections(Section):
    estimate: EstimateSettings = EstimateSettings()
    margin: MarginSettings = MarginSettings()
    estimator: EstimatorSettings = EstimatorSettings()
    real_link: RealLinkSettings = RealLinkSettings()
