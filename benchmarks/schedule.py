"""What a slot of `priced` costs on the real link: against its twin, the air time and others."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.link.budget import default_power_w
from beamshare.link.rates import rates_mbps
from beamshare.scheduling.call import schedule
from beamshare.scheduling.plan import Schedule
from beamshare.scheduling.rules.priced import from_caps
from beamshare.scheduling.state import State
from benchmarks.release import released_schedule
from benchmarks.schedule_cases import Case, drawn, wide
from benchmarks.timing import Row, race, require
from tests.scheduling.reference import plan_priced

_FRAME_S, _SUPER_FRAME_S = 142.6e-6, 1.286e-3  # EN 302 307-2: a bundled frame is of format 2.
_OFFERED_MBPS = 5500
_BETAS = (0.98, 0.999, 0.9999)  # Sionna's discount factor: its default, and longer memories.


def compare_schedule(scale: float = 1.0, rounds: int = 3) -> Iterator[Row]:
    """Each time is that of the whole call, over its slots. `scale` shrinks users and slots."""

    def sized(users: int, slots: int) -> Case:
        return {"users": round(users * scale), "slots": round(slots * scale)}

    usual = drawn(_OFFERED_MBPS, **sized(700, 4000))
    slot_s, plan = _time_slot(usual, 3 * rounds)
    name, first = "`priced`, a slot of 7 beams", plan.slots // 20
    (twin_s,), ((users, rate_mbps),) = race([partial(plan_priced, plan._period, first)], rounds)
    sent = from_caps(plan._period, 1, lambda part: None).sent  # In the twin's order of slots.
    require((users == sent.users[:first])[rate_mbps > 0].all(), "the twin serves other users")
    require(np.allclose(rate_mbps, sent.rate_mbps[:first]), "the twin gives other rates")
    same = f"the same users and MODCODs in {first} slots"
    yield Row(name, slot_s, "NumPy twin", twin_s / first, same)
    yield Row(name, slot_s, "air time of a bundled frame", _FRAME_S, _satisfied(plan))

    runs = [partial(schedule, **usual, method=one, progress=False) for one in (_own, "priced")]
    (own_s, built_in_s), (own, _) = race(runs, 3 * rounds)
    rule = "A one-line NumPy rule, a slot of 7 beams"
    yield Row(rule, own_s / plan.slots, "`priced`", built_in_s / plan.slots, _satisfied(own))

    wide_s, wide_plan = _time_slot(wide(**sized(6300, 2000)), rounds)
    frame = ("air time of a super-frame", _SUPER_FRAME_S)
    yield Row("`priced`, a slot of 63 beams", wide_s, *frame, _satisfied(wide_plan))

    size = sized(35_000, 50_000)
    crowd_s, _ = _time_slot(drawn(_OFFERED_MBPS, **size), rounds)
    memory = f"the process peaks at {_peak_mb(size):.0f} MB for {size['slots']:,} slots"
    fewer = f"`priced`, {len(plan.satisfied)} users"
    yield Row(f"{name}, {size['users']:,} users", crowd_s, fewer, slot_s, memory)

    if find_spec("sionna"):
        times_s, rates = race([partial(_sionna_mbps, usual, plan, beta) for beta in _BETAS], 1)
        share = max(np.mean(rate >= plan.demand_mbps) for rate in rates)
        fair = schedule(**usual, method="proportional_fair").satisfied.mean()
        shares = f"{_satisfied(plan)}; Sionna {100 * share:.1f} %"
        shares += f", `proportional_fair` {100 * fair:.1f} %"
        yield Row(
            name, slot_s, "Sionna's proportional fair and RZF", min(times_s) / plan.slots, shares
        )


def compare_release(rounds: int = 5) -> Iterator[Row]:
    """Today's `priced` and release 0.3's, by turns. Needs git's history."""
    with released_schedule("4ed532d") as released:
        if released is None:
            return
        for case, repeats in ((drawn(_OFFERED_MBPS), 20), (wide(), 1)):
            runs: list[Callable[[], Any]] = [
                partial(schedule, **case, progress=False),
                partial(released, case),
            ]
            (own_s, then_s), (plan, share) = race(runs, rounds * repeats)
            require(plan.satisfied.mean() >= share, "release 0.3 satisfies more users")
            name = f"`priced`, a slot of {len(case['channels'])} beams"
            yield Row(
                name, own_s / plan.slots, "release 0.3", then_s / plan.slots, _satisfied(plan)
            )


def _own(state: State) -> Array:
    return 1 / (state.backlog_bits + 142.6 * state.typical_mbps)


def _time_slot(case: Case, rounds: int) -> tuple[float, Schedule]:
    run = partial(schedule, **case, progress=False)
    schedule(case["channels"], 1e-3)  # Compiles.
    (whole_s,), (plan,) = race([run], rounds)
    return whole_s / plan.slots, plan


def _satisfied(plan: Schedule) -> str:
    return f"{100 * plan.satisfied.mean():.1f} % of {len(plan.satisfied):,} users satisfied"


def _peak_mb(size: Case) -> float:
    """Of a new process. A small one starts it, since a child's peak includes its parent's size."""
    work = f"from benchmarks.schedule_cases import *; schedule(**drawn({_OFFERED_MBPS}, **{size}))"
    start = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", start, sys.executable, "-c", work]
    peak = int(subprocess.check_output(command, cwd=Path(__file__).parents[1]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _sionna_mbps(case: Case, plan: Schedule, beta: float) -> Array:
    """[U] mean rates. Each beam is one of Sionna's sectors, and skips the users who are done.

    Sionna has no limit for a feed, so its equal powers are scaled to fit the fullest.
    """
    import torch
    from sionna.phy.mimo import rzf_precoding_matrix
    from sionna.sys import PFSchedulerSUMIMO

    channels, link = case["channels"], plan._link
    beams, budget_w = len(channels), default_power_w(len(channels))
    crowds = [np.flatnonzero(plan.home_beam == beam) for beam in range(beams)]
    longest = max(map(len, crowds))
    users = np.array([[*crowd, *[-1] * (longest - len(crowd))] for crowd in crowds])
    fair = PFSchedulerSUMIMO(longest, 1, 1, beams, beta=beta, precision="double", device="cpu")
    rows, typical = torch.tensor(channels.conj().T + 0j), plan._period.downlink.typical_mbps[users]
    need = np.append(plan.demand_mbps * plan.slots, 0.0)  # The last is for -1.
    had, last = np.zeros((2, len(need)))
    for _ in range(plan.slots):
        wanted = torch.from_numpy(typical * (had < need)[users])[:, None, None]
        group = users[fair(torch.from_numpy(last[users]), wanted).numpy().reshape(users.shape)]
        if len(group := group[had[group] < need[group]]) == 0:
            break
        weights = rzf_precoding_matrix(rows[group], len(group) / budget_w, "double").numpy()
        power_w = case["max_feed_power_w"] / (np.abs(weights) ** 2).sum(axis=1).max()
        gains = np.abs(channels[:, group].conj().T @ weights) ** 2
        rate = rates_mbps(gains[None], np.full((1, len(group)), power_w), link.bandwidth_mhz)[0]
        last[:] = 0.0
        last[group] = link.staircase.round_down(rate) if link.staircase else rate
        had += last
    return had[:-1] / plan.slots
