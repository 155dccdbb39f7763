"""`beamshare schedule`: read terminals or channels, plan each period, then write and show it."""

from argparse import Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beamshare.channel.scenario import Pattern
from beamshare.channel.terminals import LATTICE
from beamshare.cli.console import print_warnings, progress_bar, show_lines, show_table
from beamshare.cli.flags import text_options
from beamshare.cli.request import demands_for, open_restored
from beamshare.errors import InputError
from beamshare.files.atomic import write_outputs
from beamshare.files.cells import printable
from beamshare.files.patterns.reader import read_pattern
from beamshare.files.results import check_output
from beamshare.files.terminals import lists_terminals, read_terminals
from beamshare.link.budget import ScheduleLink
from beamshare.planning.day import Day, plan_day
from beamshare.planning.link import SCENARIO_FLAGS, link_from, scenario_from
from beamshare.planning.outputs import write_plan, write_slots
from beamshare.planning.page import write_page
from beamshare.planning.summary import Summary
from beamshare.planning.traffic import Traffic, channel_traffic, terminal_traffic
from beamshare.scheduling.table import SCHEDULERS
from beamshare.setting import named

_FOR_TERMINALS = ("columns", "pattern", "cluster", *SCENARIO_FLAGS)
_FOR_CHANNELS = (
    *("samples", "axes", "imag", "beams", "users", "values", "conjugate", "demand_column"),
    *("demand_axes", "estimator", "actual", "lag", "actual_variable", "actual_imag"),
)
_WHOLE_DAY = ("priced", "semi_orthogonal")
"""These are compared in every period, and the weaker baselines in the busiest."""
_SHOWN_PERIODS, _SHOWN_ROWS = 24, 5


class _Input(NamedTuple):
    traffic: Traffic
    read_as: dict[str, str]
    files: list[Path]


def run_schedule(flags: Namespace) -> None:
    """Do the whole command. Nothing is printed or written unless every period is planned."""
    if flags.weights and not flags.slots_out:
        raise InputError("--weights needs --slots-out, the file to write them to")
    with ExitStack() as stack:
        given = _channels(stack, flags) if _has_channels(flags) else _terminals(flags)
        others = map(Path, filter(None, (flags.demand, flags.modcods, flags.estimator)))
        _check_outputs(flags, [*given.files, *others])
        day = _plan(flags, given)
    writers = {
        flags.out: partial(write_plan, day=day),
        flags.slots_out: partial(write_slots, day=day, weights=flags.weights),
        flags.report: partial(write_page, day=day, read_as=given.read_as),
    }
    write_outputs({path: write for path, write in writers.items() if path})
    print_warnings(day.warnings)
    show_lines(given.read_as | day.assumed)
    _show(Summary(day))
    written = [str(path) for path in writers if path]
    hint = "--out plan.csv writes every result, and --report plan.html a page with the baselines"
    print(printable(f"Wrote {', '.join(written)}" if written else hint))


def _has_channels(flags: Namespace) -> bool:
    """Channels need --demand. A list may take it too, in place of a column."""
    return flags.demand is not None and not (flags.columns or lists_terminals(flags.channels))


def _one_demand(flags: Namespace) -> float | None:
    try:
        return None if flags.demand is None else float(flags.demand)
    except ValueError:
        raise InputError(
            f"for a list of terminals, --demand is one number in Mbps, not {flags.demand}; "
            "demands that differ go in a column of the list"
        ) from None


def _terminals(flags: Namespace) -> _Input:
    _refuse(flags, _FOR_CHANNELS, "is for channels, which need --demand, and not for terminals")
    if flags.pattern:
        _refuse(flags, ("beamwidth_deg", "peak_gain_dbi", *LATTICE), "has no use with --pattern")
    else:
        _refuse(flags, ["cluster"], "picks beams from a pattern, so it needs --pattern")
    reading = {name: getattr(flags, name) for name in ("columns", "sheet", "variable")}
    reading["demand_mbps"] = _one_demand(flags)
    try:
        terminals = read_terminals(flags.channels, **reading, **text_options(flags))
    except InputError as error:
        exist = all(path.exists() for path in flags.channels)
        if flags.columns or not exist or _is_list(flags):
            raise
        raise InputError(f"{error}; if these are channels, give --demand") from None
    if terminals.beam:
        _refuse(flags, LATTICE, "has no use beside a column of beams; `--columns beam=` drops it")
    if terminals.diameter_m is not None:
        _refuse(
            flags, ["diameter_m"], "clashes with a column of dishes; `--columns dish=` drops it"
        )
    files, (scenario, given), grid = list(terminals.files), scenario_from(flags), None
    if flags.pattern:
        scenario = replace(scenario, pattern=Pattern(str(flags.pattern), flags.cluster))
        grid = read_pattern(flags.pattern, flags.cluster)
        files += flags.pattern.iterdir() if flags.pattern.is_dir() else [flags.pattern]
    traffic = terminal_traffic(terminals, scenario, grid, given)
    name = flags.channels[0] if len(flags.channels) == 1 else "several files"
    return _Input(traffic, {"Terminals": f"{name}: {terminals.description}"}, files)


def _is_list(flags: Namespace) -> bool:
    try:
        return lists_terminals(flags.channels)
    except InputError:  # The files cannot be read at all, whatever they hold.
        return True


def _channels(stack: ExitStack, flags: Namespace) -> _Input:
    _refuse(flags, _FOR_TERMINALS, "is for a list of terminals, and these are channels")
    source, pairs = open_restored(stack, flags, many_users=True)
    demands = demands_for(flags, source)
    traffic = channel_traffic(source, demands, pairs.actual if pairs else None)
    doubts = (pairs or source).warnings + traffic.warnings
    if source.beams > source.users and not flags.axes:
        doubts += (
            f"{source.name} was read as {source.beams} beams and only {source.users} users; if it "
            "is the other way round, exchange n and k in --axes, and if not, give --axes as it is",
        )
    read_as = {
        "Channels": f"{source.name}: {source.description}",
        "Actual": pairs.description if pairs else "",
        "Demand": demands.description,
    }
    files = [*source.files, *(pairs.actual.files if pairs else ())]
    return _Input(replace(traffic, warnings=doubts), read_as, files)


def _refuse(flags: Namespace, names: Iterable[str], why: str) -> None:
    """No flag is ignored in silence."""
    for name in names:
        if (value := getattr(flags, name)) is not None and value is not False:
            raise InputError(f"{named(name)} {why}")


def _check_outputs(flags: Namespace, inputs: list[Path]) -> None:
    for name, suffixes in {"out": (), "slots_out": (), "report": (".html", ".htm")}.items():
        if path := getattr(flags, name):
            check_output(path, inputs, suffixes, named(name))
    if flags.out and flags.slots_out and flags.out.resolve() == flags.slots_out.resolve():
        raise InputError(f"{flags.out}: --out and --slots-out must be different files")


def _plan(flags: Namespace, given: _Input) -> Day:
    traffic, beams = given.traffic, len(given.traffic.beam_names)
    asked = link_from(flags, beams, owner=ScheduleLink, terminals=bool(traffic.layout))
    given.read_as.update(asked.read_as)
    compared = bool(flags.report) if flags.baselines is None else flags.baselines
    with progress_bar("Planning") as advance:
        day = plan_day(
            replace(traffic, warnings=(*traffic.warnings, *asked.warnings)),
            (flags.method, *_WHOLE_DAY * compared),
            tuple(SCHEDULERS) * compared,
            slots=flags.slots,
            seed=flags.seed,
            keep_schedules=bool(flags.slots_out),
            advance=advance,
            link=asked.link,
        )
    return replace(day, settings=day.settings | asked.settings)


def _show(summary: Summary) -> None:
    traffic, short = summary.traffic, summary.short
    print("", *summary.totals(), "", sep="\n")
    if summary.is_day:
        periods = np.arange(len(traffic.periods))
        if len(periods) > _SHOWN_PERIODS:
            periods = summary.periods.share.argsort(kind="stable")[:_SHOWN_ROWS]
            print(f"The {_SHOWN_ROWS} periods with the lowest share satisfied")
        show_table(summary.period_table(periods))
    if len(short):
        beams, when = len(traffic.beam_names), ", each in its worst period" * summary.is_day
        print(f"Capacity is short in {len(short)} of {beams} beams. The shortest{when}:")
        show_table(summary.beam_table(short[:_SHOWN_ROWS]))
    else:
        print("No beam is short of capacity\n")
    if len(lost := np.flatnonzero(summary.beam < 0)):
        more = f"; the first {_SHOWN_ROWS}, and --out marks all" * (len(lost) > _SHOWN_ROWS)
        print(f"Out of reach, and so unserved: {len(lost):,} of {len(summary.beam):,}{more}:")
        show_table(summary.user_table(lost[:_SHOWN_ROWS], summary.is_day))
    if len(summary.day.methods(traffic.busiest)) > 1:
        if summary.is_day:
            print(printable(f"In the busiest period, {traffic.periods[traffic.busiest]}:"))
        show_table(summary.method_table(traffic.busiest))
