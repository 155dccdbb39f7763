"""The whole job of `plan_terminals` and `beamshare schedule`: read, plan, compare and write."""

import os
from argparse import Namespace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from beamshare.errors import InputError, warn
from beamshare.files.atomic import write_outputs
from beamshare.files.results import TABLE_SUFFIXES, check_output
from beamshare.planning.day import Columns, Day, plan_day, with_baselines
from beamshare.planning.keywords import as_flags, for_python
from beamshare.planning.outputs import beam_columns, terminal_columns, write_plan, write_slots
from beamshare.planning.page import PAGE_SUFFIXES, write_page
from beamshare.planning.reading import open_traffic
from beamshare.planning.summary import Summary
from beamshare.progress import progress
from beamshare.setting import as_flag, named, spelling

_OUTPUTS = {"out": TABLE_SUFFIXES, "slots_out": TABLE_SUFFIXES, "report": PAGE_SUFFIXES}


class Plan:
    """What `plan_terminals` returns. Printing it gives the answer in a few sentences."""

    def __init__(self, day: Day, baselines_for_page: bool) -> None:
        self._day, self._baselines_for_page = day, baselines_for_page

    @cached_property
    def terminals(self) -> Columns:
        """A row for each terminal and period, as `out` has them."""
        return terminal_columns(self._day)

    @cached_property
    def beams(self) -> Columns:
        """A row for each period and beam: its centre, its terminals and its traffic."""
        return beam_columns(self._day)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what `out` would, or what `report` would if the name ends in .html."""
        path = Path(path)
        check_output(path, self._day.traffic.files, TABLE_SUFFIXES + PAGE_SUFFIXES, "the name")
        is_page = path.suffix.lower() in PAGE_SUFFIXES
        if is_page and self._baselines_for_page:
            self._day, self._baselines_for_page = _compared(self._day), False
        write_outputs({path: partial(write_page if is_page else write_plan, day=self._day)})

    def __repr__(self) -> str:
        return "\n".join(Summary(self._day).totals())


def plan_terminals(terminals: Any, **flags: Any) -> Plan:
    """Do all that `beamshare schedule` does, and return the plan.

    Args:
        terminals: a path, several paths, or columns by name, such as a dict or a DataFrame. With
            `demand`, the paths may be those of channels.
        **flags: the command's, with _ for -. `method` may be a function, as in `schedule`.

    Raises:
        InputError: for a bad argument, file or output. No output is then replaced.

    >>> sites = {"lat": [48.9, 45.8], "lon": [2.3, 4.8], "demand_mbps": [50, 20_000]}
    >>> plan_terminals(sites, modcods="dvb-s2x").terminals["satisfied"].tolist()
    [True, False]
    """
    given = as_flags(terminals, flags)
    try:
        with spelling(as_flag):  # The page is the command's, and so are the readers' messages.
            day = run_job(given)
    except InputError as error:
        error.args = (for_python(error.args[0]),) if type(error) is InputError else error.args
        raise
    for warning in dict.fromkeys(day.warnings):
        warn("", for_python(warning), 2)
    # A file of channels is closed by now, so nothing more can be planned on it.
    return Plan(day, given.baselines is None and not given.report and bool(day.traffic.layout))


def run_job(flags: Namespace) -> Day:
    """Plan what the flags ask for. Nothing is written unless every period is planned."""
    if flags.weights and not flags.slots_out:
        raise InputError("--weights needs --slots-out, the file to write them to")
    with open_traffic(flags) as (traffic, link):
        check_outputs(flags, traffic.files)
        options = {
            "slots": flags.slots,
            "seed": flags.seed,
            "keep_schedules": bool(flags.slots_out),
        }
        with progress("Planning (a method's first run compiles it)", show=None) as advance:
            day = plan_day(traffic, [flags.method], link=link, advance=advance, **options)
        if flags.baselines or (flags.report and flags.baselines is None):
            day = _compared(day)
    writers = {
        flags.out: partial(write_plan, day=day),
        flags.slots_out: partial(write_slots, day=day, weights=flags.weights),
        flags.report: partial(write_page, day=day),
    }
    write_outputs({path: write for path, write in writers.items() if path})
    return day


def check_outputs(flags: Namespace, inputs: tuple[Path, ...]) -> None:
    """Refuse, before any planning, outputs that cannot all be written."""
    for name, suffixes in _OUTPUTS.items():
        if path := getattr(flags, name):
            check_output(path, inputs, suffixes, named(name))
    if flags.out and flags.slots_out and flags.out.resolve() == flags.slots_out.resolve():
        raise InputError(f"{flags.out}: --out and --slots-out must be different files")


def _compared(day: Day) -> Day:
    with progress("Planning the baselines", show=None) as advance:
        return with_baselines(day, advance)
