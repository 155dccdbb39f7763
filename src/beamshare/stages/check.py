"""The check stage: every setting is tried before any work starts."""

from pathlib import Path
from typing import Any

from beamshare.errors import InputError
from beamshare.files.atomic import write_text
from beamshare.stages.generate import open_channel_file
from beamshare.stages.records import write_records
from beamshare.workspace.engine import check_installed
from beamshare.workspace.folder import Workspace
from beamshare.workspace.inputs import named_modcod_table
from beamshare.workspace.mismatch import channel_warnings
from beamshare.workspace.notes import tell
from beamshare.workspace.studies import studies
from beamshare.workspace.unseen import Unseen


def main(root: Path, arguments: list[str]) -> None:
    workspace = Workspace.open(root)
    if arguments == ["--watch"]:
        Unseen(root).write_state()
    else:
        check(workspace)


def check(workspace: Workspace) -> None:
    """Check what the schema cannot: layouts, users' files and the lengths of demand lists.

    Its outputs change only with what the user's files hold, so running it reruns nothing else.
    """
    settings = workspace.settings
    sampler = workspace.sampler()
    if sampler is None:
        with open_channel_file(workspace) as source:
            beams, users = source.beams, source.users
    else:
        beams, users = sampler.beams, sampler.users
    for name, case in settings.cases.items():
        workspace.link(case.precoder, users, beams)
        workspace.demand_mbps(name, users)
        if demands := workspace.demand_file(name, users):
            tell(demands.description, warnings=demands.warnings)
    tell(warnings=channel_warnings(settings))
    _tell_modcods(workspace)
    records: dict[str, Any] = {}
    for study in studies("prepare"):
        records |= study.check(workspace, beams, users)
    if not (workspace.root / "conf" / "launcher" / f"{settings.sweep.launcher}.yaml").exists():
        raise InputError(f"setting sweep.launcher: conf/launcher/ has no {settings.sweep.launcher}")
    check_installed(settings.engine)
    write_records(workspace, users, records)
    _remove_orphans(workspace)
    write_text(workspace.data / "checked.txt", "The settings passed their checks.\n")


def _tell_modcods(workspace: Workspace) -> None:
    """Say how the user's tables were read, and doubt a roll-off that the standard lacks."""
    settings, roll_off = workspace.settings, workspace.settings.link.roll_off
    for key, section in settings:
        setting, name = f"{key}.modcods", getattr(section, "modcods", None)
        if table := named_modcod_table(workspace.root, setting, name, roll_off):
            tell(f"{name}: {table.description}", warnings=table.warnings)
        elif name and name.lower() == "dvb-s2" and roll_off == 0.05:  # As in older params.yaml.
            doubt = "link.roll_off is 0.05, which only DVB-S2X has, so rates are 14 % too high"
            tell(warnings=[f"{setting} is dvb-s2, but {doubt}; set it to null, for 0.20"])


def _remove_orphans(workspace: Workspace) -> None:
    """Drop the stamps of cases and models that are gone: a clone would not have them."""
    folder, settings = workspace.data / "trained", workspace.settings
    models = ("mlp", "tuned", *settings.own_models)
    wanted = {folder / f"{model}_{case}.txt" for model in models for case in settings.cases}
    for stamp in set(folder.rglob("*.txt")) - wanted:
        stamp.unlink()
