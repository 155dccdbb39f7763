"""Climbing the staircase of modes, from a solver's smooth optimum.

Each user stands on a step, whose threshold α_k it meets exactly: p = α·I, where I_k is its noise
and interference over its own gain. Every user is first rounded down. Then users are raised, by the
rate gained for the power spent, and one is raised while another is lowered, for as long as that
gains rate. What is left is spent on all users alike, as margin.

Row K of the table holds I, and then the load on each limit: the budget and the feeds. Row j holds
how each of those answers one more watt for user j, once everyone has made up for it. A change of
step is a rank-one update, so a move is tried in a few operations for each limit.
"""

import math
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, kernel, routine
from beamshare.compute.lanes import LANES
from beamshare.compute.rows import add, assign, fill
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.problem import Problem
from beamshare.link.rates import rates_mbps
from beamshare.solvers.core.batch import SLACK
from beamshare.solvers.solution import Solution

_REACH = 3  # Steps in one move. The steps are uneven, so one can be poor where two are good.
_MOST_WORK = 200_000_000  # Of one sample's exchanges, each of which counts K² · (limits + 8).
_TIE = 1e-9  # Of the top mode's rate.


class _Batch(NamedTuple):
    start: int
    stop: int
    gains: Array
    feed_shares: Array  # [S, N, K], with N = 0 if the feeds have no limit
    limits_w: Array  # the budget, then each feed's limit
    sinr: Array  # of each step; step 0 is no mode
    rate_mbps: Array
    floors: Indices  # [S, K] the step that keeps each promise


def climb_staircase(problem: Problem, smooth: Solution) -> Solution:
    """Return powers that carry at least as much in whole modes, for the same admitted users."""
    link, staircase = problem.link, problem.link.staircase
    if staircase is None:
        return smooth
    samples, users = smooth.power_w.shape
    needed = np.minimum(staircase.step_needed(problem.demand_mbps), len(staircase.names))
    floors = np.where(smooth.admitted, needed, 0)
    reached = staircase.step_reached(rates_mbps(problem.gains, smooth.power_w, link.bandwidth_mhz))
    shares = np.empty((samples, 0, users)) if problem.feed_shares is None else problem.feed_shares
    feeds_w = () if problem.feed_limits_w is None else problem.feed_limits_w
    limits_w = np.concatenate(([link.max_power_w / SLACK], feeds_w))
    steps = (np.concatenate(([0.0], values)) for values in (staircase.sinr, staircase.rate_mbps))
    batch, power_w = (problem.gains, shares, limits_w, *steps, floors), smooth.power_w.copy()
    run_batch(_climb, samples, 50 * users**3, (*batch, np.maximum(reached, floors), power_w))
    return Solution(power_w, smooth.admitted, smooth.proved)


@kernel
def _climb(batch: _Batch, scratch: Scratch, steps: Indices, power_w: Array) -> None:
    users, limits = batch.gains.shape[1], len(batch.limits_w)
    table, scratch = take(scratch, (users + 1, -(-(users + limits) // LANES) * LANES))
    rounds = min(4 * users, _MOST_WORK // (users * users * (limits + 8))) + 1
    for s in range(batch.start, batch.stop):
        if not _start(batch, s, steps[s], table):
            continue
        for _ in range(rounds):
            while _raise_best(batch, steps[s], table):
                pass
            if not _exchange_best(batch, batch.floors[s], steps[s], table):
                break
        # Lowering subtracts, and can lose digits. So the powers come from a table built afresh.
        if _start(batch, s, steps[s], table):
            factor = math.inf
            for r in range(limits):
                if table[users, users + r] > 0.0:
                    factor = min(factor, batch.limits_w[r] / table[users, users + r])
            if 1.0 <= factor * SLACK**3 < math.inf:
                for k in range(users):
                    power_w[s, k] = factor * (batch.sinr[steps[s, k]] * table[users, k])


@routine
def _start(batch: _Batch, s: int, steps: Indices, table: Array) -> bool:
    """Write the table for these steps, or return False if no power reaches them."""
    gains, users = batch.gains[s], len(steps)
    for j in range(users + 1):
        fill(table[j], 0.0)
    for j in range(users):
        for k in range(users):
            table[j, k] = gains[k, j] / gains[k, k] if k != j else 0.0
        table[j, users], table[users, j] = 1.0, 1.0 / gains[j, j]
        for n in range(batch.feed_shares.shape[1]):
            table[j, users + 1 + n] = batch.feed_shares[s, n, j]
    for k in range(users):
        if not batch.sinr[steps[k]] * table[k, k] < 1.0:
            return False
        _change(table, k, batch.sinr[steps[k]])
    return True


@routine
def _change(table: Array, k: int, more_sinr: float) -> None:
    """Update the table for a change in user k's threshold."""
    assign(table[k], 1.0 / (1.0 - more_sinr * table[k, k]), table[k])
    for j in range(len(table)):
        if j != k:
            add(table[j], table[j], more_sinr * table[j, k], table[k])


@inlined
def _move(batch: _Batch, steps: Indices, table: Array, k: int, step: int) -> None:
    _change(table, k, batch.sinr[step] - batch.sinr[steps[k]])
    steps[k] = step


@routine
def _raise_best(batch: _Batch, steps: Indices, table: Array) -> bool:
    """Make the raise that gains the most rate for the share of the spare power that it takes."""
    users, best, chosen, chosen_step = len(steps), 0.0, -1, 0
    for k in range(users):
        for step in range(steps[k] + 1, min(steps[k] + _REACH + 1, len(batch.sinr))):
            more_sinr = batch.sinr[step] - batch.sinr[steps[k]]
            more_w = more_sinr * table[users, k] / (1.0 - more_sinr * table[k, k])
            if not (more_w > 0.0 and _fits(batch, table, k, more_w, k, 0.0)):
                break
            cost = 0.0
            for r in range(len(batch.limits_w)):
                if table[k, users + r] > 0.0:
                    cost += table[k, users + r] / (batch.limits_w[r] - table[users, users + r])
            worth = (batch.rate_mbps[step] - batch.rate_mbps[steps[k]]) / (cost * more_w)
            if worth > best:
                best, chosen, chosen_step = worth, k, step
    if chosen >= 0:
        _move(batch, steps, table, chosen, chosen_step)
    return chosen >= 0


@routine
def _exchange_best(batch: _Batch, floors: Indices, steps: Indices, table: Array) -> bool:
    """Lower one user and raise another, for the most rate and then the least power."""
    users, tie = len(steps), _TIE * batch.rate_mbps[-1]
    best, least_w, chosen = 0.0, -math.inf, (-1, 0, 0, 0)
    for j in range(users):
        for lower in range(floors[j], steps[j]):
            if floors[j] < lower < steps[j] - _REACH:
                continue
            less_sinr = batch.sinr[lower] - batch.sinr[steps[j]]
            answer = less_sinr / (1.0 - less_sinr * table[j, j])
            lost = batch.rate_mbps[steps[j]] - batch.rate_mbps[lower]
            for k in range(users):
                if k == j:
                    continue
                # User k's entries as they would be with j lowered.
                need = table[users, k] + answer * table[users, j] * table[j, k]
                echo = table[k, k] + answer * table[k, j] * table[j, k]
                for step in range(steps[k] + 1, len(batch.sinr)):
                    gain = batch.rate_mbps[step] - batch.rate_mbps[steps[k]] - lost
                    if gain < best - tie:
                        continue
                    more_sinr = batch.sinr[step] - batch.sinr[steps[k]]
                    more_w = more_sinr * need / (1.0 - more_sinr * echo)
                    less_w = answer * (table[users, j] + more_w * table[k, j])
                    if not (more_w > 0.0 and _fits(batch, table, k, more_w, j, less_w)):
                        break
                    spent_w = more_w * table[k, users] + less_w * table[j, users]
                    if gain > best + tie or spent_w < least_w:
                        best, least_w, chosen = gain, spent_w, (j, lower, k, step)
    if chosen[0] >= 0:
        _move(batch, steps, table, chosen[0], chosen[1])
        _move(batch, steps, table, chosen[2], chosen[3])
    return chosen[0] >= 0


@inlined
def _fits(batch: _Batch, table: Array, k: int, k_w: float, j: int, j_w: float) -> bool:
    """Whether every limit holds when users k and j start with so much more power."""
    users = len(table) - 1
    for r in range(len(batch.limits_w)):
        at = users + r
        if not table[users, at] + k_w * table[k, at] + j_w * table[j, at] <= batch.limits_w[r]:
            return False
    return True
