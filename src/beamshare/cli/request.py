"""What a command line asks for: its files opened, its models loaded and its link checked."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.cli.flags import DEFAULT_METHOD, SHANNON
from beamshare.errors import InputError
from beamshare.files.cells import quoted
from beamshare.files.channels import ChannelSource, open_channels
from beamshare.files.demands import Demands, read_demands
from beamshare.files.folders import is_pattern
from beamshare.files.limits import MAX_RESULTS
from beamshare.files.modcods import read_modcods
from beamshare.files.pairs import Pairs, open_pairs
from beamshare.link.budget import Link, default_power_w
from beamshare.link.dvb import STANDARDS
from beamshare.solvers.solution import SolverOptions


@dataclass(frozen=True)
class Request:
    """All that `allocate` and `calibrate` work on."""

    source: ChannelSource
    pairs: Pairs | None
    demands: Demands
    method: Any
    link: Link
    margin_model: Any
    options: SolverOptions
    settings: dict[str, Any]
    """The method and the link as an output records them, without what is not in use."""
    read_as: dict[str, str]
    """Lines that say how the files were read, by their label."""
    warnings: tuple[str, ...]


@contextmanager
def open_request(flags: Namespace) -> Iterator[Request]:
    """Open and check everything that the flags name. No sample is solved yet."""
    options = SolverOptions(margin_mbps=flags.margin_mbps, work_limit=flags.work_limit)
    with ExitStack() as stack:
        source, pairs = _open_channels(stack, flags)
        if source.samples * source.users > MAX_RESULTS:
            raise InputError(
                f"{source.name}: {source.samples:,} samples of {source.users} users are past "
                f"the limit of {MAX_RESULTS:,} results in one run; take part with --samples"
            )
        demands = _demands(flags, source)
        method, method_name = _method(flags)
        link = _link(flags, source, getattr(method, "trained_with", {}))
        read_as = {"Channels": f"{source.name}: {source.description}"}
        if pairs:
            read_as["Actual"] = pairs.description
        read_as["Demand"] = demands.description
        usual_w, untold = default_power_w(source.users), flags.max_power_w is None
        if untold and link.max_power_w == Link.max_power_w != usual_w:
            read_as["Budget"] = (
                f"the default, {link.max_power_w:g} W, is meant for 7 users; the same power a user "
                f"is --max-power-w {usual_w:g} for {source.users}"
            )
        settings = {"method": method_name, **_link_settings(flags, link)}
        doubts = (pairs or source).warnings + demands.warnings
        margin_model = _margin_model(flags.margin_model)
        yield Request(
            source, pairs, demands, method, link, margin_model, options, settings, read_as, doubts
        )


def _open_channels(stack: ExitStack, flags: Namespace) -> tuple[ChannelSource, Pairs | None]:
    names = ("variable", "axes", "beams", "users", "values", "conjugate")
    reading = {name: getattr(flags, name) for name in names} | _text_options(flags)
    reading["imag"] = _name_or_path(flags.imag)
    if not (flags.actual or flags.lag or flags.actual_variable or flags.actual_imag):
        source = stack.enter_context(open_channels(flags.channels, **reading))
        return source.between(flags.samples), None
    pairs = stack.enter_context(
        open_pairs(
            flags.channels,
            flags.actual,
            flags.lag,
            actual_variable=flags.actual_variable,
            actual_imag=_name_or_path(flags.actual_imag),
            samples=flags.samples,
            **reading,
        )
    )
    return pairs.estimates, pairs


def _name_or_path(text: str | None) -> str | Path | None:
    return Path(text) if text and (Path(text).exists() or is_pattern(Path(text))) else text


def _text_options(flags: Namespace) -> dict[str, Any]:
    return {"decimal": {"point": ".", "comma": ","}.get(flags.decimal), "encoding": flags.encoding}


def _demands(flags: Namespace, source: ChannelSource) -> Demands:
    try:
        demand_mbps = float(flags.demand)
    except ValueError:
        return _demand_file(flags, source)
    if not 0 <= demand_mbps < math.inf:
        raise InputError(f"--demand is {flags.demand}; it must be finite and not negative")
    for name in ("sheet", "demand_column", "demand_axes"):
        if getattr(flags, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} needs a file as --demand")
    return Demands(np.full(source.users, demand_mbps), None, f"{demand_mbps:g} Mbps a user")


def _demand_file(flags: Namespace, source: ChannelSource) -> Demands:
    path = Path(flags.demand)
    if not flags.demand or not path.exists():
        raise InputError(f"{path}: no such file; --demand takes a file, or one number in Mbps")
    demands = read_demands(
        path,
        source.users,
        sheet=flags.sheet,
        column=flags.demand_column,
        axes=flags.demand_axes,
        **_text_options(flags),
    )
    demand_mbps = demands.demand_mbps
    if demand_mbps.ndim == 2 and len(demand_mbps) != source.samples:
        if len(demand_mbps) != source.stored:
            raise InputError(
                f"{path}: it has demands for {len(demand_mbps):,} samples, but {source.name} has "
                f"{source.stored:,}"
            )
        demand_mbps = demand_mbps[source.rows]
    return replace(demands, demand_mbps=demand_mbps, description=f"{path}: {demands.description}")


def _method(flags: Namespace) -> tuple[Any, str]:
    """Return a solver's name or a loaded model, and what to call it."""
    method = name = flags.method or DEFAULT_METHOD
    if flags.model:
        from beamshare.learning.runtime import load_model

        method = load_model(flags.model, guard=not flags.no_guard)
        if hasattr(method, "safe_gains"):
            raise InputError(f"{flags.model}: this is a margin model; give it as --margin-model")
        name = "mlp_guarded" if method.kind == "mlp" and not flags.no_guard else method.kind
    if flags.no_guard and name != "mlp":
        raise InputError(f"--no-guard is for an MLP given as --model, not for {quoted(name)}")
    return method, name


def _margin_model(path: Path | None) -> Any:
    if path is None:
        return None
    from beamshare.learning.runtime import load_model

    model = load_model(path)
    if not hasattr(model, "safe_gains"):
        raise InputError(f"{path}: this is not a margin model; give it as --model")
    return model


def _link(flags: Namespace, source: ChannelSource, trained_with: dict[str, Any]) -> Link:
    """Take each value from its flag, else from the model's training, else the default."""
    values = asdict(Link()) | trained_with
    if source.normalised:
        values["noise_power_w"] = 1.0
    values |= {name: given for name in values if (given := getattr(flags, name)) is not None}
    if values["max_feed_power_w"] == "equal":
        values["max_feed_power_w"] = values["max_power_w"] / source.beams
    if values["max_feed_power_w"] == math.inf:
        values["max_feed_power_w"] = None
    if flags.modcods is not None:
        values["modcods"] = _modcods(flags)
    if flags.roll_off is not None and values["modcods"] is None:
        raise InputError("--roll-off applies to modes only, so it needs --modcods")
    link = Link(**values)
    link.feed_limits_w(source.beams)
    if link.margins_db(source.users).min() < 0 and not flags.margin_model:
        raise InputError("--margin-db must not be negative, unless it adds to a --margin-model")
    return link


def _modcods(flags: Namespace) -> Any:
    if (name := flags.modcods.lower()) in (SHANNON, *STANDARDS):
        return None if name == SHANNON else name
    if not name or not Path(flags.modcods).exists():
        raise InputError(
            f"{flags.modcods}: no such file; --modcods takes {', '.join(STANDARDS)}, {SHANNON} or "
            "a file of modes"
        )
    return read_modcods(Path(flags.modcods), **_text_options(flags))


def _link_settings(flags: Namespace, link: Link) -> dict[str, Any]:
    settings = {name: value for name, value in asdict(link).items() if value is not None}
    if link.modcods is None:
        del settings["roll_off"]
    elif not isinstance(link.modcods, str):
        settings["modcods"] = flags.modcods or "the model's table"
    if not link.margin_db:
        del settings["margin_db"]
    return settings | ({"margin_model": str(flags.margin_model)} if flags.margin_model else {})
