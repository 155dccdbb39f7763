"""The flags and the help of `beamshare allocate` and `beamshare calibrate`."""

import argparse
from pathlib import Path
from typing import Any

from beamshare.cli import parse
from beamshare.link.budget import Link
from beamshare.link.dvb import STANDARDS
from beamshare.link.precoders.table import PRECODERS
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS

DEFAULT_METHOD = "optimal"
SHANNON = "shannon"
_ALLOCATE_EXAMPLES = """\
examples:
  beamshare allocate H.mat --demand 500
  beamshare allocate H.npy --demand demands.xlsx --precoder zf --out powers.csv
  beamshare allocate run.h5 --variable sim/H --axes nks --demand 300 --out powers.mat
  beamshare allocate drops --axes kns --demand 500 --max-power-dbw 20 --noise-power-dbw -118.3
  beamshare allocate H.mat --demand 400 --precoder joint --max-feed-power-w 31 --modcods dvb-s2x
  beamshare allocate estimates.npy --demand 400 --margin-db 1.5 --actual actual.npy
  beamshare allocate H.npz --demand 250 --model models/mlp_rzf_250/model.onnx"""
_CALIBRATE_EXAMPLES = """\
examples:
  beamshare calibrate estimates.npy --actual actual.npy --demand 400
  beamshare calibrate slots.mat --lag 1 --samples 0:30 --demand 500 --miss-rate 0.02
  beamshare calibrate estimates --actual actual --demand 400 --margin-model models/margin"""
_FOOTER = "Samples and users are counted from 0. Bad input gives one line and exit status 2."


def add_allocate(commands: Any) -> None:
    """Add the subcommand to argparse's table of subcommands."""
    parser = _add_command(
        commands,
        "allocate",
        _ALLOCATE_EXAMPLES,
        help="share the power for channels in a file",
        usage="%(prog)s CHANNELS --demand MBPS|FILE [options]",
        description="Satisfy as many users as possible, then carry as much traffic as possible.",
    )
    add = parser.add_argument
    add("--out", metavar="FILE", type=Path, help="write the result as .json, .csv, .npz or .mat")
    add(
        "--weights",
        action=argparse.BooleanOptionalAction,
        help="whether --out holds the weights (default: for joint, and up to 250,000 of them)",
    )
    estimated = _add_options(parser)
    estimated.add_argument(
        "--margin-db",
        type=parse.numbers,
        metavar="DB",
        help="one for all users, or a list: 1,1.5,2",
    )


def add_calibrate(commands: Any) -> None:
    """Like `add_allocate`."""
    parser = _add_command(
        commands,
        "calibrate",
        _CALIBRATE_EXAMPLES,
        help="find the margin that keeps promises on estimated channels",
        usage="%(prog)s CHANNELS --actual FILE|--lag SLOTS --demand MBPS|FILE [options]",
        description="Find the least --margin-db that keeps the miss rate, with 95 % confidence.\n"
        "Give the flags that `allocate` will get.",
    )
    parser.add_argument(
        "--miss-rate",
        type=parse.miss_rate,
        default=0.01,
        metavar="SHARE",
        help="of admitted users who may get less than their demand (default: %(default)g)",
    )
    _add_options(parser)
    parser.set_defaults(margin_db=0.0)


def _add_command(commands: Any, name: str, examples: str, **texts: str) -> Any:
    parser = commands.add_parser(
        name,
        epilog=f"{examples}\n\n{_FOOTER}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        **texts,
    )
    parser.add_argument(
        "channels",
        metavar="CHANNELS",
        type=Path,
        nargs="+",
        help="a .npy, .npz, HDF5, MATLAB or CSV file; or a folder or a pattern, one file a drop",
    )
    add = parser.add_argument
    add("--demand", required=True, metavar="MBPS|FILE", help="one for all, or a CSV or .xlsx file")
    add(
        "--samples",
        type=parse.span,
        metavar="A:B",
        help="only samples A to B-1, such as 0:30 or 30:",
    )
    return parser


def _add_options(parser: Any) -> Any:
    """Add the groups that both commands have, and return that of estimated channels."""
    _add_method(parser.add_argument_group("method"))
    _add_link(
        parser.add_argument_group("link (--model's training conditions replace the defaults)")
    )
    estimated = parser.add_argument_group("estimated channels")
    add, either = estimated.add_argument, estimated.add_mutually_exclusive_group().add_argument
    either("--actual", metavar="FILE", type=Path, nargs="+", help="the true channels, to replay on")
    either(
        "--lag", metavar="SLOTS", type=parse.count, help="or the same channels, so many slots later"
    )
    add("--actual-variable", metavar="NAME", help="their name, if it is not --variable")
    add("--actual-imag", metavar="NAME|FILE", help="their imaginary parts, beside --imag")
    add("--margin-model", metavar="FILE", type=Path, help="a trained margin network")
    _add_reading(parser.add_argument_group("reading, where a file leaves it open"))
    return estimated


def _add_method(group: Any) -> None:
    options, either = SolverOptions(), group.add_mutually_exclusive_group()
    either.add_argument(
        "--method",
        choices=list(SOLVERS),
        metavar="NAME",
        help=f"{', '.join(SOLVERS)} (default: {DEFAULT_METHOD})",
    )
    either.add_argument("--model", metavar="FILE", type=Path, help="a trained model.onnx")
    group.add_argument(
        "--no-guard", action="store_true", help="an MLP's raw powers, which may miss demands"
    )
    group.add_argument(
        "--work-limit",
        type=int,
        default=options.work_limit,
        metavar="N",
        help="of optimal's search, for one sample (default: %(default)s)",
    )
    group.add_argument(
        "--margin-mbps",
        type=float,
        default=options.margin_mbps,
        metavar="MBPS",
        help="the margin of the paper's Algorithm 3 (default: %(default)g)",
    )


def _add_link(group: Any) -> None:
    link = Link()
    group.add_argument(
        "--precoder", type=str.lower, choices=list(PRECODERS), help=f"default: {link.precoder}"
    )
    for name, text in (
        ("max-power", f"the budget for all users (default: {link.max_power_w:g})"),
        ("noise-power", "default: 1, for channels already divided by the noise amplitude"),
    ):
        either, dest = group.add_mutually_exclusive_group(), f"{name.replace('-', '_')}_w"
        either.add_argument(f"--{name}-w", dest=dest, type=parse.positive, metavar="W", help=text)
        either.add_argument(
            f"--{name}-dbw", dest=dest, type=parse.dbw_to_w, metavar="DBW", help="the same in dBW"
        )
    group.add_argument(
        "--bandwidth-mhz",
        type=parse.positive,
        metavar="MHZ",
        help=f"default: {link.bandwidth_mhz:g}",
    )
    either, dest = group.add_mutually_exclusive_group(), "max_feed_power_w"
    text = "one for all feeds, a list such as 31,31,0, or `equal` for the budget over the feeds"
    either.add_argument(
        "--max-feed-power-w", dest=dest, type=parse.limits_w, metavar="W", help=text
    )
    either.add_argument(
        "--max-feed-power-dbw",
        dest=dest,
        type=parse.limits_dbw,
        metavar="DBW",
        help="the same in dBW",
    )
    group.add_argument(
        "--modcods",
        metavar="NAME|FILE",
        help=f"{', '.join(STANDARDS)}, a CSV file of modes, or {SHANNON} (the default)",
    )
    group.add_argument(
        "--roll-off",
        type=parse.number,
        metavar="SHARE",
        help=f"with modes; default: {link.roll_off:g}",
    )


def _add_reading(group: Any) -> None:
    add = group.add_argument
    add("--variable", metavar="NAME", help="the channels' name, such as H, sim/H or sim.H")
    add(
        "--axes",
        metavar="ORDER",
        help="the order of s (samples), n (beams), k (users), t (time slots of a drop) and c (real "
        "and imaginary parts); default: nks for MATLAB, else snk, and nk for one matrix",
    )
    add("--imag", metavar="NAME|FILE", help="the imaginary parts, if they are kept apart")
    add(
        "--beams",
        type=parse.count,
        metavar="N",
        help="of one sample, if matrices are stacked in one",
    )
    add(
        "--users",
        type=parse.count,
        metavar="K",
        help="if they are stacked along the users; give both for a row a sample",
    )
    add("--values", type=str.lower, choices=["amplitude", "power", "db"], help="what real ones are")
    add("--conjugate", action="store_true", help="if the file is H of y = Hx, a row a user")
    add("--sheet", metavar="NAME", help="the workbook's sheet of demands")
    add("--demand-column", metavar="NAME", help="the demands' heading, or position from 1")
    add("--demand-axes", choices=["sk", "ks"], help="a row a sample, or a column a sample")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, for numbers like 1,234")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode: cp1250")
