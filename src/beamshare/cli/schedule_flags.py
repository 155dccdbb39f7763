"""The flags and the help of `beamshare schedule`."""

import argparse
from pathlib import Path
from typing import Any

from beamshare.channel.scenario import Terminal
from beamshare.cli import flags, parse
from beamshare.planning.link import SCENARIO_FLAGS
from beamshare.scheduling.rules.table import SCHEDULERS

_EXAMPLES = """\
examples:
  beamshare schedule terminals.xlsx --out plan.csv --report plan.html
  beamshare schedule terminals.csv --satellite-lon-deg -95 --modcods dvb-s2x
  beamshare schedule hours --columns beam,lat,lon,demand --slots 2000
  beamshare schedule H.mat --demand demands.csv --out plan.mat --slots-out slots.mat
  beamshare schedule estimates.npy --demand 20 --estimator estimator.npz --actual actual.npy"""
_INPUT = (
    "TERMINALS|CHANNELS",
    "a CSV, .xlsx or GeoJSON list with each terminal's position and demand, and if wanted its "
    "name, priority, beam, dish and period; or a folder with a file a period; or, with --demand, "
    "channels [beams, users], each sample of which is a period",
)


def add_schedule(commands: Any) -> None:
    """Add the subcommand to argparse's table of subcommands."""
    parser = flags.add_command(
        commands,
        "schedule",
        _EXAMPLES,
        _INPUT,
        help="plan for many terminals that take turns: who is served, and where capacity is short",
        usage="%(prog)s TERMINALS [options]\n       %(prog)s CHANNELS --demand MBPS|FILE [options]",
        description="Let terminals take turns in slots, so that as many as possible get their\n"
        "demand as a mean rate, and then as much traffic as possible is carried.",
    )
    add = parser.add_argument
    text = "write a row a terminal and period, as .csv, .json, .npz or .mat"
    add("--out", metavar="FILE", type=Path, help=text)
    text = "write an HTML page with the map and the baselines, which take longer than the plan"
    add("--report", metavar="FILE", type=Path, help=text)
    text = "write a row a turn, with its slot, power and MODCOD, in a format of --out"
    add("--slots-out", metavar="FILE", type=Path, help=text)
    add("--weights", action="store_true", help="add each turn's precoding weights to --slots-out")
    text = "what each column holds, as beam,lat,lon,demand, or some headings, as demand=Peak"
    add("--columns", metavar="LIST", help=text)
    text = "one for all, if TERMINALS has no such column; for CHANNELS, that or a CSV or .xlsx file"
    add("--demand", metavar="MBPS|FILE", help=text)
    _add_scheduler(parser.add_argument_group("scheduler"))
    _add_satellite(parser.add_argument_group("satellite, for TERMINALS"))
    link = parser.add_argument_group("link")
    noise = f"{Terminal.noise_dbw:g} dBW for TERMINALS; 1 for CHANNELS, as if divided by it"
    flags.add_link(link, "31.04 a beam", noise)
    flags.add_margin(link)
    flags.add_estimator(flags.add_actual(parser))
    flags.add_demand_reading(flags.add_reading(parser))


def _add_scheduler(group: Any) -> None:
    add = group.add_argument
    text = f"{', '.join(SCHEDULERS)} (default: %(default)s)"
    add("--method", choices=list(SCHEDULERS), default="priced", metavar="NAME", help=text)
    text = "in each period (default: enough for each terminal to have several turns)"
    add("--slots", type=parse.count, metavar="T", help=text)
    text = "compare with the other schedulers (default: with --report)"
    add("--baselines", action=argparse.BooleanOptionalAction, help=text)
    add("--seed", type=int, default=0, metavar="N", help="for random (default: %(default)s)")


def _add_satellite(group: Any) -> None:
    flags.add_settings(group, SCENARIO_FLAGS.values())
    text = "your own beams' gains: a .mat, .npz or HDF5 file, or a folder with a text file a beam"
    group.add_argument("--pattern", metavar="FILE", type=Path, help=text)
    text = "the numbers of the pattern's beams to use, such as 1,2,5 (default: all)"
    group.add_argument("--cluster", metavar="LIST", type=parse.whole_numbers, help=text)
