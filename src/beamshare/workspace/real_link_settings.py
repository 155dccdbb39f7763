"""The settings of estimated channels, the margin network and the real-link study."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from beamshare.channel.scenario import EstimateErrors
from beamshare.workspace.schema import (
    Count,
    Distinct,
    NonNegative,
    Positive,
    Precoder,
    Section,
    Seed,
    Share,
    TrainingSettings,
)


class PairsSettings(Section):
    """A user's own estimates, with a second file of actual channels or with a lag."""

    path: str | None = None
    actual: str | None = None
    lag: Count | None = None
    variable: str | None = None
    axes: str | None = None
    noise_power_w: Positive = 1.0
    test_fraction: Share = 0.2

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        sources = (self.actual is not None) + (self.lag is not None)
        if self.path is None and sources:
            raise ValueError("actual and lag need a path, which names the estimates")
        if self.path is not None and sources != 1:
            raise ValueError("path needs either actual or lag, and not both")
        return self


@dataclass(frozen=True)
class EstimateSettings(EstimateErrors):
    """The errors to simulate, unless `pairs` names the user's own."""

    pairs: PairsSettings = PairsSettings()  # noqa: RUF009 (frozen)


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


class RealLinkSettings(Section):
    precoder: Precoder = "joint"
    max_feed_power_w: Positive | tuple[NonNegative, ...] | Literal["equal"] | None = "equal"
    modcods: str | None = "dvb-s2x"
    demand_mbps: Positive = 400.0
    miss_rate: Annotated[float, Field(gt=0, lt=0.5)] = 0.01
    method: Literal["optimal", "greedy"] = "optimal"
    headrooms_db: Annotated[tuple[Annotated[float, Field(ge=0, le=30)], ...], Distinct] = (
        0.0,
        0.5,
        1.0,
        1.5,
        2.0,
        3.0,
    )
    calibration_fraction: Annotated[float, Field(gt=0, le=0.5)] = 0.15
    max_samples: Annotated[int, Field(ge=3)] | None = None
    detail_samples: Count = 2000
    demands_mbps: Annotated[tuple[Positive, ...], Distinct] = (200.0, 400.0, 600.0, 800.0)
    miss_rates: Annotated[tuple[Annotated[float, Field(gt=0, lt=0.5)], ...], Distinct] = (
        0.003,
        0.01,
        0.03,
        0.1,
    )
