"""The users who are scheduled, drawn from the pipeline's channels."""

from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.evaluation.tables import Row
from beamshare.files.datasets import channel_drops, channel_origin, file_hash, open_dataset
from beamshare.link.arguments import MAX_USERS
from beamshare.workspace.folder import Workspace

_POOL_ENTRIES = 2**22


class Crowd(NamedTuple):
    """One drop of U users: channels [N, U], demands [U] and priorities [U]."""

    channels: Channels
    demand_mbps: Array
    priority: Array


Crowds = dict[str, list[Crowd]]
"""The drops of each layout, which is `even`, `hot` or `own`."""


def drawn_crowds(workspace: Workspace) -> tuple[Crowds, Row]:
    """Users with lognormal demands on even and on hot beams, and what to record about them.

    A user belongs to its strongest beam. The hot beams' numbers of users are a geometric series, in
    another order in each drop.
    """
    wanted, pool = workspace.settings.schedule, _pooled_users(workspace)
    home = np.abs(pool).argmax(axis=0)
    members = [np.flatnonzero(home == beam) for beam in np.unique(home)]
    beams, users = len(members), wanted.users_per_beam * len(members)

    def draw(ratio: float, drop: int) -> Crowd:
        generator = np.random.default_rng([workspace.settings.data.seed, drop])
        shares = generator.permutation(np.geomspace(1.0, ratio, beams))
        counts = np.diff(np.rint(users * shares.cumsum() / shares.sum()).astype(int), prepend=0)
        wishes = zip(members, counts, strict=True)
        chosen = np.concatenate([generator.choice(own, n, n > len(own)) for own, n in wishes])
        demand = generator.lognormal(0.0, wanted.demand_spread, users)
        demand *= beams * wanted.load_per_beam_mbps / demand.sum()
        return Crowd(pool[:, chosen], demand, np.ones(users))

    ratios = {"even": 1.0} | ({"hot": wanted.hot_ratio} if wanted.hot_ratio > 1 else {})
    crowds = {name: [draw(ratios[name], drop) for drop in range(wanted.drops)] for name in ratios}
    few = (
        f"the schedulers' {wanted.drops * users:,} users are drawn from only {len(home):,} in the "
        "training set, so some repeat, and the intervals are too narrow"
    )
    origin = channel_origin(workspace.channels("train"))
    return crowds, {
        "source": origin and origin.source,
        "assumed": {
            "Users": f"Drawn from the training set's channels. Independent drops: {wanted.drops}.",
            "Demands": f"Lognormal, with σ = {wanted.demand_spread:g}.",
        },
        "warnings": [few] if len(home) < wanted.drops * users else [],
        "data_hash": file_hash(workspace.channels("train")),
    }


def left_out(workspace: Workspace, beams: int) -> str | None:
    """Why no users are drawn. The other studies take more beams than a scheduler does."""
    if beams > MAX_USERS:
        return f"the channels have {beams} beams, and the schedulers take at most {MAX_USERS}"
    return None if workspace.settings.schedule.drops else "schedule.drops is 0"


def _pooled_users(workspace: Workspace) -> Channels:
    """[N, users] of the training set, with no blocked user. Time slots of one drop count once."""
    path, (_, beams, users) = workspace.channels("train"), workspace.shape
    drops, most = channel_drops(path), max(1, _POOL_ENTRIES // (beams * users))
    rows = slice(most) if drops is None else np.sort(np.unique_all(drops).indices)[:most]
    with open_dataset(path, "channels") as file:
        pool = file["channels"][rows].transpose(1, 0, 2).reshape(beams, -1)
    return pool[:, pool.any(axis=0)]
