"""The schedule stage: every scheduler on the same users, as the offered load grows."""

from pathlib import Path
from typing import Any

from beamshare.errors import InputWarning, gathered_warnings
from beamshare.evaluation.result_files import write_studies
from beamshare.files.atomic import atomic_folder
from beamshare.scheduling.call import schedule
from beamshare.studies.many_users.comparison import compare
from beamshare.studies.many_users.crowds import drawn_crowds, left_out
from beamshare.studies.many_users.runs import log_study
from beamshare.studies.many_users.terminals import busiest_crowd, own_traffic, write_day
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell


def main(root: Path, arguments: list[str]) -> None:
    workspace, tracker = Workspace.open(root), Tracker(root)
    with open_engine(workspace.settings.engine) as engine:
        run_study(workspace, engine)
    log_study(workspace, tracker, {})


def run_study(workspace: Workspace, engine: Engine) -> None:
    """Write reports/schedule/: the tables and, for the user's own terminals, the plan and map."""
    settings, wanted = workspace.settings, workspace.settings.schedule
    traffic, folder = own_traffic(workspace), workspace.reports / "schedule"
    if not traffic and (why := left_out(workspace, workspace.shape[1])):
        tell(f"The study of many users is left out: {why}.")
        write_studies(folder, {"left_out": why}, {})
        return
    crowds, about = busiest_crowd(traffic) if traffic else drawn_crowds(workspace)
    channels, demand_mbps, _ = [*crowds.values()][-1][0]
    beams, users = channels.shape
    link = workspace.link("joint", beams, beams, "schedule")  # A slot has a place for each beam.
    given: dict[str, Any] = link.keywords() | {"slots": wanted.slots, "seed": settings.data.seed}
    with gathered_warnings() as doubts:
        # One quick plan of the most crowded layout settles the slots, and gives the warnings.
        plan = schedule(channels, demand_mbps, method="random", **given)
    about["warnings"] += [str(doubt) for doubt in doubts if isinstance(doubt, InputWarning)]
    tell(warnings=about["warnings"])
    keywords = given | {"slots": plan.slots}
    tables = compare(engine, crowds, wanted.load_factors, keywords)
    setup = wanted.model_dump() | keywords | about | {"beams": beams, "users": users}
    setup |= {"modcods": wanted.modcods, "pattern": settings.scenario.pattern.path}
    with atomic_folder(folder) as draft:
        write_studies(draft, setup, tables)
        if traffic:
            write_day(draft, traffic, link, wanted.slots, settings.data.seed)
