"""Before any stage runs: the study's checks, and its code to compile."""

from typing import Any

from beamshare.studies.imperfect_csi.pairs import check_pairs
from beamshare.workspace.folder import Workspace
from beamshare.workspace.hashes import file_hashes
from beamshare.workspace.inputs import named_modcods
from beamshare.workspace.settings import Settings
from beamshare.workspace.warm_up import Calls, solver_calls


def check(workspace: Workspace, beams: int, users: int) -> dict[str, Any]:
    root, settings = workspace.root, workspace.settings
    check_pairs(workspace, beams, users)
    return {
        "pairs": file_hashes(root, settings.estimate.pairs),
        "real_link": named_modcods(root, "real_link.modcods", settings.real_link.modcods),
    }


def precompile(settings: Settings) -> Calls:
    wanted = settings.real_link
    return solver_calls(wanted, wanted.precoder, [wanted.method, "jointopt"])
