"""The real-link study: every way to plan on an estimate, calibrated alike and replayed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from beamshare.evaluation.real_link_scores import network_lead, score
from beamshare.evaluation.tables import Row, Table
from beamshare.learning.margin.pairs import Pairs
from beamshare.learning.margin.rules import Margin
from beamshare.learning.margin.tuning import COARSE_DB, Delivery, Trial
from beamshare.link.gains import beam_gains
from beamshare.link.problem import Problem, with_margin
from beamshare.solvers.solution import Solution

Margins = Mapping[str, Margin]
"""The controls and the `network`, by name."""


def compare(test: Trial, margins: Margins) -> dict[str, Row]:
    """Score calibrated margins between JointOpt and no margin at one end, and the ceiling."""
    everyone = {"jointopt": Margin(), "no_margin": Margin(), **margins}
    deliveries = {
        name: test.deliver(margin, name if name == "jointopt" else None)
        for name, margin in everyone.items()
    }
    everyone["ceiling"] = replace(margins["network"], offset_db=0.0)
    problem = test.precoded(everyone["ceiling"])
    exact = beam_gains(test.pairs.actual, problem.weights, test.link.noise_power_w)
    deliveries["ceiling"] = test.replay(with_margin(problem, 0.0, Margin(lambda _: exact)))
    drops = test.pairs.drops
    return {
        name: score(delivery, everyone[name], drops)
        | network_lead(deliveries["network"], delivery, drops)
        for name, delivery in deliveries.items()
    }


@dataclass(frozen=True)
class Variations:
    """The study with one thing changed, for which each margin gets a new headroom and offset."""

    tuning: Trial
    calibration: Trial
    test: Trial
    margins: Margins
    headrooms_db: Sequence[float]
    miss_rate: float

    def at_demand(self, demand_mbps: float) -> Table:
        margins, test = self.margins, self.test
        if demand_mbps != test.demand_mbps:
            margins = self._adapted(margins, self.miss_rate, demand_mbps=demand_mbps)
            test = replace(test, demand_mbps=demand_mbps)
        rows = compare(test, margins)
        return [{"method": name, "demand_mbps": demand_mbps, **row} for name, row in rows.items()]

    def at_miss_rate(self, miss_rate: float) -> Table:
        margins = self.margins
        if miss_rate != self.miss_rate:
            margins = self._adapted(margins, miss_rate)
        return [
            {"method": name, "target_miss_pct": round(100 * miss_rate, 9)}
            | score(self.test.deliver(margin), margin, self.test.pairs.drops)
            for name, margin in margins.items()
        ]

    def realities(self) -> Table:
        """Each reality alone on the ideal link, and all together: ignored, and planned for."""
        real, pairs = self.test.link, self.test.pairs
        ideal = replace(real, max_feed_power_w=None, modcods=None)
        exact = replace(self.test, pairs=Pairs(pairs.actual, pairs.actual, pairs.drops), link=ideal)
        estimated = replace(self.test, link=ideal)
        network = self.margins["network"]
        alone = self._adapted({"network": network}, self.miss_rate, link=ideal)["network"]
        handled = {"ideal": (exact, Margin())}
        if real.max_feed_power_w is not None:
            handled["feeds"] = replace(exact, link=replace(real, modcods=None)), Margin()
        if real.modcods is not None:
            handled["modes"] = replace(exact, link=replace(real, max_feed_power_w=None)), Margin()
        handled |= {"estimate": (estimated, alone), "all": (self.test, network)}
        rows = []
        for reality, (trial, margin) in handled.items():
            outcomes = {"handled": (trial.deliver(margin), margin)}
            if reality != "ideal":
                believed = estimated if trial.pairs is pairs else exact
                outcomes = {"ignored": (_ignoring(believed, trial), Margin()), **outcomes}
            rows += [
                {"reality": reality, "handling": handling, **score(*outcome, pairs.drops)}
                for handling, outcome in outcomes.items()
            ]
        return rows

    def _adapted(self, margins: Margins, miss_rate: float, **changes: Any) -> Margins:
        tuning, calibration = self.tuning, self.calibration
        if changes:
            tuning, calibration = replace(tuning, **changes), replace(calibration, **changes)
        tuned = {name: tuning.tune(margins[name], self.headrooms_db, miss_rate) for name in margins}
        return {
            name: calibration.calibrate(found.margin, miss_rate, COARSE_DB).margin
            for name, found in tuned.items()
        }


@dataclass(frozen=True)
class _Planned:
    """A method whose powers are already chosen."""

    solution: Solution

    def solve(self, problem: Problem) -> Solution:
        return self.solution


def _ignoring(believed: Trial, real: Trial) -> Delivery:
    """Plan for the ideal link, and send those weights and powers on the real one."""
    problem = believed.precoded(Margin())
    plan = believed.allocate(problem)
    planned = _Planned(Solution(plan.power_w, plan.admitted, plan.proved))
    sent = real.replay(replace(problem, link=real.link, blocked=None), planned)
    return Delivery(plan.satisfied, plan.satisfied & ~sent.kept, sent.rate_mbps)
