"""`beamshare allocate`: read the files, solve them in chunks, then write and show the result."""

import math
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.cli.allocate_flags import DEFAULT_METHOD
from beamshare.cli.allocate_table import show_results
from beamshare.errors import ConditionsWarning, InputError, SampleError
from beamshare.files.cells import printable, quoted
from beamshare.files.channels import ChannelSource, noise_warning, open_channels
from beamshare.files.demands import Demands, read_demands
from beamshare.files.limits import MAX_RESULTS
from beamshare.files.results import Results, check_output, write_results
from beamshare.link.budget import Link
from beamshare.solvers.solution import SolverOptions

CHUNK_ENTRIES = 2**19
"""Channel entries solved at a time: about 10,000 samples of 7 beams."""


def run_allocate(flags: Namespace) -> None:
    """Do the whole command. Nothing is printed or written unless every sample is solved."""
    if flags.out:
        check_output(flags.out, filter(None, [flags.channels, Path(flags.demand), flags.model]))
    options = SolverOptions(margin_mbps=flags.margin_mbps, work_limit=flags.work_limit)
    text_options = {
        "decimal": {"point": ".", "comma": ","}.get(flags.decimal),
        "encoding": flags.encoding,
    }
    with open_channels(flags.channels, flags.variable, flags.axes, **text_options) as source:
        if source.samples * source.users > MAX_RESULTS:
            raise InputError(
                f"{flags.channels}: {source.samples:,} samples of {source.users} users are past "
                f"the limit of {MAX_RESULTS:,} results in one run; split the file"
            )
        demands = _demands(flags, source, text_options)
        method, method_name = _method(flags)
        link = _link(flags, getattr(method, "conditions", None))
        results = _blank_results(source, demands, {"method": method_name, **asdict(link)})
        doubts = _solve(flags.channels, source, results, method, link, options)
    if flags.out:
        write_results(flags.out, results)
    read_as = {"Channels": f"{flags.channels}: {source.description}", "Demand": demands.description}
    for doubt in (*source.warnings, *demands.warnings, *doubts):
        print(f"beamshare: warning: {printable(doubt)}", file=sys.stderr)
    show_results(results, read_as, flags.out)


def _demands(flags: Namespace, source: ChannelSource, text_options: dict[str, Any]) -> Demands:
    try:
        demand_mbps = float(flags.demand)
    except ValueError:
        return _demand_file(flags, source, text_options)
    if not 0 <= demand_mbps < math.inf:
        raise InputError(f"--demand is {flags.demand}; it must be finite and not negative")
    for name in ("sheet", "demand_column", "demand_axes"):
        if getattr(flags, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} needs a file as --demand")
    return Demands(np.full(source.users, demand_mbps), None, f"{demand_mbps:g} Mbps a user")


def _demand_file(flags: Namespace, source: ChannelSource, text_options: dict[str, Any]) -> Demands:
    path = Path(flags.demand)
    if not flags.demand or not path.exists():
        raise InputError(f"{path}: no such file; --demand takes a file, or one number in Mbps")
    demands = read_demands(
        path,
        source.users,
        sheet=flags.sheet,
        column=flags.demand_column,
        axes=flags.demand_axes,
        **text_options,
    )
    if demands.demand_mbps.ndim == 2 and len(demands.demand_mbps) != source.samples:
        raise InputError(
            f"{path}: it has demands for {len(demands.demand_mbps):,} samples, but "
            f"{flags.channels} has {source.samples:,}"
        )
    return replace(demands, description=f"{path}: {demands.description}")


def _method(flags: Namespace) -> tuple[Any, str]:
    """Return a solver's name or a loaded model, and what to call it."""
    method = name = flags.method or DEFAULT_METHOD
    if flags.model:
        from beamshare.learning.runtime import load_model

        method = load_model(flags.model, guard=not flags.no_guard)
        name = "mlp_guarded" if method.kind == "mlp" and not flags.no_guard else method.kind
    if flags.no_guard and name != "mlp":
        raise InputError(f"--no-guard is for an MLP given as --model, not for {quoted(name)}")
    return method, name


def _link(flags: Namespace, trained_for: Any) -> Link:
    """Take each value from its flag, else from an MLP's training conditions, else the default."""
    values = {}
    for name, default in asdict(Link()).items():
        given = getattr(flags, name)
        values[name] = getattr(trained_for, name, default) if given is None else given
    return Link(**values)


def _blank_results(
    source: ChannelSource, demands: Demands, settings: dict[str, str | float]
) -> Results:
    shape = (source.samples, source.users)
    return Results(
        demand_mbps=np.broadcast_to(demands.demand_mbps, shape),
        power_w=np.empty(shape),
        rate_mbps=np.empty(shape),
        satisfied=np.empty(shape, bool),
        admitted=np.empty(shape, bool),
        proved=np.empty(source.samples, bool),
        names=demands.names,
        batched=source.batched,
        settings=settings,
    )


def _solve(
    path: Path,
    source: ChannelSource,
    results: Results,
    method: Any,
    link: Link,
    options: SolverOptions,
) -> list[str]:
    """Fill `results` chunk by chunk, and return the warnings."""
    from beamshare.allocation import solve
    from beamshare.link.problem import make_problem

    doubts = []
    step = max(1, CHUNK_ENTRIES // (source.beams * source.users))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConditionsWarning)
        for start in _with_progress(range(0, source.samples, step)):
            part = slice(start, start + step)
            channels = source.read(start, start + step)
            try:
                problem = make_problem(channels, results.demand_mbps[part], link)
                allocation = solve(problem, method, options)
            except SampleError as error:
                raise InputError(f"{path}: sample {start + error.sample}: {error.cause}") from None
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            for name in ("power_w", "rate_mbps", "satisfied", "admitted", "proved"):
                getattr(results, name)[part] = getattr(allocation, name)
            if not start and (
                doubt := noise_warning(channels, link.max_power_w, link.noise_power_w)
            ):
                doubts.append(f"{path}: {doubt} (--noise-power-w or --noise-power-dbw)")
    # Each chunk repeats a warning, in words that may differ, so one of each kind is kept.
    return doubts + list({warning.category: str(warning.message) for warning in caught}.values())


def _with_progress(starts: range) -> Iterable[int]:
    if not sys.stderr.isatty():
        return starts
    from rich.console import Console
    from rich.progress import track

    label = "Allocating (a method's first run compiles it)"
    return track(starts, label, console=Console(stderr=True), transient=True)
