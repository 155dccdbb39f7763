"""What a command line asks for: its files opened, its models loaded and its link checked."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from beamshare.cli.flags import DEFAULT_METHOD
from beamshare.errors import InputError
from beamshare.files.cells import printable, quoted
from beamshare.files.channels import ChannelSource
from beamshare.files.demands import Demands
from beamshare.files.limits import MAX_RESULTS
from beamshare.files.pairs import Pairs
from beamshare.link.budget import Link, default_power_w
from beamshare.link.mismatch import budget_warning
from beamshare.planning.link import link_from
from beamshare.planning.sources import demands_for, load_as, open_restored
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
        margin_model = flags.margin_model and load_as(flags.margin_model, "--margin-model")
        yield Request(
            source, pairs, demands, method, link, margin_model, options, settings, read_as, doubts
        )


def _method(flags: Namespace) -> tuple[Any, str]:
    """Return a solver's name or a loaded model, and what to call it."""
    method = name = flags.method or DEFAULT_METHOD
    if flags.model:
        method = load_as(flags.model, "--model", not flags.no_guard)
        name = printable(getattr(method, "name", method.kind))
    is_mlp = getattr(method, "kind", None) == "mlp"
    if flags.no_guard and not is_mlp:
        raise InputError(f"--no-guard is for an MLP given as --model, not for {quoted(name)}")
    return method, name + "_guarded" * (is_mlp and not flags.no_guard)
