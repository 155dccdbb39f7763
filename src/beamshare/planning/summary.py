"""A day's plan in a few figures and tables, for the terminal and the page alike."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Indices
from beamshare.planning import wording
from beamshare.planning.day import Day, Run
from beamshare.planning.wording import count, label, mbps, place

Table = dict[str, list[str]]
"""Cells by their heading. A column without cells is not shown."""

percent = partial(wording.percent, digits=1)


@dataclass(frozen=True)
class Loads:
    """Sums for each of several groups of users."""

    users: Array
    satisfied: Array
    offered_mbps: Array
    carried_mbps: Array

    def __getitem__(self, groups: Any) -> "Loads":
        return Loads(*(values[groups] for values in vars(self).values()))

    @property
    def short_mbps(self) -> Array:
        return self.offered_mbps - self.carried_mbps

    @property
    def share(self) -> Array:
        """Of the users who are satisfied."""
        return self.satisfied / np.where(self.users > 0, self.users, 1)

    def shortest(self) -> Indices:
        """The groups that have users, from the one that lacks most."""
        order = np.lexsort([-self.offered_mbps, -self.short_mbps])
        return order[self.users[order] > 0]

    def table(self, noun: str) -> Table:
        return {
            f"{noun.title()}s": [*map(count, self.users)],
            "Satisfied": [
                percent(share) if asked else "nothing asked"
                for share, asked in zip(self.share, self.offered_mbps, strict=True)
            ],
            "Offered (Mbps)": [*map(mbps, self.offered_mbps)],
            "Carried (Mbps)": [*map(mbps, self.carried_mbps)],
            "Short (Mbps)": [*map(mbps, self.short_mbps)],
        }


class Score(NamedTuple):
    """How one scheduler did in one period. Waits are the satisfied users' longest, in slots."""

    share: float
    priority_share: float
    carried_mbps: float
    waits: Array | None
    actual_share: float | None


class Summary:
    """The plan's sums, by period and by beam.

    Attributes:
        periods: [P].
        beams: [P, N], without the users who are out of reach.
        worst: [N] each beam in `worst_period` [N]: where it lacks most, or else is busiest.
        short: the beams that ever lack capacity, from the one that lacks most.
    """

    def __init__(self, day: Day) -> None:
        self.day, self.traffic, self.beam = day, day.traffic, day.beam
        self.satisfied, self.carried_mbps = self._served(day.method)
        self.reasons = out_of_reach(day)
        self.periods = self.period_loads(day.method)
        periods, beams = len(self.traffic.periods), len(self.traffic.beam_names)
        self.is_day = periods > 1
        cell = self.traffic.period * (beams + 1) + self.beam + 1
        self.beams = self._loads(day.method, cell, (periods, beams + 1))[:, 1:]
        keys = (self.beams.users, self.beams.offered_mbps, self.beams.short_mbps)
        self.worst_period = np.lexsort(keys, axis=0)[-1]
        self.worst = self.beams[self.worst_period, np.arange(beams)]
        self.short = self.worst.shortest()[: np.count_nonzero(self.worst.short_mbps > 0)]

    def period_loads(self, method: str) -> Loads:
        return self._loads(method, self.traffic.period, (len(self.traffic.periods),))

    def totals(self) -> list[str]:
        """The answer, in a sentence or three."""
        noun, loads, rows = self.traffic.noun, self.periods, len(self.beam)
        if not loads.offered_mbps.any():
            return [f"Nothing is asked for: every {noun}'s demand is 0"]
        who = f"{self.satisfied.sum():,} of {rows:,} {noun}s"
        share, offered, carried = self.satisfied.mean(), loads.offered_mbps, loads.carried_mbps
        traffic = f"{mbps(carried.mean())} of {mbps(offered.mean())} Mbps are carried"
        lines = [f"{who} get their demand ({percent(share)}); {traffic}"]
        if self.is_day:
            lines = [
                f"Over {len(offered):,} periods, {percent(share)} of {noun}s get their demand; "
                f"on average, {traffic}"
            ]
        served = self.satisfied & (self.traffic.demand_mbps > 0)
        if (waits := self.day.column("longest_wait")[served]).size:
            typical, rare = _waits(waits)
            lines.append(
                f"As the plan repeats, a satisfied {noun}'s longest wait for a turn is typically "
                f"{typical:,.0f} slot{'s' * int(typical != 1)}, and for 99 % at most {rare:,.0f}"
            )
        if self.day.replayed:
            kept, missed = self.day.column("actual_satisfied"), self.day.column("missed")
            rate_mbps = np.minimum(self.day.column("actual_rate_mbps"), self.traffic.demand_mbps)
            lines.append(
                f"On the actual channels, {percent(kept.mean())} get their demand; "
                f"{missed.sum():,} of the {self.satisfied.sum():,} satisfied in the plan have an "
                f"outage; {mbps(rate_mbps.sum() / len(offered))} Mbps are carried"
            )
        return lines

    def neediest(self, most: int) -> str:
        """Name the beams that lack most, as a sentence without its full stop."""
        names = [label(self.traffic.beam_names[beam], 12) for beam in self.short[:most]]
        verb = "has" if len(names) == 1 else "have"
        return f"{wording.numbered('Beam', names)} {verb} the most unmet demand"

    def period_table(self, periods: Indices) -> Table:
        table = {"Period": [label(self.traffic.periods[at]) for at in periods]}
        table |= self.periods[periods].table(self.traffic.noun)
        for method in self.day.methods()[1:]:
            shares = self.period_loads(method).share[periods]
            table[f"Satisfied by {method}"] = [percent(share) for share in shares]
        return table

    def beam_table(self, beams: Indices) -> Table:
        """Each of these beams in its worst period."""
        traffic = self.traffic
        table = {"Beam": [label(traffic.beam_names[beam]) for beam in beams]}
        if traffic.centres is not None:
            table["Centre"] = [place(*centre) for centre in traffic.centres.T[beams]]
        if self.is_day:
            table["Period"] = [label(traffic.periods[at]) for at in self.worst_period[beams]]
        return table | self.worst[beams].table(traffic.noun)

    def scores(self, period: int) -> dict[str, Score]:
        """Each scheduler that planned a period, the plan's own first, and then from the best."""
        rows, scores = self.traffic.rows[period], {}
        demand_mbps, priority = self.traffic.demand_mbps[rows], self.traffic.priority[rows]
        for method in self.day.methods(period):
            run = self.day.runs[Run(method, period)]
            waits = run["longest_wait"][run["satisfied"] & (demand_mbps > 0)]
            scores[method] = Score(
                run["satisfied"].mean(),
                np.average(run["satisfied"], weights=priority),
                np.minimum(run["rate_mbps"], demand_mbps).sum(),
                _waits(waits) if waits.size else None,
                run["actual_satisfied"].mean() if self.day.replayed else None,
            )
        own, *others = scores.items()
        return dict([own, *sorted(others, key=lambda other: -other[1].priority_share)])

    def verdict(self, period: int) -> str:
        """Set the plan against the best of the others: by satisfied users, and then by traffic."""
        scores = self.scores(period)
        (method, own), (rival, best), *_ = scores.items()
        lead, noun = 100 * (own.priority_share - best.priority_share), self.traffic.noun
        ahead = f"{abs(lead):.1f} percentage points {'ahead of' if lead > 0 else 'behind'}"
        by = ", weighted by priority" if np.ptp(self.traffic.priority) else ""
        text = (
            f"In satisfied {noun}s{by}, {method} is {ahead if abs(lead) >= 0.05 else 'level with'} "
            f"the best of the others, {rival}"
        )
        most = max(scores, key=lambda other: scores[other].carried_mbps)
        if (more_mbps := scores[most].carried_mbps - own.carried_mbps) > 1e-3 * own.carried_mbps:
            text += f"; {most} carries {mbps(more_mbps)} Mbps more"
        return text

    def method_table(self, period: int) -> Table:
        by_method = self.scores(period)
        scores, weighted = by_method.values(), np.ptp(self.traffic.priority) > 0
        return {
            "Scheduler": list(by_method),
            "Satisfied": [percent(one.share) for one in scores],
            "By priority": [percent(one.priority_share) for one in scores if weighted],
            "On actual channels": [
                percent(one.actual_share) for one in scores if one.actual_share is not None
            ],
            "Carried (Mbps)": [mbps(one.carried_mbps) for one in scores],
            "Longest wait, median / 99 % (slots)": [
                "" if one.waits is None else " / ".join(f"{wait:,.0f}" for wait in one.waits)
                for one in scores
            ],
        }

    def user_table(self, rows: Indices, periods: bool = False) -> Table:
        """Say who some users are, what they ask for and what they get."""
        traffic, layout = self.traffic, self.traffic.layout
        names, beams = traffic.names, [*traffic.beam_names, ""]
        reasons = self.reasons[rows].tolist()
        table = {
            "Period": [label(traffic.periods[at]) for at in traffic.period[rows] if periods],
            "User": [str(user) for user in traffic.user[rows] if not names],
            "Name": [label(names[row]) for row in rows] if names else [],
            "Place": [place(layout.lat_deg[r], layout.lon_deg[r], 2) for r in rows if layout],
            "Beam": [label(beams[beam]) for beam in self.beam[rows] if not all(reasons)],
            "Demand (Mbps)": [mbps(value) for value in traffic.demand_mbps[rows]],
        }
        if all(reasons):
            return table | {"Why": reasons}
        return table | {"Rate (Mbps)": [mbps(value) for value in self.carried_mbps[rows]]}

    def _served(self, method: str) -> tuple[NDArray[Any], Array]:
        """[R] who is satisfied, and what each carries, which is then just its demand."""
        satisfied, rate_mbps = (
            self.day.column(name, method) for name in ("satisfied", "rate_mbps")
        )
        return satisfied, np.where(satisfied, self.traffic.demand_mbps, rate_mbps)

    def _loads(self, method: str, group: Indices, shape: tuple[int, ...]) -> Loads:
        satisfied, carried_mbps = self._served(method)
        values = (np.ones(len(group)), satisfied, self.traffic.demand_mbps, carried_mbps)
        sums = np.array([np.bincount(group, one, math.prod(shape)) for one in values])
        return Loads(*sums.reshape(-1, *shape))


def out_of_reach(day: Day) -> NDArray[Any]:
    """[R] why a user can have no turn, or ""."""
    causes, cause = ["", "hears no live feed"], (day.beam < 0).astype(int)
    if layout := day.traffic.layout:
        causes = ["", "outside the pattern", "below the horizon", "unplaced"]
        cause += layout.elevation_deg <= 0
        cause += np.isnan(layout.lat_deg)
    return np.array(causes, object)[cause]


def _waits(waits: Indices) -> Array:
    return np.quantile(waits, [0.5, 0.99], method="higher")
