"""Open the channels, demands and models that flags name."""

import math
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Channels
from beamshare.errors import InputError
from beamshare.files.channels import ChannelSource, open_channels
from beamshare.files.demands import Demands, read_demands
from beamshare.files.folders import is_pattern
from beamshare.files.pairs import Pairs, open_pairs

_KINDS = {
    "margin": ("a margin model", "--margin-model"),
    "estimator": ("an estimator", "--estimator"),
}


def text_options(flags: Namespace) -> dict[str, Any]:
    """The keywords for any reader of text."""
    return {"decimal": {"point": ".", "comma": ","}.get(flags.decimal), "encoding": flags.encoding}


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
    estimator = load_as(flags.estimator, "--estimator")

    def fetch(start: int, stop: int) -> Channels:
        with source.blamed(start):
            return estimator(source.fetch(start, stop))

    description = f"{source.description}; restored by {flags.estimator}"
    restored = replace(source, fetch=fetch, description=description)
    return restored, pairs and replace(pairs, estimates=restored)


def load_as(path: Path, flag: str, guard: bool = True) -> Any:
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
