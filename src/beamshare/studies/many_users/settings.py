"""The settings of the study of many users."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from beamshare.link.budget import Link, ScheduleLink
from beamshare.setting import settings_of
from beamshare.workspace.schema import (
    Count,
    Distinct,
    NonNegative,
    OwnLinkSettings,
    Positive,
    Section,
    keys_of,
)


class TerminalSettings(Section):
    """The user's own list, with the options of `beamshare schedule` for reading it."""

    path: str | None = None
    columns: str | None = None
    sheet: str | None = None
    variable: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


class ScheduleSettings(OwnLinkSettings, keys_of(ScheduleLink, settings_of(Link))):  # type: ignore[misc]
    link_type: ClassVar[type[Link]] = ScheduleLink
    users_per_beam: Count = 100
    load_per_beam_mbps: Positive = 750.0
    demand_spread: Annotated[float, Field(ge=0, le=3)] = 0.5
    hot_ratio: Annotated[float, Field(ge=1)] = 8.0
    drops: Annotated[int, Field(ge=0)] = 4
    terminals: TerminalSettings = TerminalSettings()
    load_factors: Annotated[tuple[Positive, ...], Distinct] = (0.6, 0.8, 1.0, 1.3, 1.6)
    slots: Count | None = None
    margin_db: NonNegative = 0.0


class Sections(Section):
    schedule: ScheduleSettings = ScheduleSettings()
