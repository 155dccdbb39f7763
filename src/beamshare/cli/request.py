"""What a command line asks for: its files opened, its models loaded and its link checked."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Channels
from beamshare.cli.flags import DEFAULT_METHOD, text_options
from beamshare.errors import InputError
from beamshare.files.cells import printable, quoted
from beamshare.files.channels import ChannelSource, open_channels
from beamshare.files.demands import Demands, read_demands
from beamshare.files.folders import is_pattern
from beamshare.files.limits import MAX_RESULTS
from beamshare.files.pairs import Pairs, open_pairs
from beamshare.link.budget import Link, default_power_w
from beamshare.link.mismatch import budget_warning
from beamshare.planning.link import link_from
from beamshare.solvers.solution import SolverOptions

_KINDS = {
    "margin": ("a margin model", "--margin-model"),
    "estimator": ("an estimator", "--estimator"),
}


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
        source, pairs = open_restored(stack, flags)
        if source.samples * source.users > MAX_RESULTS:
            raise InputError(
                f"{source.name}: {source.samples:,} samples of {source.users} users are past "
                f"the limit of {MAX_RESULTS:,} results in one run; take part with --samples"
            )
        demands = demands_for(flags, source)
        method, method_name = _method(flags)
        noise = {"noise_power_w": 1.0} if source.normalised else {}
        defaults = {"max_power_w": Link.max_power_w} | getattr(method, "trained_with", {}) | noise
        link, settings, modcods_read_as, doubts = link_from(flags, source.beams, defaults)
        if link.margins_db(source.users).min() < 0 and not flags.margin_model:
            raise InputError("--margin-db must not be negative, unless it adds to a --margin-model")
        read_as = {"Channels": f"{source.name}: {source.description}"}
        if pairs:
            read_as["Actual"] = pairs.description
        read_as["Demand"] = demands.description
        read_as |= modcods_read_as
        usual_w, untold = default_power_w(source.users), flags.max_power_w is None
        if untold and (doubt := budget_warning(link, source.users, method)):
            doubts += (doubt,)
        elif untold and link.max_power_w == Link.max_power_w != usual_w:
            read_as["Budget"] = (
                f"the default, {link.max_power_w:g} W, is meant for 7 users; the same power a user "
                f"is --max-power-w {usual_w:g} for {source.users}"
            )
        settings = {"method": method_name, **settings}
        doubts = (pairs or source).warnings + demands.warnings + doubts
        margin_model = flags.margin_model and _load(flags.margin_model, "--margin-model")
        yield Request(
            source, pairs, demands, method, link, margin_model, options, settings, read_as, doubts
        )


def open_sources(
    stack: ExitStack, flags: Namespace, **reading: Any
) -> tuple[ChannelSource, Pairs | None]:
    """The channels, and their pairs if the flags name actual channels."""
    names = ("variable", "axes", "beams", "users", "values", "conjugate")
    reading |= {name: getattr(flags, name) for name in names} | text_options(flags)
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


def open_restored(
    stack: ExitStack, flags: Namespace, **reading: Any
) -> tuple[ChannelSource, Pairs | None]:
    """As `open_sources`, with the channels read through `--estimator` if that is given."""
    source, pairs = open_sources(stack, flags, **reading)
    if not flags.estimator:
        return source, pairs
    estimator = _load(flags.estimator, "--estimator")

    def fetch(start: int, stop: int) -> Channels:
        with source.blamed(start):
            return estimator(source.fetch(start, stop))

    description = f"{source.description}; restored by {flags.estimator}"
    restored = replace(source, fetch=fetch, description=description)
    return restored, pairs and replace(pairs, estimates=restored)


def _load(path: Path, flag: str, guard: bool = True) -> Any:
    """Load a model, which must be of the kind that its flag takes."""
    from beamshare.learning.loading import load_model

    model = load_model(path, guard)
    kind = "margin" if hasattr(model, "safe_gains") else model.kind
    what, right = _KINDS.get(kind, ("not a margin model or an estimator", "--model"))
    if right != flag:
        raise InputError(f"{path}: this is {what}; give it as {right}")
    return model


def _name_or_path(text: str | None) -> str | Path | None:
    return Path(text) if text and (Path(text).exists() or is_pattern(Path(text))) else text


def demands_for(flags: Namespace, source: ChannelSource) -> Demands:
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
        **text_options(flags),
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
        method = _load(flags.model, "--model", not flags.no_guard)
        name = printable(getattr(method, "name", method.kind))
    is_mlp = getattr(method, "kind", None) == "mlp"
    if flags.no_guard and not is_mlp:
        raise InputError(f"--no-guard is for an MLP given as --model, not for {quoted(name)}")
    return method, name + "_guarded" * (is_mlp and not flags.no_guard)
