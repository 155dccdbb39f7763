"""The link that a command line asks for, and how it is recorded and shown."""

import math
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from beamshare.cli.flags import text_options
from beamshare.errors import InputError
from beamshare.files.modcods import ModcodTable, read_modcod_table
from beamshare.files.results import recorded_link
from beamshare.link.budget import Link, overridden
from beamshare.link.dvb import STANDARDS
from beamshare.planning.link import SHANNON


def link_from(
    flags: Namespace, beams: int, defaults: dict[str, Any]
) -> tuple[Link, ModcodTable | None]:
    """Take each value from its flag, else from `defaults`, else from the library's defaults.

    Also returns the user's table of MODCODs, if there is one, which says how it was read.
    """
    values, table = asdict(Link()) | defaults, _modcod_table(flags)
    given = {name: value for name in values if (value := vars(flags).get(name)) is not None}
    values = overridden(values, given)
    if values["max_feed_power_w"] == "equal":
        values["max_feed_power_w"] = values["max_power_w"] / beams
    if values["max_feed_power_w"] == math.inf:
        values["max_feed_power_w"] = None
    if table or str(flags.modcods).lower() == SHANNON:
        values["modcods"] = table and table.rows
    if flags.roll_off is not None and values["modcods"] is None:
        raise InputError("--roll-off applies to MODCODs only, so it needs --modcods")
    link = Link(**values)
    link.feed_limits_w(beams)
    return link, table


def link_settings(flags: Namespace, link: Link) -> dict[str, Any]:
    """The link as an output records it, with the files that the flags name."""
    settings = recorded_link(link)
    if not isinstance(link.modcods, str | None):
        settings["modcods"] = flags.modcods or "the model's table"
    files = {name: vars(flags).get(name) for name in ("estimator", "margin_model")}
    return settings | {name: str(path) for name, path in files.items() if path}


def _modcod_table(flags: Namespace) -> ModcodTable | None:
    if flags.modcods is None or flags.modcods.lower() in (SHANNON, *STANDARDS):
        if flags.modcods_sheet is not None:
            raise InputError("--modcods-sheet needs a workbook as --modcods")
        return None
    if not flags.modcods or not Path(flags.modcods).exists():
        raise InputError(
            f"{flags.modcods}: no such file; --modcods takes {', '.join(STANDARDS)}, {SHANNON} or "
            "a file of MODCODs"
        )
    options = {"sheet": flags.modcods_sheet, "roll_off": flags.roll_off, **text_options(flags)}
    return read_modcod_table(Path(flags.modcods), **options)
