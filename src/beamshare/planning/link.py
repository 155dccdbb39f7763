"""The link and the scenario that a command's flags, or `plan_terminals`' keywords, ask for."""

import math
import os
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from beamshare.channel.scenario import KEYWORDS, Scenario, Terminal, scenario_with
from beamshare.errors import InputError
from beamshare.files.modcods import ModcodTable, read_modcod_table
from beamshare.link.arguments import check_number, check_numbers
from beamshare.link.budget import Link, ScheduleLink, overridden
from beamshare.link.dvb import STANDARDS
from beamshare.link.mismatch import channel_noise_warning, terminal_noise_warning
from beamshare.planning.sources import text_options
from beamshare.setting import named, settings_of

SHANNON = "shannon"
LINK_FLAGS = (*settings_of(ScheduleLink), "modcods_sheet")
SCENARIO_FLAGS = {name: one for name, one in KEYWORDS.items() if name != "noise_dbw"}
"""The terminals' noise has the link's flag."""


class AskedLink(NamedTuple):
    link: Link
    settings: dict[str, Any]
    """The link as an output records it, with the files that the flags name."""
    read_as: dict[str, str]
    warnings: tuple[str, ...]


def in_watts(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the link's powers that are given in dBW, such as `max_power_dbw`, into those in W."""
    values = dict(keywords)
    for name in (name for name in LINK_FLAGS if name.endswith("_w")):
        if (dbw := values.pop(twin := f"{name.removesuffix('_w')}_dbw", None)) is not None:
            if values.get(name) is not None:
                raise InputError(f"give {name} or {twin}, not both")
            values[name] = (10 ** (np.array(check_numbers(twin, dbw, -3000, 3000)) / 10)).tolist()
    return values


def scenario_from(flags: Namespace) -> tuple[Scenario, list[str]]:
    """The scenario for a list of terminals, and the names of the settings that were given."""
    values = {name: value for name in SCENARIO_FLAGS if (value := vars(flags)[name]) is not None}
    if flags.noise_power_w is not None:
        noise_w = check_number(named("noise_power_w"), flags.noise_power_w, 1e-25, 1)
        values["noise_dbw"] = 10 * math.log10(noise_w)
    return scenario_with(**values), list(values)


def link_from(
    flags: Namespace,
    beams: int,
    defaults: Mapping[str, Any] | None = None,
    owner: type[Link] = Link,
    terminals: bool = False,
) -> AskedLink:
    """Take each value from its flag, else from `defaults`, else as `Link.sized` does.

    Args:
        terminals: whether the channels come from `scenario_from`, which divides them by the noise.
    """
    given = {name: v for name in settings_of(owner) if (v := vars(flags).get(name)) is not None}
    values, table = overridden(defaults or {}, given), _modcod_table(flags)
    if isinstance(limit_w := values.get("max_feed_power_w"), float) and limit_w == math.inf:
        values["max_feed_power_w"] = None
    if table or str(flags.modcods).lower() == SHANNON:
        values["modcods"] = table and table.rows
    if flags.roll_off is not None and values.get("modcods") is None:
        raise InputError(
            f"{named('roll_off')} applies to MODCODs only, so it needs {named('modcods')}"
        )
    if terminals:
        values["noise_power_w"] = 1.0
    link = owner.sized(beams, **values)
    settings, warnings = link.recorded(), table.warnings if table else ()
    if table:
        settings["modcods"] = str(flags.modcods)
    elif flags.modcods is None and not isinstance(link.modcods, str | None):
        settings["modcods"] = "the model's table"
    files = {name: vars(flags).get(name) for name in ("estimator", "margin_model")}
    settings |= {name: str(path) for name, path in files.items() if path}
    if terminals:
        noise = terminal_noise_warning(link.bandwidth_mhz, "noise_power_dbw", Terminal.noise_dbw)
    else:
        noise = channel_noise_warning(link, defaults or {})
    warnings += (noise,) if noise and flags.noise_power_w is None else ()
    read_as = {"MODCODs": f"{flags.modcods}: {table.description}"} if table else {}
    return AskedLink(link, settings, read_as, warnings)


def _modcod_table(flags: Namespace) -> ModcodTable | None:
    path = flags.modcods
    if not isinstance(path, str | os.PathLike) or str(path).lower() in (SHANNON, *STANDARDS):
        if flags.modcods_sheet is not None:
            raise InputError(f"{named('modcods_sheet')} needs a workbook as {named('modcods')}")
        return None
    if not path or not Path(path).exists():
        raise InputError(
            f"{path}: no such file; {named('modcods')} takes {', '.join(STANDARDS)}, {SHANNON} or "
            "a file of MODCODs"
        )
    options = {"sheet": flags.modcods_sheet, "roll_off": flags.roll_off, **text_options(flags)}
    return read_modcod_table(Path(path), **options)
