"""The channels and the link at each number of beams."""

from dataclasses import replace
from itertools import cycle, islice

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Pattern
from beamshare.errors import InputError
from beamshare.link.budget import Link
from beamshare.workspace.settings import Settings


def scaling_samplers(settings: Settings) -> list[ChannelSampler]:
    """The scenario's aperture, with a user in every beam, at each size from the smallest."""
    aperture = replace(settings.scenario.aperture, centre_lat_deg=settings.scaling.centre_lat_deg)
    scenario = replace(settings.scenario, beams=7, users=None, aperture=aperture, pattern=Pattern())
    try:
        return [
            ChannelSampler(replace(scenario, beams=beams))
            for beams in sorted(settings.scaling.beams)
        ]
    except InputError as error:
        raise InputError(f"setting scaling: {error}") from None


def resized(link: Link, shape: tuple[int, int], size: int) -> Link:
    """The link of `shape`, beams and users, for `size` beams with a user in each.

    A user keeps its budget, and a feed's limit keeps its ratio to an equal share of the budget.
    A list of limits or margins is repeated, or cut, to the size.
    """

    def fitted(values: float | tuple[float, ...], factor: float) -> float | tuple[float, ...]:
        if isinstance(values, tuple):
            return tuple(factor * value for value in islice(cycle(values), size))
        return factor * values

    (beams, users), limits_w = shape, link.max_feed_power_w
    return replace(
        link,
        max_power_w=link.max_power_w * (size / users),
        max_feed_power_w=None if limits_w is None else fitted(limits_w, beams / users),
        margin_db=fitted(link.margin_db, 1.0),
    )
