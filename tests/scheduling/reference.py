"""`priced` and the slot solver in plain NumPy: every price in every slot, and fresh inverses.

It starts from the same `Period` and constants, and shares no other code.
"""

from types import SimpleNamespace

import numpy as np

from beamshare.scheduling.rules import priced
from beamshare.scheduling.rules.prices import EARLY, LEAST_FALL, TRAFFIC_PRICE
from beamshare.scheduling.slot import choice, solver
from beamshare.scheduling.slot.delivery import FAINT, SPARE


def plan_priced(period, stop=None):
    """[T, N] the users and their rates in a pass from the caps, in the slots before `stop`."""
    beams, users = period.downlink.channels.shape
    rows, typical = (
        period.downlink.rows[:, 0] + 1j * period.downlink.rows[:, 1],
        period.downlink.typical_mbps,
    )
    queues, gaps = _queues(period, rows), period.downlink.gap * period.downlink.margin
    groups = np.full((stop or period.slots, beams), -1)
    rates, backlog = np.zeros(groups.shape), period.required.copy()
    slope, cap = _path(period, backlog)
    level, before = np.full(users, np.inf), 0.0  # ln(λ·r) plus the clock, before its cap
    hopeless = backlog > period.downlink.best_mbps * period.slots
    for t, group in enumerate(groups):
        left = period.slots - t
        clock = -np.log(max(left - EARLY * period.slots, left / 2))
        level, before = level + slope * (clock - before), clock
        traffic = np.log(TRAFFIC_PRICE * typical / period.downlink.nat_mbps) + clock
        rank = np.where(hopeless, traffic, np.minimum(level, cap))
        price = np.exp(rank) / typical
        heads = np.append(np.where(backlog > 0, rank, -np.inf), -np.inf)
        heads = np.take_along_axis(queues, heads[queues].argmax(axis=2)[..., None], 2)[..., 0]
        heads = [row[(row >= 0) & (backlog[row] > 0)] for row in heads]
        for place in (t + np.arange(choice.VISITS * beams)) % beams:
            group[place] = -1
            for beam in (place, *(place + t + np.arange(beams)) % beams):
                if len(free := heads[beam][~np.isin(heads[beam], group)]):
                    if len(free := free[rank[free] > traffic[free] + np.log(0.5)]):
                        group[place] = _best_offer(rows, price, gaps, group[group >= 0], free)
                    break
        if len(chosen := group[group >= 0]):
            rates[t, group >= 0] = got = solve_slot(
                period.downlink, chosen, price[chosen], backlog[chosen]
            )
            backlog[chosen] -= got
            slope[chosen], cap[chosen] = (x[chosen] for x in _path(period, backlog))
            hopeless[chosen] = (backlog > period.downlink.best_mbps * (left - 1))[chosen]
            fall = priced.STEP * np.maximum(got / typical[chosen], LEAST_FALL)
            level[chosen] = rank[chosen] - fall
    return np.where(rates > 0, groups, -1), rates


def _queues(period, rows):
    """[N, queues, longest] each beam's users, from its edge to its centre, padded with -1."""
    beams, heard = len(period.downlink.channels), np.abs(rows) ** 2
    order = np.argsort(heard.max(axis=1) / heard.sum(axis=1), kind="stable")
    crowds = [order[period.home[order] == beam] for beam in range(beams)]
    cut = [np.array_split(crowd, choice.shortlist_length(beams)) for crowd in crowds]
    longest = max(1, *(len(queues[0]) for queues in cut))
    return np.array([[[*queue, *[-1] * (longest - len(queue))] for queue in row] for row in cut])


def _path(period, backlog):
    turns = np.clip(backlog / period.downlink.typical_mbps + 0.5, 1, 10 * period.slots)
    return 1 + priced.STEP * turns, np.log(period.weight / turns)


def _best_offer(rows, price, gaps, members, free):
    """Each candidate's group is inverted anew."""
    groups = np.column_stack([np.tile(members, (len(free), 1)), free])
    gram = np.eye(groups.shape[1]) + rows[groups].conj() @ rows[groups].swapaxes(1, 2)
    sinr = 1 / np.linalg.inv(gram).diagonal(axis1=1, axis2=2).real - 1
    now = 1 / np.linalg.inv(gram[0, :-1, :-1]).diagonal().real - 1
    loss = (gaps[members] + now) / (gaps[members] + sinr[:, :-1]) - 1
    gain = price[free] * np.log1p(sinr[:, -1] / gaps[free])
    gain -= loss / np.sqrt(1 + loss) @ price[members]
    return free[gain.argmax()] if gain.max() > 0 else -1


def solve_slot(downlink, users, price, backlog):
    """[K] the rates of a group. The noise, the budget and each feed's limit are 1."""
    h, margin = (
        downlink.channels[:, users] * downlink.amplitude[:, None],
        downlink.margin[users] * SPARE,
    )
    kept, uplink = np.arange(len(users)), np.full(len(users), 1 / len(users))
    prices, price = downlink.priced / downlink.priced.sum(), price / price.max()

    def answer(power, noise):
        share = power / (downlink.gap * margin[kept] * noise + power)
        return np.maximum(price[kept] * share / noise, FAINT)

    for step in range(1, 1000):
        b = _beams(downlink, h[:, kept], uplink, prices)
        _send(downlink, b, answer(uplink, b.cost + b.leak @ uplink))
        sinr = b.power / (b.noise * margin[kept])
        failing = np.flatnonzero(sinr < downlink.mode_sinr[:2][-1])
        count = min((len(failing) + 2) // 3, len(kept) - 1) * (step > 1)
        if count == 0 and step >= solver.CLIMBS:
            break
        dropped = failing[np.argsort((price[kept] * sinr)[failing])[:count]]
        uplink, kept = np.delete(answer(b.power, b.noise), dropped), np.delete(kept, dropped)
        uplink, prices = uplink / uplink.sum(), _move(downlink, prices, b.loads)

    h, margin, price, backlog = h[:, kept], margin[kept], price[kept], backlog[kept]

    def worth(rate):
        return price * np.where(
            rate >= backlog, np.maximum(backlog, downlink.typical_mbps[users[kept]]), rate
        )

    def outcome(trims):
        sinr = _deliver(downlink, h, b, prices, trims) / margin
        rate = downlink.mode_mbps[downlink.mode_sinr.searchsorted(sinr) - 1]
        rate = rate if len(downlink.mode_sinr) > 1 else downlink.nat_mbps * np.log1p(sinr)
        return worth(rate).sum(), trims, sinr, rate

    best = max(
        (outcome(trims) for trims in {False, downlink.priced[:-1].any()}), key=lambda x: x[:2]
    )
    trims, target = best[1], _targets(downlink, best[2], price, backlog, worth)
    for _ in range(solver.AIMS * (target is not None)):
        uplink = target * margin * (b.cost + b.leak @ uplink)
        prices = _move(
            downlink, prices, b.loads * b.loads.clip(1 / solver.STEP_LIMIT, solver.STEP_LIMIT)
        )
        power, b = b.power, _beams(downlink, h, uplink, prices)
        _send(downlink, b, target * margin * (1 + power @ b.leak))
        best = max(best, outcome(trims), key=lambda x: x[0])
    return np.bincount(kept, best[3], len(users))


def _beams(downlink, h, uplink, prices):
    """V = (D + H Q Hᴴ)⁻¹ H, scaled so that each user hears its own beam with a gain of 1."""
    d = prices[:-1] + prices[-1] * downlink.share
    v = np.linalg.solve(np.diag(np.where(d > 0, d, 1)) + (h * uplink) @ h.conj().T, h)
    v /= (h.conj() * v).sum(axis=0)
    leak = np.abs(v.T @ h.conj()) ** 2 * (1 - np.eye(len(uplink)))
    return SimpleNamespace(v=v, leak=leak, cost=d @ np.abs(v) ** 2)


def _send(downlink, b, power):
    b.power = power / (power @ b.cost)
    loads = np.abs(b.v) ** 2 @ b.power
    b.loads, b.noise = np.append(loads, loads @ downlink.share), 1 + b.power @ b.leak


def _move(downlink, prices, loads):
    prices = prices * loads**0.75
    prices = prices / prices.sum() + 1e-6 * downlink.priced
    return prices / prices.sum()


def _deliver(downlink, h, b, prices, trims):
    """The SINRs once the feeds are trimmed and the powers just fit."""
    loads, own = b.loads[:-1], prices[:-1] / (prices[:-1] + prices[-1] * downlink.share + FAINT)
    trim = np.minimum(1 / (loads + FAINT), 1 + own) if trims else np.ones(len(loads))
    power = b.power / (SPARE * max((trim * loads).max(), trim * loads @ downlink.share))
    heard = np.abs(h.conj().T @ (np.sqrt(trim)[:, None] * b.v)) ** 2 * power
    return heard.diagonal() / (1 + (heard * (1 - np.eye(len(power)))).sum(axis=1))


def _targets(downlink, now, price, backlog, worth):
    """The SINRs to aim at, or None if nobody can gain."""
    sinr, mbps = downlink.mode_sinr, downlink.mode_mbps
    if len(sinr) == 1:
        enough = np.expm1(np.minimum(backlog / downlink.nat_mbps, 700)) * (1 + solver.RESERVE)
        spared = enough < now
        return np.minimum(now, enough) if spared.any() and not spared.all() else None

    def marginal_cost(target):
        rise = np.maximum(target / now - 1, -0.5 / solver.CURVATURE)
        return price * now / (downlink.gap + now) * rise * (1 + solver.CURVATURE * rise)

    mode = np.minimum(sinr.searchsorted(now, "right") - 1, mbps.searchsorted(backlog))
    upper = np.where(mbps[mode] < backlog, np.minimum(mode + 1, len(sinr) - 1), mode)
    if (upper == mode).all():
        return None
    gain, cost = (
        worth(mbps[upper]) - worth(mbps[mode]),
        marginal_cost(sinr[upper]) - marginal_cost(sinr[mode]),
    )
    slack = -(marginal_cost(sinr[mode]) + solver.RESERVE * price * now / (downlink.gap + now)).sum()
    for k in sorted(np.flatnonzero(gain > 0), key=lambda k: cost[k] / gain[k]):
        if cost[k] < slack:
            mode[k], slack = upper[k], slack - cost[k]
    return np.maximum(sinr[mode], FAINT)
