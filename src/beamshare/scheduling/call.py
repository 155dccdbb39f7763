"""From channels and demands to a plan over many slots: `schedule`."""

import math
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels
from beamshare.errors import InputError, warn
from beamshare.link.arguments import as_floats, name_user, show
from beamshare.link.budget import Link, ScheduleLink
from beamshare.link.diagnosis import noise_warning
from beamshare.link.margins import check_margins
from beamshare.link.mismatch import warn_of_noise_kept
from beamshare.progress import progress as shown
from beamshare.scheduling.limits import (
    as_terminals,
    check_whole,
    default_slots,
    most_slots,
    slots_warning,
)
from beamshare.scheduling.period import make_period
from beamshare.scheduling.plan import Schedule, make_schedule
from beamshare.scheduling.rules import function
from beamshare.scheduling.rules.table import SCHEDULERS, method_name
from beamshare.scheduling.slot.downlink import home_beams
from beamshare.scheduling.state import State
from beamshare.setting import named, settings_of

_QUIET_S = 2.0  # A shorter run shows no progress.
_STRONGEST = 1e15  # Above this SNR, rounding would cost users the rates that they were promised.


def schedule(
    channels: ArrayLike,
    demand_mbps: ArrayLike,
    slots: int | None = None,
    method: str | Callable[[State], Any] = "priced",
    priority: ArrayLike = 1,
    seed: int = 0,
    max_power_w: float | None = None,
    bandwidth_mhz: float = Link.bandwidth_mhz,
    noise_power_w: float = Link.noise_power_w,
    *,
    max_feed_power_w: ArrayLike | None = None,
    modcods: str | Iterable[tuple[str, float, float]] | None = None,
    roll_off: float | None = Link.roll_off,
    margin_db: ArrayLike = 0.0,
    progress: Callable[[float], None] | bool | None = None,
    **more: Any,
) -> Schedule:
    """Let users take turns: satisfy the most, by priority, and then carry the most traffic.

    A slot serves at most N users. A user is satisfied when its mean rate over all slots reaches
    its demand, and then takes no more turns. The same arguments give the same plan.

    Args:
        channels: [N, U], real or complex; column u is user u, and U may be far above N.
        demand_mbps: a number or [U].
        slots: the length of the period. By default, enough for each user to have several turns.
        method: priced, or a baseline: random, proportional_fair, admission or semi_orthogonal.
            The last two tune their thresholds on the case, by planning it 4 and 9 times.
            Or a function that is given each slot's `State`, and returns [U] prices for a Mbps, or
            a dict of the slot's users and their prices.
        priority: what satisfying a user is worth, as a number or [U]. `random` and
            `proportional_fair` ignore it.
        seed: for `random`.
        max_power_w: each slot's budget. By default the paper's 31.04 W a beam.
        progress: a function that is given each fraction of the work as it is done; what it raises
            stops the run. By default a long run shows its progress on a terminal;
            True shows it anywhere, and False nowhere.

    The other arguments are `allocate`'s, and `margin_db` is a number or [U].

    Raises:
        InputError: for any bad argument.

    >>> schedule([[1.0, 0.9, 0.1], [0.1, 0.2, 1.0]], [500, 500, 9000]).satisfied.tolist()
    [True, True, False]
    """
    for name in more.keys() - settings_of(ScheduleLink).keys():
        raise TypeError(f"schedule() got an unexpected keyword argument {name!r}")
    if not (callable(method) or (isinstance(method, str) and method in SCHEDULERS)):
        names = ", ".join(SCHEDULERS)
        raise InputError(f"method must be one of {names} or a function, not {show(method)}")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be a function, True, False or None, not {show(progress)}")
    array = as_terminals("channels", channels)
    beams, users = array.shape
    link = ScheduleLink.sized(
        beams,
        max_power_w=max_power_w,
        bandwidth_mhz=bandwidth_mhz,
        noise_power_w=noise_power_w,
        max_feed_power_w=max_feed_power_w,
        modcods=modcods,
        roll_off=roll_off,
        margin_db=margin_db,
        **more,
    )
    warn_of_noise_kept(link, noise_power_w, channels)
    check_margins(link.margins_db(users), None)
    demand, worth = (
        _one_each("demand_mbps", demand_mbps, users),
        _one_each("priority", priority, users),
    )
    seed = check_whole("seed", seed, 0, 2**64 - 1)
    _check_strength(array, link)
    home = home_beams(array, link)[demand > 0.0]
    if slots is None:
        slots = min(default_slots(home), most_slots(beams))
    slots = check_whole("slots", slots, 1, most_slots(beams))
    _warn_of_channels(array, link)
    warn("slots", slots_warning(home, slots), 2)
    period = make_period(array, demand, worth, slots, link)
    with shown(name := method_name(method), show=progress, after_s=_QUIET_S) as advance:
        if callable(method):
            draft = function.run(period, method, advance)
        else:
            draft = import_module(SCHEDULERS[method].module).run(period, seed, advance)
    return make_schedule(name, link, period, draft)


def _one_each(name: str, values: ArrayLike, users: int) -> Array:
    given = as_floats(name, values)
    if given.shape not in ((), (users,)):
        raise InputError(
            f"{name} must be a number or {users} numbers (one a user), not of shape "
            f"{list(given.shape)}; the channels' rows are beams and their columns are users"
        )
    each = np.full(users, given)
    if (bad := ~((each >= 0.0) & (each < math.inf))).any():
        whose = f" of {name_user(int(bad.argmax()))}" if given.ndim else ""
        raise InputError(f"{name}{whose} must be finite and not negative, not {each[bad][0]}")
    return each


def _check_strength(channels: Channels, link: Link) -> None:
    peak = np.abs(channels).max(axis=0)
    if peak.max() > math.sqrt(_STRONGEST * link.noise_power_w / link.max_power_w):
        raise InputError(
            f"the channel of {name_user(int(peak.argmax()))} is too strong to compute with: its "
            f"SNR at full power is above {10 * math.log10(_STRONGEST):.0f} dB; check the units"
        )


def _warn_of_channels(channels: Channels, link: Link) -> None:
    beams, users = channels.shape
    if len(blocked := np.flatnonzero(~channels.any(axis=0))):
        who = "1 user has" if len(blocked) == 1 else f"{len(blocked):,} users have"
        first = name_user(blocked[0])
        warn("blocked", f"{who} an all-zero channel, and so no turn: the first is {first}", 3)
    # That check shares the budget among all users, of whom a slot serves at most one a beam.
    budget_w = link.max_power_w * max(users / beams, 1)
    if warning := noise_warning(channels, budget_w, link.noise_power_w):
        warn("noise", f"{warning} ({named('noise_power_w')})", 3)
