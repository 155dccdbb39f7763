"""Warnings of a default that was kept, though a setting of the scenario that it depends on changed.

`given` holds the names of the settings that the user gave. params.yaml gives them all, so there it
is None, and a setting counts as given if it differs from its default.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from beamshare.channel.aperture import aperture_size
from beamshare.channel.geometry import Satellite
from beamshare.channel.scenario import Aperture, Scenario
from beamshare.setting import named

Given = Collection[str] | None

_GAIN, _WIDTH = "scenario.aperture.peak_gain_dbi", "scenario.aperture.beamwidth_deg"


def antenna_warnings(scenario: Scenario, given: Given = None) -> Iterator[str]:
    """A reflector's beam narrows in proportion to the frequency, and gains with its square."""
    gain_dbi, width_deg = scenario.aperture.peak_gain_dbi, scenario.aperture.beamwidth_deg
    gain_kept, width_kept = _kept(scenario.aperture, given, "peak_gain_dbi", "beamwidth_deg")
    usual_dbi, usual_deg = Aperture.peak_gain_dbi, Aperture.beamwidth_deg
    if gain_kept and width_kept:
        width_deg *= Scenario.frequency_ghz / scenario.frequency_ghz
    same_dbi = round(usual_dbi + 20 * math.log10(usual_deg / width_deg), 1)
    if gain_kept and width_kept and same_dbi != gain_dbi:
        yield (
            f"the default beams are meant for {Scenario.frequency_ghz:g} GHz; the same reflector "
            f"gives {named(_WIDTH, round(width_deg, 3))} and {named(_GAIN, same_dbi)}"
        )
    elif gain_kept and same_dbi != gain_dbi:
        yield (
            f"the default gain, {usual_dbi:g} dBi, is meant for a beam {usual_deg:g}° wide; at "
            f"{width_deg:g}° the same efficiency gives {named(_GAIN, same_dbi)}"
        )
    elif width_kept and not gain_kept and round(gain_dbi, 1) != usual_dbi:
        same_deg = round(usual_deg * 10 ** ((usual_dbi - gain_dbi) / 20), 3)
        yield (
            f"the default beamwidth, {usual_deg:g}°, is meant for a gain of {usual_dbi:g} dBi; at "
            f"{gain_dbi:g} dBi the same efficiency gives {named(_WIDTH, same_deg)}"
        )
    if gain_dbi > (most := 20 * math.log10(aperture_size(scenario.aperture.beamwidth_deg))):
        yield (
            f"a beam {scenario.aperture.beamwidth_deg:g}° wide has at most {most:.1f} dBi, not "
            f"{gain_dbi:g}, so the results are too good; set {named(_GAIN)}"
        )


def centred(scenario: Scenario, given: Given) -> tuple[Scenario, list[str]]:
    """Bring a lattice's centre into sight, and say so if the user gave any of it.

    A coordinate that was not given becomes that of the point under the satellite. If that is not
    enough, both do.
    """
    aperture, under_deg = scenario.aperture, scenario.satellite_lon_deg
    lat_kept, lon_kept = _kept(aperture, given, "centre_lat_deg", "centre_lon_deg")
    asked = aperture.centre_lat_deg, aperture.centre_lon_deg
    nearer = 0.0 if lat_kept else asked[0], under_deg if lon_kept else asked[1]
    sight = Satellite(under_deg, scenario.altitude_km).sight
    lat, lon = next(at for at in (asked, nearer, (0.0, under_deg)) if sight(*at).elevation_deg >= 0)
    moved = replace(scenario, aperture=replace(aperture, centre_lat_deg=lat, centre_lon_deg=lon))
    if (lat, lon) == asked or (lat_kept and lon_kept):
        return moved, []
    return moved, [
        f"the satellite cannot see latitude {asked[0]:g}, longitude {asked[1]:g}, so the lattice's "
        f"centre is at {named('scenario.aperture.centre_lat_deg', lat)} and "
        f"{named('scenario.aperture.centre_lon_deg', lon)}"
    ]


def _kept(aperture: Aperture, given: Given, *names: str) -> list[bool]:
    return [
        name not in (given or ()) and getattr(aperture, name) == getattr(Aperture, name)
        for name in names
    ]
