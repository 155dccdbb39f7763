"""The types from which the sections of params.yaml are built."""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from beamshare.link.precoders.table import PRECODERS


def one_of(names: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"must be one of {', '.join(names)}, not {name!r}")
        return name

    return AfterValidator(check)


def _check_distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values or len(set(values)) < len(values):
        raise ValueError("must list at least one value, and each value once")
    return values


Count = Annotated[int, Field(gt=0)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Weight = Annotated[float, Field(ge=0, le=1)]
Precoder = Annotated[str, one_of(PRECODERS)]
Distinct = AfterValidator(_check_distinct)
Precoders = Annotated[tuple[Precoder, ...], Distinct]


class Section(BaseModel):
    """A group of settings: no unknown key, no NaN and no silent conversion."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class TrainingSettings(Section):
    seed: Seed
    learning_rate: Positive
    weight_decay: NonNegative
    batch_size: Count
    epochs: Count
