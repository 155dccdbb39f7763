"""The share of satisfied users that each scheduler reaches, on cases of many users a beam.

    python -m benchmarks.schedule_cases [CASE ...] [--methods M ...] [--data FOLDER] [--waits]

Two cases need files that are not ours to publish, and are left out without `--data`.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from beamshare import InputWarning
from beamshare.channel.terminals import terminal_channels
from beamshare.link.budget import default_power_w
from beamshare.scheduling.call import schedule
from beamshare.scheduling.plan import Schedule
from beamshare.scheduling.rules.table import SCHEDULERS
from benchmarks.timing import draw_channels

Case = dict[str, Any]
"""The arguments of `schedule`."""

REAL_LINK = {"max_feed_power_w": default_power_w(1), "modcods": "dvb-s2x"}


def drawn(
    offered_mbps: float,
    real: bool = True,
    mixed: bool = True,
    hot: bool = False,
    users: int = 700,
    slots: int = 4000,
    seed: int = 0,
) -> Case:
    """Users of the default scenario. Mixed demands are lognormal; hot beams differ eightfold."""
    rng, beams = np.random.default_rng(seed), 7
    crowds = rng.permutation(np.geomspace(1, 8 if hot else 1, beams))
    beam = np.searchsorted(crowds.cumsum() / crowds.sum(), (np.arange(users) + 0.5) / users)
    drop = np.arange(users) - np.searchsorted(beam, beam)
    drop += seed * (drop.max() + 1)
    channels = draw_channels(drop.max() + 1, beams)[drop, :, beam].T
    demand = rng.lognormal(0.0, 0.5 * mixed, users)
    link = REAL_LINK if real else {}
    return {
        "channels": channels,
        "demand_mbps": demand * offered_mbps / demand.sum(),
        "slots": slots,
        **link,
    }


def wide(users: int = 6300, slots: int = 2000, seed: int = 0) -> Case:
    """63 beams in 7 staggered rows, 2.4° apart, with mixed demands of 785 Mbps a beam."""
    rng, beam = np.random.default_rng(seed), np.arange(users) % 63
    row, column = np.divmod(beam, 9)
    north, east = rng.uniform(-0.5, 0.5, (2, users))
    lat_deg, lon_deg = 14 + 2.1 * (row + north), 3 + 2.4 * (column + row % 2 / 2 + east)
    demand = rng.lognormal(0.0, 0.5, users)
    demand *= 785 * 63 / demand.sum()
    channels = terminal_channels(lat_deg, lon_deg, beam)
    return {"channels": channels, "demand_mbps": demand, "slots": slots, **REAL_LINK}


def outside(data: Path) -> Case:
    """600 users of Ryanvuha/DRL_beam_hopping_precoding_GEO, in the first slot of 200 drops."""
    files = (data / "three_users" / f"drop_{drop}.mat" for drop in range(1, 201))
    channels = np.concatenate([loadmat(file)["ChMat"][:, :, 0] for file in files]).T
    link = {**REAL_LINK, "noise_power_w": 10**-11.83}
    return {"channels": channels, "demand_mbps": 4000 / 600, "slots": 4000, **link}


def europe(data: Path) -> Case:
    """Noon in the traffic simulator of Al-Hraishawi, Lagunas and Chatzinotas, arXiv:2007.07148."""
    *_, table = loadmat(data / "traffic" / "Traffic_Matrix_12.mat").values()
    beam, lat_deg, lon_deg, demand = table.T
    channels = terminal_channels(lat_deg, lon_deg, beam)
    return {"channels": channels, "demand_mbps": demand, "slots": 2000, **REAL_LINK}


DRAWN: dict[str, Callable[..., Case]] = {
    "ideal-equal": partial(drawn, 6500, real=False, mixed=False),
    "ideal-mixed": partial(drawn, 6500, real=False),
    "ideal-hot": partial(drawn, 5000, real=False, hot=True),
    "real-equal": partial(drawn, 5500, mixed=False),
    "real-mixed": partial(drawn, 5500),
    "real-hot": partial(drawn, 5000, hot=True),
    "real-35000": partial(drawn, 5500, users=35_000, slots=50_000),
    "real-63-beams": wide,
}
READ = {"outside": outside, "europe": europe}


def _waits(plan: Schedule) -> str:
    """Satisfied users' longest gaps, each over an even spacing of the user's turns."""
    ratio = ((plan.longest_wait + 1) * plan.turns / plan.slots)[plan.satisfied]
    return "{:.1f} / {:.1f}".format(*np.percentile(ratio, [50, 99])) if len(ratio) else ""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.schedule_cases")
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(DRAWN | READ)}; default: all")
    parser.add_argument("--methods", nargs="+", choices=SCHEDULERS, default=list(SCHEDULERS))
    parser.add_argument("--data", type=Path, help="the folder that holds three_users and traffic")
    parser.add_argument("--seed", type=int, default=0, help="draws other users and demands")
    parser.add_argument("--waits", action="store_true", help=_waits.__doc__)
    given = parser.parse_args()
    cases = {name: partial(draw, seed=given.seed) for name, draw in DRAWN.items()}
    cases |= {name: partial(read, given.data) for name, read in READ.items() if given.data}
    if unknown := set(given.cases) - set(cases):
        parser.error(f"{min(unknown)} is no case, or needs --data")
    warnings.simplefilter("ignore", InputWarning)  # Some of Europe's terminals see no satellite.
    title = "Median / 99th percentile" if given.waits else "Satisfied / carried Mbps / CPU time"
    print(f"| {title} | {' | '.join(given.methods)} |")
    print("|---|" + "--:|" * len(given.methods))
    for method in given.methods:  # Compiles.
        schedule(np.eye(2), 1, 1, method), schedule(np.eye(8), 1, 1, method)
    for name in given.cases or cases:
        case, cells = cases[name](), [name]
        for method in given.methods:
            began = time.process_time()
            plan = schedule(**case, method=method)
            spent_s, share = time.process_time() - began, 100 * plan.satisfied.mean()
            figures = f"{share:.1f} % / {plan.carried_mbps.sum():,.0f} / {spent_s:.2f} s"
            cells.append(_waits(plan) if given.waits else figures)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
