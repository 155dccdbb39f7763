"""Before any stage runs: the study's checks, and its code to compile."""

from functools import partial
from typing import Any

import numpy as np

from beamshare.files.terminals.source import terminal_files
from beamshare.scheduling.call import schedule
from beamshare.scheduling.limits import check_whole, most_slots, most_users
from beamshare.scheduling.rules.table import SCHEDULERS
from beamshare.studies.many_users.crowds import left_out
from beamshare.studies.many_users.terminals import own_traffic
from beamshare.workspace.folder import Workspace
from beamshare.workspace.hashes import file_hashes, pattern_hash
from beamshare.workspace.inputs import named_modcods
from beamshare.workspace.mismatch import channel_warnings
from beamshare.workspace.notes import tell
from beamshare.workspace.settings import Settings
from beamshare.workspace.warm_up import CHANNELS, Calls, link_like


def check(workspace: Workspace, beams: int, users: int) -> dict[str, Any]:
    root, wanted = workspace.root, workspace.settings.schedule
    if traffic := own_traffic(workspace):
        beams, told = len(traffic.beam_names), channel_warnings(workspace.settings)
        tell(traffic.assumed["List"], warnings=[w for w in traffic.warnings if w not in told])
    elif not left_out(workspace, beams):
        most = most_users(beams) // beams
        check_whole("setting schedule.users_per_beam", wanted.users_per_beam, 1, most)
    if traffic or not left_out(workspace, beams):
        check_whole("setting schedule.slots", wanted.slots or 1, 1, most_slots(beams))
        workspace.link("joint", beams, beams, "schedule")
    record = {
        "terminals": file_hashes(root, wanted.terminals, terminal_files),
        "pattern": wanted.terminals.path and pattern_hash(workspace),
        "modcods": named_modcods(root, "schedule.modcods", wanted.modcods),
    }
    return {"schedule": record}


def precompile(settings: Settings) -> Calls:
    crowd, link = np.hstack([CHANNELS] * 2), link_like(settings.schedule)
    return [partial(schedule, crowd, 100.0, 8, name, **link) for name in SCHEDULERS]
