"""The flags and the help of `beamshare allocate`."""

import argparse
import math
from pathlib import Path
from typing import Any

from beamshare.link.budget import Link
from beamshare.link.precoders.table import PRECODERS
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS

DEFAULT_METHOD = "optimal"
_EXAMPLES = """\
examples:
  beamshare allocate H.mat --demand 500
  beamshare allocate H.npy --demand demands.xlsx --precoder zf --out powers.csv
  beamshare allocate run.h5 --variable sim/H --axes nks --demand 300 --out powers.mat
  beamshare allocate H.csv --demand 500 --max-power-dbw 20 --noise-power-dbw -118.3
  beamshare allocate H.npz --demand 250 --model models/mlp_rzf_250/model.onnx

Samples and users are counted from 0. Bad input gives one line and exit status 2."""


def add_allocate(commands: Any) -> None:
    """Add the subcommand to argparse's table of subcommands."""
    parser = commands.add_parser(
        "allocate",
        help="share the power for channels in a file",
        usage="%(prog)s CHANNELS --demand MBPS|FILE [options]",
        description="Satisfy as many users as possible, then carry as much traffic as possible.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("channels", metavar="CHANNELS", type=Path, help="a .npy, .npz, HDF5, MATLAB or CSV file")
    add("--demand", required=True, metavar="MBPS|FILE", help="one for all, or a CSV or .xlsx file")
    add("--out", metavar="FILE", type=Path, help="write the result as .json, .csv, .npz or .mat")
    _add_method(parser.add_argument_group("method"))
    _add_link(parser.add_argument_group("link (an MLP's training conditions replace the defaults)"))
    _add_reading(parser.add_argument_group("reading, where a file leaves it open"))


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
        either.add_argument(f"--{name}-w", dest=dest, type=_positive, metavar="W", help=text)
        either.add_argument(
            f"--{name}-dbw", dest=dest, type=_dbw_to_w, metavar="DBW", help="the same in dBW"
        )
    group.add_argument(
        "--bandwidth-mhz", type=_positive, metavar="MHZ", help=f"default: {link.bandwidth_mhz:g}"
    )


def _add_reading(group: Any) -> None:
    add = group.add_argument
    add("--variable", metavar="NAME", help="the channels' name, such as H, sim/H or sim.H")
    add(
        "--axes",
        metavar="ORDER",
        help="the order of s (samples), n (beams) and k (users); default: nks for MATLAB, "
        "else snk, and nk for one matrix",
    )
    add("--sheet", metavar="NAME", help="the workbook's sheet of demands")
    add("--demand-column", metavar="NAME", help="the demands' heading, or position from 1")
    add("--demand-axes", choices=["sk", "ks"], help="a row a sample, or a column a sample")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, for numbers like 1,234")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode: cp1250")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _positive(text: str) -> float:
    if not 0 < (value := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} must be finite and above 0")
    return value


def _dbw_to_w(text: str) -> float:
    if not abs(value := _number(text)) <= 3000:
        raise argparse.ArgumentTypeError(f"{text} dBW is not a finite power above 0")
    return 10 ** (value / 10)
