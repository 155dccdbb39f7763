"""The flags and the help of the commands that read channels."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from beamshare.cli import parse
from beamshare.link.budget import Link, ScheduleLink
from beamshare.link.precoders.table import PRECODERS
from beamshare.setting import Setting, as_flag, settings_of
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS

DEFAULT_METHOD = "optimal"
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
  beamshare calibrate estimates --actual actual --demand 400 --estimator estimator.npz"""
_FIT_EXAMPLES = """\
examples:
  beamshare fit estimates.npy --actual actual.npy --samples 0:5000 --out estimator.npz
  beamshare fit slots.mat --lag 1 --out estimator.npz"""
_CHANNELS = (
    "CHANNELS",
    "a .npy, .npz, HDF5, MATLAB or CSV file; or a folder or a pattern, one file a drop",
)
_OWN_PARSING: dict[str, dict[str, Any]] = {
    "precoder": {"type": str.lower, "choices": list(PRECODERS), "metavar": "NAME"},
    "max_feed_power_w": {"type": parse.limits_w, "metavar": "W"},
    "modcods": {"metavar": "NAME|FILE"},
}
_FOOTER = "Samples and users are counted from 0. Bad input gives one line and exit status 2."


def add_allocate(commands: Any) -> None:
    """Add the subcommand to argparse's table of subcommands."""
    parser = add_command(
        commands,
        "allocate",
        _ALLOCATE_EXAMPLES,
        help="share the power in one slot, among no more users than beams",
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
    add_margin(_add_options(parser))


def add_calibrate(commands: Any) -> None:
    """Like `add_allocate`."""
    parser = add_command(
        commands,
        "calibrate",
        _CALIBRATE_EXAMPLES,
        help="find the SINR margin that keeps outages rare under imperfect CSI",
        usage="%(prog)s CHANNELS --actual FILE|--lag SLOTS --demand MBPS|FILE [options]",
        description="Find the least --margin-db that keeps the outage rate at or below\n"
        "--miss-rate, with 95 % confidence. Give the flags that `allocate` will get.",
    )
    parser.add_argument(
        "--miss-rate",
        type=parse.miss_rate,
        default=0.01,
        metavar="SHARE",
        help="the outage rate: the share of admitted users who may get less than their demand "
        "(default: %(default)g)",
    )
    parser.add_argument(
        "--independent",
        action="store_true",
        help="count every pair as independent, though the users stand still; the margin then "
        "holds for these terminals alone",
    )
    _add_options(parser)
    parser.set_defaults(margin_db=0.0)


def add_fit(commands: Any) -> None:
    """Like `add_allocate`."""
    parser = add_command(
        commands,
        "fit",
        _FIT_EXAMPLES,
        help="learn to restore the entries that estimated channels lack",
        usage="%(prog)s CHANNELS --actual FILE|--lag SLOTS --out FILE [options]",
        description="Fit an estimator on pairs of estimated and actual channels.\n"
        "Keep other pairs for `calibrate`, which takes it as --estimator.",
    )
    parser.add_argument("--out", required=True, metavar="FILE", type=Path, help="a .npz file")
    add_actual(parser)
    add_reading(parser)


def add_command(
    commands: Any, name: str, examples: str, files: tuple[str, str] = _CHANNELS, **texts: str
) -> Any:
    """Add a subcommand that reads files, whose name and help are in `files`."""
    parser = commands.add_parser(
        name,
        epilog=f"{examples}\n\n{_FOOTER}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        **texts,
    )
    parser.add_argument("channels", metavar=files[0], type=Path, nargs="+", help=files[1])
    parser.add_argument(
        "--samples",
        type=parse.span,
        metavar="A:B",
        help="only samples A to B-1, such as 0:30 or 30:",
    )
    return parser


def _add_options(parser: Any) -> Any:
    """Add the groups that both commands have, and return that of estimated channels."""
    text = "one for all, or a CSV or .xlsx file"
    parser.add_argument("--demand", required=True, metavar="MBPS|FILE", help=text)
    _add_method(parser.add_argument_group("method"))
    link = parser.add_argument_group("link (--model's training conditions replace the defaults)")
    noise = "1, for channels already divided by the noise amplitude"
    add_link(link, f"{Link.max_power_w:g}", noise, Link)
    estimated = add_estimator(add_actual(parser))
    text = "a trained margin network"
    estimated.add_argument("--margin-model", metavar="FILE", type=Path, help=text)
    add_demand_reading(add_reading(parser))
    return estimated


def add_estimator(group: Any) -> Any:
    text = "from `beamshare fit`: it restores what the estimates lack"
    group.add_argument("--estimator", metavar="FILE", type=Path, help=text)
    return group


def add_margin(group: Any) -> None:
    add_settings(group, [settings_of(Link)["margin_db"]])


def add_demand_reading(group: Any) -> None:
    add = group.add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--demand-column", metavar="NAME", help="the demands' heading, or position from 1")
    add("--demand-axes", choices=["sk", "ks"], help="a row a sample, or a column a sample")


def add_actual(parser: Any) -> Any:
    estimated = parser.add_argument_group("imperfect CSI: CHANNELS are estimates")
    add, either = estimated.add_argument, estimated.add_mutually_exclusive_group().add_argument
    either("--actual", metavar="FILE", type=Path, nargs="+", help="the true channels")
    either(
        "--lag", metavar="SLOTS", type=parse.count, help="or the same channels, so many slots later"
    )
    add("--actual-variable", metavar="NAME", help="their name, if it is not --variable")
    add("--actual-imag", metavar="NAME|FILE", help="their imaginary parts, beside --imag")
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
        "--no-guard", action="store_true", help="an MLP's raw powers, which may leave demands unmet"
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


def add_link(group: Any, power: str, noise: str, owner: type[Link] = ScheduleLink) -> None:
    """All of a link but its margin. `power` and `noise` say what their defaults are."""
    settings = (one for one in settings_of(owner).values() if one.name != "margin_db")
    add_settings(group, settings, max_power_w=power, noise_power_w=noise)
    group.add_argument("--modcods-sheet", metavar="NAME", help="the workbook's sheet of MODCODs")


def add_settings(group: Any, settings: Iterable[Setting], **defaults: str) -> None:
    """Add a flag for each, and for a power a second in dBW. One that is not given is None."""
    for one in settings:
        flag, default = as_flag(one.name)[0], defaults.get(one.name, one.default)
        shown = f"{default:g}" if isinstance(default, float) else default
        text = f"{one.help} (default: {shown})" if default else one.help
        either = group.add_mutually_exclusive_group() if one.unit == " W" else group
        either.add_argument(flag, help=text, default=None, **_parsing(one))
        if either is not group:
            to_w = parse.limits_dbw if one.takes_list else parse.dbw_to_w
            twin = f"{flag.removesuffix('-w')}-dbw"
            either.add_argument(
                twin, dest=one.name, type=to_w, metavar="DBW", help="the same in dBW"
            )


def _parsing(one: Setting) -> dict[str, Any]:
    """How argparse reads a setting: as its type and limits suggest, unless it has its own way."""
    types = get_args(one.type) or (one.type,)
    if one.name in _OWN_PARSING:
        return _OWN_PARSING[one.name]
    if bool in types:
        return {"action": "store_true"}
    if int in types:
        return {"type": parse.count, "metavar": "N"}
    if not one.limits:
        return {"metavar": "NAME"}
    number = parse.positive if one.limits[0] > 0 else parse.number
    metavar = "SHARE" if one.limits[1] == 1 else one.name.rpartition("_")[2].upper()
    return {"type": parse.numbers if one.takes_list else number, "metavar": metavar}


def add_reading(parser: Any) -> Any:
    group = parser.add_argument_group("reading, where a file leaves it open")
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
    add("--decimal", choices=["point", "comma"], help="the decimal mark, for numbers like 1,234")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode: cp1250")
    return group
