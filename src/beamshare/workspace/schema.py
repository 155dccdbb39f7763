"""The types from which the sections of params.yaml are built."""

from collections.abc import Callable, Collection
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    WrapValidator,
    create_model,
)

from beamshare.link.budget import Link
from beamshare.link.precoders.table import PRECODERS
from beamshare.setting import settings_of


def one_of(names: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"must be one of {', '.join(names)}, not {name!r}")
        return name

    return AfterValidator(check)


def described_as(expected: str) -> WrapValidator:
    """One message for a setting that has several forms, in place of one for each form."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(tuple(value) if isinstance(value, list) else value)
        except ValidationError:
            raise ValueError(f"must be {expected}, not {value!r}") from None

    return WrapValidator(check)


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
Demands = Annotated[
    NonNegative | tuple[NonNegative, ...] | str,
    described_as("a number that is not negative, a list of them or a file's path"),
]
FeedLimits = Annotated[
    NonNegative | tuple[NonNegative, ...] | Literal["equal"] | None,
    described_as("null, equal, a number that is not negative or a list of them"),
]
Margins = Annotated[
    NonNegative | tuple[NonNegative, ...],
    described_as("a number that is not negative or a list of them"),
]


class Section(BaseModel):
    """A group of settings: no unknown key, no NaN and no silent conversion."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class OwnLinkSettings(Section):
    """A study's section that has its own amplifiers and MODCODs, in place of those of `link`."""

    link_type: ClassVar[type[Link]] = Link
    max_feed_power_w: FeedLimits = "equal"
    modcods: str | None = "dvb-s2x"


def keys_of(link_type: type[Link], without: Collection[str]) -> Any:
    """A section with a key for each setting that a link declares. The link checks their limits."""
    declared = settings_of(link_type).items()
    keys: Any = {name: (one.type, one.default) for name, one in declared if name not in without}
    return create_model(f"{link_type.__name__}Keys", __base__=Section, **keys)


class TrainingSettings(Section):
    seed: Seed
    learning_rate: Positive
    weight_decay: NonNegative
    batch_size: Count
    epochs: Count
