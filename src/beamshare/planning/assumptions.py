"""What a plan assumes, and which of it is doubtful, in words."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.channel.geometry import MIN_ELEVATION_DEG, Satellite
from beamshare.channel.grid import GainGrid
from beamshare.channel.scenario import Scenario
from beamshare.channel.terminals import LATTICE, Layout
from beamshare.files.terminals import Terminals
from beamshare.planning.wording import degrees, label, numbered, place, span
from beamshare.setting import named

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
    scenario, beams = layout.scenario, len(layout.beam_names)
    aperture, dish = scenario.aperture, scenario.terminal
    values = {
        name: getattr(scenario, name)
        for name in ("satellite_lon_deg", "altitude_km", "frequency_ghz")
    }
    values |= asdict(dish) | {"cloud": scenario.weather.cloud}
    if terminals.diameter_m is not None:
        del values["diameter_m"]
    if layout.grid:
        values["pattern"] = scenario.pattern.path or layout.grid.source
        pointing = "from the pattern; each terminal belongs to its strongest"
        antenna = f"the pattern in {values['pattern']}"
    else:
        used = ("peak_gain_dbi", "beamwidth_deg", *(() if terminals.beam else LATTICE))
        values |= {name: getattr(aperture, name) for name in used}
        pointing = (
            "each pointed at the mean direction of the terminals that name it"
            if terminals.beam
            else f"those of a hexagonal lattice, {aperture.spacing_beamwidths:g} beamwidths apart, "
            "that have terminals"
        )
        antenna = (
            f"a stand-in for yours: an ideal circular aperture, {aperture.beamwidth_deg:g}° wide "
            f"at -3 dB, with a peak gain of {aperture.peak_gain_dbi:g} dBi"
        )
    sizes = [dish.diameter_m] if terminals.diameter_m is None else terminals.diameter_m
    weather = "cloud and no rain" if scenario.weather.cloud else "clear sky"
    return {
        "Satellite": f"{degrees(scenario.satellite_lon_deg, 'EW')}, {scenario.altitude_km:,g} km "
        f"above the equator, {scenario.frequency_ghz:g} GHz, {weather}",
        "Beams": f"{beams}, {pointing}",
        "Antenna": antenna,
        "Dishes": f"{span(sizes)} m, efficiency {dish.efficiency:g}, noise {dish.noise_dbw:g} dBW",
    }, values


def dead_feeds(settings: dict[str, Any], beams: int) -> Indices:
    """The amplifiers whose limit is 0 W. Amplifier n feeds beam n."""
    return np.flatnonzero(np.broadcast_to(settings.get("max_feed_power_w", 1), beams) == 0)


def dark_beams(settings: dict[str, Any], beam_names: tuple[str, ...]) -> Iterator[str]:
    """Yield a line if any amplifier is dead."""
    if len(dead := dead_feeds(settings, len(beam_names))):
        yield (
            f"dead {numbered('amplifier', map(str, dead))} (0 W; counted from 0) "
            f"leave{'s' * (len(dead) == 1)} "
            f"{numbered('beam', [label(beam_names[at]) for at in dead])} dark; users there get "
            "only what reaches them from other beams"
        )


def link_assumed(settings: dict[str, Any], beam_names: tuple[str, ...]) -> dict[str, str]:
    """Say what a link's recorded settings mean for the plan."""
    budget_w, limits_w = settings["max_power_w"], settings.get("max_feed_power_w")
    amplifiers, beams = "no limit on any one amplifier", len(beam_names)
    if limits_w is not None:
        amplifiers = f"each amplifier limited to {span(limits_w, '.4g')} W"
    if len(dead := dead_feeds(settings, beams)):
        amplifiers += f"; dark: {numbered('beam', [label(beam_names[at]) for at in dead])}"
    rates = "Shannon's rates, which a modem does not reach"
    if "modcods" in settings:
        rates = f"MODCODs of {settings['modcods']}, roll-off {settings['roll_off']:g}"
    margin = f"margin {span(settings['margin_db'])} dB" if "margin_db" in settings else "no margin"
    noise = f", noise {settings['noise_power_w']:g} W" * (settings["noise_power_w"] != 1)
    return {
        "Power": f"{budget_w:,.5g} W in all, {budget_w / beams:,.4g} W a beam; {amplifiers}",
        "Link": f"{settings['bandwidth_mhz']:g} MHz in every beam, precoded{noise}; {rates}; "
        f"{margin}",
    }


def doubts(layout: Layout, terminals: Terminals) -> Iterator[str]:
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
