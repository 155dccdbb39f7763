"""Read what a job's flags name: terminals or channels, their demands, and the link."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from beamshare.channel.scenario import Aperture, Pattern
from beamshare.channel.terminals import LATTICE
from beamshare.errors import InputError
from beamshare.files.patterns.reader import read_pattern
from beamshare.files.tables.by_name import ByName
from beamshare.files.terminals import lists_terminals, read_terminals
from beamshare.link.budget import Link, ScheduleLink
from beamshare.planning.link import SCENARIO_FLAGS, link_from, scenario_from
from beamshare.planning.sources import demands_for, open_restored, text_options
from beamshare.planning.traffic import Traffic, channel_traffic, terminal_traffic
from beamshare.setting import named, settings_of

_FOR_TERMINALS = ("pattern", "cluster", *SCENARIO_FLAGS)
_FOR_CHANNELS = (
    *("samples", "axes", "imag", "beams", "users", "values", "conjugate", "demand_column"),
    *("demand_axes", "estimator", "actual", "lag", "actual_variable", "actual_imag"),
)


@contextmanager
def open_traffic(flags: Namespace) -> Iterator[tuple[Traffic, Link]]:
    """Yield what is to be planned, and on which link. A file of channels is open in the block."""
    with ExitStack() as stack:
        traffic = _channels(stack, flags) if _has_channels(flags) else _terminals(flags)
        beams, terminals = len(traffic.beam_names), traffic.layout is not None
        asked = link_from(flags, beams, owner=ScheduleLink, terminals=terminals)
        files = (*traffic.files, flags.demand, flags.modcods, flags.estimator)
        traffic = replace(
            traffic,
            files=tuple(Path(file).absolute() for file in files if isinstance(file, str | Path)),
            assumed=traffic.assumed | asked.read_as,
            settings=asked.settings | traffic.settings,
            warnings=traffic.warnings + asked.warnings,
        )
        yield traffic, asked.link


def _has_channels(flags: Namespace) -> bool:
    """Channels need --demand. A list may take it too, in place of a column."""
    return flags.demand is not None and not _is_list(flags)


def _is_list(flags: Namespace) -> bool:
    source = flags.channels
    return bool(flags.columns) or isinstance(source, ByName) or lists_terminals(source)


def _terminals(flags: Namespace) -> Traffic:
    _refuse(flags, _FOR_CHANNELS, "is for channels, which need --demand, and not for terminals")
    if flags.pattern:
        _refuse(flags, settings_of(Aperture), "has no use with --pattern")
    else:
        _refuse(flags, ["cluster"], "picks beams from a pattern, so it needs --pattern")
    reading = {name: getattr(flags, name) for name in ("columns", "sheet", "variable")}
    reading |= text_options(flags) | {"demand_mbps": _one_demand(flags)}
    try:
        terminals = read_terminals(flags.channels, **reading)
    except InputError as error:
        with suppress(InputError):  # The files cannot be read at all, whatever they hold.
            if not _is_list(flags):
                error.args = (f"{error}; if these are channels, give --demand",)
        raise
    if terminals.beam:
        _refuse(flags, LATTICE, "has no use beside a column of beams; --columns beam= drops it")
    if terminals.diameter_m is not None:
        _refuse(flags, ["diameter_m"], "clashes with a column of dishes; --columns dish= drops it")
    files, (scenario, given), grid = list(terminals.files), scenario_from(flags), None
    if flags.pattern:
        scenario = replace(scenario, pattern=Pattern(str(flags.pattern), flags.cluster))
        grid = read_pattern(flags.pattern, scenario.pattern.cluster)
        files += flags.pattern.iterdir() if flags.pattern.is_dir() else [flags.pattern]
    text = terminals.description
    if terminals.files:
        text = f"{flags.channels[0] if len(flags.channels) == 1 else 'several files'}: {text}"
    traffic = terminal_traffic(terminals, scenario, grid, given)
    return replace(traffic, assumed={"Terminals": text} | traffic.assumed, files=tuple(files))


def _one_demand(flags: Namespace) -> float | None:
    try:
        return None if flags.demand is None else float(flags.demand)
    except ValueError:
        raise InputError(
            f"for a list of terminals, --demand is one number in Mbps, not {flags.demand}; "
            "demands that differ go in a column of the list"
        ) from None


def _channels(stack: ExitStack, flags: Namespace) -> Traffic:
    _refuse(flags, _FOR_TERMINALS, "is for a list of terminals, and these are channels")
    source, pairs = open_restored(stack, flags, many_users=True)
    demands = demands_for(flags, source)
    traffic = channel_traffic(source, demands, pairs.actual if pairs else None)
    warnings = (pairs or source).warnings + traffic.warnings
    if source.beams > source.users and not flags.axes:
        warnings += (
            f"{source.name} was read as {source.beams} beams and only {source.users} users; if it "
            "is the other way round, exchange n and k in --axes, and if not, give --axes as it is",
        )
    read_as = {
        "Channels": f"{source.name}: {source.description}",
        "Actual": pairs.description if pairs else "",
        "Demand": demands.description,
    }
    files = (*source.files, *(pairs.actual.files if pairs else ()))
    return replace(traffic, warnings=warnings, assumed=read_as | traffic.assumed, files=files)


def _refuse(flags: Namespace, names: Iterable[str], why: str) -> None:
    """No flag is ignored in silence."""
    for name in names:
        if (value := vars(flags).get(name)) is not None and value is not False:
            raise InputError(f"{named(name)} {why}")
