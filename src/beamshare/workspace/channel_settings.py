"""The settings that name a user's own channels."""

from beamshare.workspace.schema import Positive, Section, Share


class ChannelFileSettings(Section):
    path: str | None
    variable: str | None
    axes: str | None
    noise_power_w: Positive
    test_fraction: Share
