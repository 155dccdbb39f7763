"""The settings of the paper's figures, of its weather, and of the study of more beams."""

from typing import Annotated

from pydantic import Field

from beamshare.workspace.schema import Count, Distinct, Positive, Precoders, Section, Weight


class WeatherStudySettings(Section):
    precoders: Precoders
    demand_mbps: Positive


class StudySettings(Section):
    precoders: Precoders
    demands_mbps: Annotated[tuple[Positive, ...], Distinct]
    snapshot_demand_mbps: Positive
    congested_demand_mbps: Positive
    rate_weights: Annotated[tuple[Weight, ...], Distinct]
    detail_samples: Count


class ScalingSettings(Section):
    beams: Annotated[tuple[Count, ...], Distinct]
    centre_lat_deg: Annotated[float, Field(ge=-90, le=90)]
    demand_mbps: Positive
    samples: Count


class Sections(Section):
    weather_study: WeatherStudySettings
    study: StudySettings
    scaling: ScalingSettings
