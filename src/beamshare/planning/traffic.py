"""What is to be planned: users, their demands and their channels, in one period or several."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.channel.grid import GainGrid
from beamshare.channel.mismatch import Given
from beamshare.channel.scenario import Scenario
from beamshare.channel.terminals import Layout
from beamshare.errors import InputError
from beamshare.files.channels import ChannelSource
from beamshare.files.demands import Demands
from beamshare.files.limits import MAX_ROWS
from beamshare.files.terminals import Terminals
from beamshare.link.arguments import MAX_USERS
from beamshare.planning.assumptions import (
    BEAMWIDTH,
    assumed,
    layout_warnings,
    pattern_advice,
    sight_advice,
)
from beamshare.scheduling.limits import most_users
from beamshare.setting import named


@dataclass(frozen=True, eq=False)
class Traffic:
    """R rows, one for each user and period, in the order of the input.

    Attributes:
        period: [R] an index into `periods`, whose one label is "" if the input has no periods.
        channels, actual: give a period's [N, U], for its `rows`. Any thread may call them.
        layout: where the rows are, if they are terminals.
        others: a list's columns that have no role, by heading.
        assumed: how the input was read and what the channels rest on, by label.
        settings: the latter, as an output records it.
        files: all that were read, which no output may replace.
    """

    demand_mbps: Array
    priority: Array
    names: tuple[str, ...] | None
    period: Indices
    periods: tuple[str, ...]
    beam_names: tuple[str, ...]
    channels: Callable[[int], Channels]
    actual: Callable[[int], Channels] | None = None
    layout: Layout | None = None
    others: dict[str, tuple[str, ...]] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @cached_property
    def rows(self) -> list[Indices]:
        """Each period's rows."""
        return _grouped(self.period)

    @cached_property
    def user(self) -> Indices:
        """[R] each row's number within its period, from 0."""
        user = np.empty(len(self.period), np.int64)
        user[np.concatenate(self.rows)] = np.concatenate([np.arange(len(r)) for r in self.rows])
        return user

    @cached_property
    def centres(self) -> Array | None:
        """[2, N] the latitude and longitude of each beam's peak, or None for channels."""
        if (layout := self.layout) is None:
            return None
        if (grid := layout.grid) is None:
            assert layout.axes is not None
            ground = layout.satellite.ground(layout.satellite.onto_earth(layout.axes))
            return np.round(ground, 6)  # To 0.1 m, so that 48 is not written as 47.99999999.
        peaks = np.nan_to_num(grid.gain_dbi, nan=-np.inf).reshape(len(grid.gain_dbi), -1).argmax(1)
        rows, columns = np.divmod(peaks, len(grid.lon_deg))
        return np.array([grid.lat_deg[rows], grid.lon_deg[columns]])

    @property
    def busiest(self) -> int:
        """The period with the most demand."""
        return int(np.bincount(self.period, self.demand_mbps).argmax())

    @property
    def noun(self) -> str:
        return "terminal" if self.layout else "user"


def terminal_traffic(
    terminals: Terminals, scenario: Scenario, grid: GainGrid | None = None, given: Given = None
) -> Traffic:
    """Put one set of beams over a list of terminals, for all its periods.

    `given` names the scenario's settings that the user gave.
    """
    placed = ~np.isnan(terminals.lat_deg)
    source, count = str(terminals.files[0]) if terminals.files else "the list", int(placed.sum())
    source += f" and {len(terminals.files) - 1:,} more" * (len(terminals.files) > 1)
    hidden, advice = sight_advice(scenario, terminals.lat_deg[placed], terminals.lon_deg[placed])
    doubted = "".join(f"{line.removeprefix(f'{source}: ')}. " for line in terminals.warnings[:4])
    if hidden == count:
        raise InputError(f"{source}: {doubted}{advice}")
    layout = _layout(terminals, placed, scenario, grid=grid, given=given)
    outside, cause = pattern_advice(layout, grid) if grid else (0, "")
    if hidden + outside == count:
        raise InputError(f"{source}: {doubted}{cause}")
    if (beams := len(layout.beam_names)) > MAX_USERS:
        cure = f"widen them with {named(BEAMWIDTH)}, or plan a region at a time"
        if grid or terminals.beam:
            cure = "take part of the pattern" if grid else "check the column that is read as beams"
        raise InputError(f"{source}: {beams:,} beams are past the limit of {MAX_USERS}; {cure}")
    period = np.zeros(len(placed), np.int64) if terminals.period is None else terminals.period
    rows = _grouped(period)
    _check_crowd(source, beams, max(map(len, rows)))
    about, settings = assumed(layout, terminals)
    found = [advice] * (2 * hidden > count) + [cause] * (2 * outside > count)
    if not terminals.demand_mbps.any():
        found.append(f"{source}: nothing is asked for, as every demand is 0")
    return Traffic(
        terminals.demand_mbps,
        np.ones(len(placed)) if terminals.priority is None else terminals.priority,
        terminals.names,
        period,
        terminals.periods or ("",),
        layout.beam_names,
        partial(_channels_of, layout, rows),
        layout=layout,
        others=terminals.others,
        assumed=about,
        settings=settings,
        warnings=(
            *terminals.warnings,
            *found,
            *layout.warnings,
            *layout_warnings(layout, terminals),
        ),
    )


def channel_traffic(
    source: ChannelSource, demands: Demands, actual: ChannelSource | None = None
) -> Traffic:
    """Take each sample of a user's own channels as a period. Beams are counted from 0."""
    samples, users, lock = source.samples, source.users, Lock()
    _check_crowd(source.name, source.beams, users)
    if samples * users > MAX_ROWS:
        raise InputError(
            f"{source.name}: {samples:,} samples of {users:,} users are past the limit of "
            f"{MAX_ROWS:,} rows in one plan; take part with --samples"
        )

    def reader(file: ChannelSource) -> Callable[[int], Channels]:
        def read(number: int) -> Channels:
            with lock, file.blamed(number):
                return file.read(number, number + 1)[0]

        return read

    numbers = np.arange(samples) if source.rows is None else source.rows
    return Traffic(
        np.broadcast_to(demands.demand_mbps, (samples, users)).ravel(),
        np.ones(samples * users),
        demands.names and demands.names * samples,
        np.arange(samples).repeat(users),
        tuple(map(str, numbers)) if source.batched else ("",),
        tuple(map(str, range(source.beams))),
        reader(source),
        reader(actual) if actual else None,
        assumed={"Beams": f"{source.beams}, counted from 0. A user belongs to its strongest."},
        warnings=demands.warnings,
    )


def _layout(terminals: Terminals, placed: Mask, scenario: Scenario, **options: Any) -> Layout:
    """A row with no position is laid out at the pole, out of sight, and then gets its NaN back."""
    lat_deg, lon_deg = np.where(placed, [terminals.lat_deg, terminals.lon_deg], 90)
    dish_m = None if terminals.diameter_m is None else np.where(placed, terminals.diameter_m, 1)
    layout = Layout(scenario, lat_deg, lon_deg, terminals.beam, diameter_m=dish_m, **options)
    layout.lat_deg[~placed] = layout.lon_deg[~placed] = np.nan
    return layout


def _channels_of(layout: Layout, rows: list[Indices], period: int) -> Channels:
    """Not a lambda, so that a process pool can return the plan."""
    return layout.channels(rows[period])


def _grouped(period: Indices) -> list[Indices]:
    return np.split(period.argsort(kind="stable"), np.bincount(period).cumsum()[:-1])


def _check_crowd(source: str, beams: int, users: int) -> None:
    if users > (most := most_users(beams)):
        raise InputError(
            f"{source}: a period has {users:,} users, and with {beams} beams the limit is "
            f"{most:,}; merge neighbours by adding their demands, or plan a region at a time"
        )
