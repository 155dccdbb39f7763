"""Plan each period of a day alone, with periods side by side on threads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Indices
from beamshare.compute.threads import run_tasks, thread_count
from beamshare.errors import InputError, gathered_warnings, warn
from beamshare.link.budget import Link, ScheduleLink
from beamshare.link.diagnosis import level_warning
from beamshare.planning.assumptions import dark_beams, link_assumed
from beamshare.planning.traffic import Traffic
from beamshare.planning.wording import span
from beamshare.progress import Advance
from beamshare.result import replay
from beamshare.scheduling.call import schedule
from beamshare.scheduling.limits import MAX_ENTRIES
from beamshare.scheduling.plan import Schedule
from beamshare.scheduling.rules.table import SCHEDULERS, method_name

Columns = dict[str, NDArray[Any]]
Method = str | Callable[..., Any]
"""A scheduler's name, or a user's function."""

_WHOLE_DAY = ("priced", "semi_orthogonal")
"""These are compared in every period, and the weaker baselines in the busiest."""
_KEPT = ("rate_mbps", "satisfied", "turns", "longest_wait", "home_beam")
_USUAL_SLOTS = 1000
_ENTRIES_AT_ONCE = 4 * MAX_ENTRIES


class Run(NamedTuple):
    """One scheduler's plan for one period."""

    method: str
    period: int


@dataclass(frozen=True, eq=False)
class Day:
    """The plan, which is `method`'s, and those that it is compared with.

    Attributes:
        slots: as it was asked for.
        runs: [U] columns: a `Schedule`'s, `slots`, and with actual channels `actual_rate_mbps`,
            `actual_satisfied` and `missed`.
        schedules: the plan's, one a period, if they were asked for.
        settings: as an output records them.
    """

    traffic: Traffic
    link: Link
    slots: int | None
    method: str
    runs: dict[Run, Columns]
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    schedules: list[Schedule] = field(default_factory=list)

    def methods(self, period: int | None = None) -> list[str]:
        """Those that planned a period, or else every period. The plan's own is the first."""
        periods = range(len(self.traffic.periods)) if period is None else [period]
        methods = dict.fromkeys(run.method for run in self.runs)
        return [one for one in methods if all(Run(one, at) in self.runs for at in periods)]

    def column(self, name: str, method: str | None = None) -> NDArray[Any]:
        """[R] one column of a method's runs, by default the plan's, in the traffic's order."""
        rows = self.traffic.rows
        parts = [self.runs[Run(method or self.method, at)][name] for at in range(len(rows))]
        column = np.empty(len(self.traffic.period), parts[0].dtype)
        column[np.concatenate(rows)] = np.concatenate(parts)
        return column

    @property
    def beam(self) -> Indices:
        """[R] each row's beam, or -1 if it is out of reach."""
        return self.traffic.layout.beam if self.traffic.layout else self.column("home_beam")

    @property
    def replayed(self) -> bool:
        return self.traffic.actual is not None

    @property
    def assumed(self) -> dict[str, str]:
        """All that the plan rests on, by label."""
        slots = f"{self.method}, {span(self.column('slots'), ',d')} slots a period"
        link = link_assumed(self.settings, self.traffic.beam_names)
        return self.traffic.assumed | link | {"Scheduler": slots}


def plan_day(
    traffic: Traffic,
    methods: Sequence[Method] = ("priced",),
    busiest_methods: Sequence[str] = (),
    *,
    link: Link | None = None,
    slots: int | None = None,
    seed: int = 0,
    keep_schedules: bool = False,
    advance: Advance = lambda share: None,
) -> Day:
    """Call `schedule` for each period.

    Args:
        methods: the plan's scheduler, and then others that plan every period too.
        busiest_methods: those that plan only the period with the most demand.
        link: by default, `schedule`'s.
        advance: takes each share of the work as it is done.
    """
    beams, periods = len(traffic.beam_names), range(len(traffic.periods))
    if keep_schedules and len(periods) * beams * (slots or _USUAL_SLOTS) > MAX_ENTRIES:
        raise InputError(
            f"the slots of {len(periods):,} periods in {beams} beams are past the limit of "
            f"{MAX_ENTRIES:,} turns that can be written; take fewer periods at a time"
        )
    link = link or ScheduleLink.sized(beams)
    keywords = {"slots": slots, "seed": seed, **link.keywords()}
    by_name = {_name(method): method for method in (*methods, *busiest_methods)}
    own, runs = _name(methods[0]), [Run(_name(one), at) for one in methods for at in periods]
    runs = list(dict.fromkeys(runs + [Run(method, traffic.busiest) for method in busiest_methods]))

    def plan(run: Run, report: Advance) -> tuple[Columns, Schedule | None]:
        columns, made = _plan(
            traffic, run.period, method=by_name[run.method], progress=report, **keywords
        )
        return columns, made if keep_schedules and run.method == own else None

    largest = beams * max(*map(len, traffic.rows), slots or 0)
    threads = max(1, min(thread_count(), _ENTRIES_AT_ONCE // largest))
    if any(map(callable, methods)):  # It may keep a state, so it gets the periods in order.
        threads = 1
    with gathered_warnings("blocked") as found:  # The plan lists those users.
        done = run_tasks(plan, runs, threads, advance)
    settings = {"method": own, "seed": seed, **link.recorded(), **traffic.settings}
    return Day(
        traffic,
        link,
        slots,
        own,
        {run: columns for run, (columns, _) in zip(runs, done, strict=True)},
        settings,
        (*traffic.warnings, *dark_beams(settings, traffic.beam_names), *map(str, found)),
        [made for _, made in done if made],
    )


def with_baselines(day: Day, advance: Advance = lambda share: None) -> Day:
    """Add the other schedulers' plans, unless nothing is asked for."""
    if not day.traffic.demand_mbps.any():
        return day
    whole, busiest = ([m for m in some if m != day.method] for some in (_WHOLE_DAY, SCHEDULERS))
    same = {"link": day.link, "slots": day.slots, "seed": day.settings["seed"]}
    others = plan_day(day.traffic, whole, busiest, advance=advance, **same)
    return replace(day, runs=day.runs | others.runs)


def _name(method: Method) -> str:
    """A function's name is told from that of a built-in scheduler, which may be set beside it."""
    name = method_name(method)
    return f"{name} (yours)" if callable(method) and name in SCHEDULERS else name


def _plan(traffic: Traffic, period: int, **keywords: Any) -> tuple[Columns, Schedule]:
    rows, channels = traffic.rows[period], traffic.channels(period)
    actual = traffic.actual(period) if traffic.actual else None
    try:
        plan = schedule(
            channels, traffic.demand_mbps[rows], priority=traffic.priority[rows], **keywords
        )
        outcome = None if actual is None else replay(plan, actual)
    except InputError as error:
        if label := traffic.periods[period]:
            raise InputError(f"period {label}: {error}") from error
        raise
    columns = {name: getattr(plan, name) for name in _KEPT}
    if traffic.layout:  # An unplaced row that lacks its demand too is no success.
        columns["satisfied"] = plan.satisfied & ~np.isnan(traffic.layout.lat_deg[rows])
    columns["slots"] = np.broadcast_to(plan.slots, len(rows))
    if actual is not None and outcome:
        warn("level", level_warning(channels, actual), 1)
        columns["actual_rate_mbps"] = outcome.rate_mbps
        columns |= {"actual_satisfied": outcome.satisfied, "missed": outcome.missed}
    return columns, plan
