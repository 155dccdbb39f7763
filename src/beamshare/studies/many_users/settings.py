"""The settings of the study of many users."""

from typing import Annotated, Literal

from pydantic import Field

from beamshare.workspace.schema import Count, Distinct, FeedLimits, NonNegative, Positive, Section


class TerminalSettings(Section):
    """The user's own list, with the options of `beamshare schedule` for reading it."""

    path: str | None = None
    columns: str | None = None
    sheet: str | None = None
    variable: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


class ScheduleSettings(Section):
    users_per_beam: Count = 100
    load_per_beam_mbps: Positive = 750.0
    demand_spread: Annotated[float, Field(ge=0, le=3)] = 0.5
    hot_ratio: Annotated[float, Field(ge=1)] = 8.0
    drops: Annotated[int, Field(ge=0)] = 4
    terminals: TerminalSettings = TerminalSettings()
    load_factors: Annotated[tuple[Positive, ...], Distinct] = (0.6, 0.8, 1.0, 1.3, 1.6)
    slots: Count | None = None
    max_feed_power_w: FeedLimits = "equal"
    modcods: str | None = "dvb-s2x"
    margin_db: NonNegative = 0.0


class Sections(Section):
    schedule: ScheduleSettings = ScheduleSettings()
