"""What a plan assumes, and which of it is doubtful, in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.channel.geometry import MIN_ELEVATION_DEG, Satellite
from beamshare.channel.grid import GainGrid
from beamshare.channel.scenario import Aperture, Scenario, Terminal, Weather
from beamshare.channel.terminals import LATTICE, Layout
from beamshare.files.terminals import Terminals
from beamshare.link.budget import ScheduleLink
from beamshare.planning.wording import degrees, label, numbered, place
from beamshare.setting import describe, named, settings_of

BEAMWIDTH = "scenario.aperture.beamwidth_deg"
_LONGITUDE = "scenario.satellite_lon_deg"
_SWAPPED = "; or latitude and longitude may be swapped"


def sight_advice(scenario: Scenario, lat_deg: Array, lon_deg: Array) -> tuple[int, str]:
    """Count the terminals below the horizon, and say what to do if they are many."""

    def hidden(satellite_lon_deg: float, places: tuple[Array, Array] = (lat_deg, lon_deg)) -> int:
        sight = Satellite(satellite_lon_deg, scenario.altitude_km).sight(*places)
        return int(np.count_nonzero(sight.elevation_deg <= 0))

    now = hidden(scenario.satellite_lon_deg)
    middle = round(np.angle(np.exp(1j * np.radians(lon_deg)).sum(), deg=True))
    text = (
        f"{now:,} of {len(lat_deg):,} terminals cannot see the satellite at "
        f"{degrees(scenario.satellite_lon_deg, 'EW')}; {named(_LONGITUDE)} moves it"
    )
    if (better := hidden(middle)) < now:
        text += f", and at {middle} it is seen by {len(lat_deg) - better:,}"
    swapped = hidden(scenario.satellite_lon_deg, (lon_deg, lat_deg))
    return now, text + _SWAPPED * bool(np.abs(lon_deg).max() <= 90 and 2 * swapped < now)


def pattern_advice(layout: Layout, grid: GainGrid) -> tuple[int, str]:
    """Count the terminals that are in sight but outside the pattern, and say where that lies."""
    outside = np.count_nonzero((layout.beam < 0) & (layout.elevation_deg > 0))
    (south, north), (west, east) = grid.lat_deg[[0, -1]], grid.lon_deg[[0, -1]]
    text = (
        f"{outside:,} of {len(layout.beam):,} terminals lie outside {grid.source}, which spans "
        f"{place(south, west)} to {place(north, east)}"
    )
    lat_deg, lon_deg = np.nanmedian([layout.lat_deg, layout.lon_deg], axis=1)
    swapped = south < lon_deg < north and west < lat_deg < east
    return int(outside), text + _SWAPPED * bool(swapped)


def assumed(layout: Layout, terminals: Terminals) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the satellite, its beams and the dishes: as lines by label, and as values by name."""
    scenario, values, dishes_m = layout.scenario, layout.scenario.keywords(), terminals.diameter_m
    unused = [*settings_of(Aperture)] if layout.grid else [*LATTICE] * bool(terminals.beam)
    unused += ["diameter_m"] * (dishes_m is not None)
    values = {name: value for name, value in values.items() if name not in unused}
    if layout.grid:
        values["pattern"] = scenario.pattern.path or layout.grid.source
        pointing = "from the pattern; each terminal belongs to its strongest"
        antenna = f"the pattern in {values['pattern']}"
    else:
        pointing = (
            "each pointed at the mean direction of the terminals that name it"
            if terminals.beam
            else f"those of a hexagonal lattice, {values['spacing_beamwidths']:g} beamwidths "
            "apart, that have terminals"
        )
        antenna = f"a stand-in for yours: an ideal circular aperture, {_said(Aperture, values)}"
    dishes = {} if dishes_m is None else {"diameter_m": dishes_m[~np.isnan(layout.lat_deg)]}
    return {
        "Satellite": f"{degrees(scenario.satellite_lon_deg, 'EW')}, {_said(Scenario, values)}, "
        f"{_said(Weather, values)}",
        "Beams": f"{len(layout.beam_names)}, {pointing}",
        "Antenna": antenna,
        "Dishes": _said(Terminal, values | dishes),
    }, values


def _said(owner: type, values: dict[str, Any]) -> str:
    return ", ".join(describe(owner, values, unset=True).values())


def link_assumed(settings: dict[str, Any], beam_names: tuple[str, ...]) -> dict[str, str]:
    """Say what a link's recorded settings mean for the plan."""
    said, budget_w = describe(ScheduleLink, settings, unset=True), settings["max_power_w"]
    power = [f"{budget_w:,.5g} W in all, {budget_w / len(beam_names):,.4g} W a beam"]
    power.append(said.pop("max_feed_power_w"))
    if dark := _dark(settings, beam_names):
        power.append(f"dark: {numbered('beam', dark.values())}")
    said["bandwidth_mhz"] += " in every beam, precoded"
    del said["max_power_w"]
    if settings["noise_power_w"] == 1:  # The channels are divided by it.
        del said["noise_power_w"]
    return {"Power": "; ".join(power), "Link": "; ".join(said.values())}


def dark_beams(settings: dict[str, Any], beam_names: tuple[str, ...]) -> Iterator[str]:
    """Yield a line if any amplifier is dead."""
    if dark := _dark(settings, beam_names):
        yield (
            f"dead {numbered('amplifier', map(str, dark))} (0 W; counted from 0) "
            f"leave{'s' * (len(dark) == 1)} {numbered('beam', dark.values())} dark; users there "
            "get only what reaches them from other beams"
        )


def _dark(settings: dict[str, Any], beam_names: tuple[str, ...]) -> dict[int, str]:
    """Each amplifier whose limit is 0 W, with the name of the beam that it feeds."""
    limits_w = np.broadcast_to(settings.get("max_feed_power_w", math.inf), len(beam_names))
    return {feed: label(name) for feed, name in enumerate(beam_names) if limits_w[feed] == 0}


def layout_warnings(layout: Layout, terminals: Terminals) -> Iterator[str]:
    """Yield a line for each way in which the satellite hardly fits the terminals."""
    aperture, served = layout.scenario.aperture, np.flatnonzero(layout.beam >= 0)
    if low := np.count_nonzero(layout.elevation_deg[served] < MIN_ELEVATION_DEG):
        yield (
            f"{low:,} of {len(layout.beam):,} terminals see the satellite below "
            f"{MIN_ELEVATION_DEG:g}°; they are planned, but terrain and the atmosphere will cost "
            "them more than is modelled"
        )
    if layout.axes is None:
        if terminals.beam:
            yield "the column of beams is not used: with a pattern, a terminal takes its strongest"
        return
    if terminals.beam:
        direction = layout.satellite.sight(layout.lat_deg[served], layout.lon_deg[served]).direction
        cosine = (direction * layout.axes[:, layout.beam[served]]).sum(axis=0)
        far = np.count_nonzero(cosine < math.cos(math.radians(aperture.beamwidth_deg)))
        if far > 0.05 * len(served):
            yield (
                f"{far:,} of {len(layout.beam):,} terminals lie over a beamwidth from the centre "
                f"of their beam; if the beams are wider, set {named(BEAMWIDTH)}"
            )
