"""A user's channels: which variable, which axes, what values, and from how many files."""

from beamshare.files.channels.reader import open_channels
from beamshare.files.channels.source import ChannelSource

__all__ = ["ChannelSource", "open_channels"]
