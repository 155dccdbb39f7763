"""Which method to deploy, and whether each network earns its place, from the measurements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from beamshare.evaluation.statistics import RATE_TOLERANCE_PCT, SATISFACTION_TOLERANCE_PTS
from beamshare.evaluation.tables import Row, Table, distinct, select
from beamshare.report.wording import duration, fixed, limits, listing, precoder_label, rate
from beamshare.studies.paper.results import Results
from beamshare.studies.paper.styles import BASELINE, NETWORKS, style

CLEARLY_FASTER = 2.0
"""A smaller ratio between run times may be noise, and is not worth any quality."""
WORTH_SAVING_US = 250.0
"""Nor is a smaller saving on one call: the paper counts milliseconds as real time."""

_USES = {"call_us": "one call", "batch_us": "a batch"}
_VIOLATIONS = "Samples that violate a power limit or an admitted user's demand"


@dataclass(frozen=True)
class Verdict:
    """Whether a network is worth deploying, and the measurements that say so."""

    method: str
    earns_place: bool
    reason: str


@dataclass(frozen=True)
class Recommendation:
    """The method to deploy, the reasons for it, and a verdict on each network.

    `link` names the link of the cases, on which all this holds.
    """

    link: str
    method: str
    reasons: list[str]
    verdicts: list[Verdict]


class Evidence:
    """Methods measured at shared operating points. The first points are those that were timed."""

    def __init__(
        self, timed: Table, untimed: Table, keys: tuple[str, ...], networks: Sequence[str]
    ) -> None:
        self._timed = timed
        self.methods: list[str] = distinct(timed, "method")
        self.networks = [name for name in networks if name in self.methods]
        self._points: dict[str, dict[tuple[object, ...], Row]] = {}
        for row in timed + untimed:
            point = tuple(row.get(key) for key in keys)
            self._points.setdefault(row["method"], {})[point] = row

    def mean(self, method: str, metric: str) -> float:
        return fmean(row[metric] for row in select(self._timed, method=method))

    def broken(self, method: str) -> int:
        return sum(int(row["broken_promises"]) for row in self._points[method].values())

    def matches(self, method: str, rival: str) -> bool:
        """Whether it is as good as the rival at every shared point: users first, then rate."""
        own, other = self._points[method], self._points[rival]
        return all(_as_good(own[point], other[point]) for point in own.keys() & other.keys())

    def trusted(self) -> list[str]:
        """The methods that kept every promise, or all of them if none did."""
        return [method for method in self.methods if not self.broken(method)] or self.methods

    def best(self) -> str:
        """The trusted method that satisfies the most users and, among those, carries the most."""

        def quality(method: str) -> tuple[float, float]:
            tie_break = 1.0001 if method == "optimal" else 1.0  # It alone can prove its count.
            satisfaction_pct = round(self.mean(method, "satisfaction_pct"), 4)
            return satisfaction_pct, tie_break * self.mean(method, "sum_rate_mbps")

        return max(self.trusted(), key=quality)

    def choice(self, time: str) -> str:
        """The best method, unless one that matches it wherever it ran is clearly faster."""
        best = self.best()
        rivals = [
            method
            for method in self.trusted()
            if self._points[method].keys() >= self._points[best].keys()
            and self.matches(method, best)
        ]
        fastest = min(rivals, key=lambda method: self.mean(method, time))
        if time == "call_us" and self.mean(best, time) - self.mean(fastest, time) < WORTH_SAVING_US:
            return best
        return fastest if self.speed_up(fastest, best, time) >= CLEARLY_FASTER else best

    def speed_up(self, method: str, rival: str, time: str) -> float:
        return self.mean(rival, time) / self.mean(method, time)

    def difference(self, method: str, rival: str) -> str:
        points = self.mean(method, "satisfaction_pct") - self.mean(rival, "satisfaction_pct")
        rival_mbps = self.mean(rival, "sum_rate_mbps")
        rate_pct = (
            100.0 * (self.mean(method, "sum_rate_mbps") / rival_mbps - 1) if rival_mbps else 0
        )
        return (
            f"{fixed(points, 2, '+')} points of satisfaction and "
            f"{fixed(rate_pct, 2, '+')} % of sum rate against {style(rival).label}"
        )


def recommend(results: Results) -> Recommendation:
    """Judge the methods on the cases and the demand curves, and at each size of the scaling run."""
    setup, keys = results.setup, ("case", "precoder", "demand_mbps")
    networks = (*NETWORKS, *setup.own_models)
    evidence = Evidence(results.case_rows(), results.table("curves"), keys, networks)
    method, best = evidence.choice("call_us"), evidence.best()
    reasons = [
        f"Over the cases it satisfies {fixed(evidence.mean(method, 'satisfaction_pct'), 2)} % of "
        f"users and carries {rate(evidence.mean(method, 'sum_rate_mbps'))} Mbps: "
        f"{evidence.difference(method, 'jointopt')}. One call takes "
        f"{duration(evidence.mean(method, 'call_us'))}. "
        f"{_VIOLATIONS}: {evidence.broken(method)}.",
        *_beside_the_papers_method(method, evidence, results.table("curves")),
        "No method that is as good saves enough time on one call to be worth its loss."
        if method == best
        else f"It is {evidence.speed_up(method, best, 'call_us'):.1f}× as fast as the best method "
        f"for one call, at {evidence.difference(method, best)}.",
    ]
    if (for_batches := evidence.choice("batch_us")) not in (method, best):
        reasons.append(
            f"For batches, {style(for_batches).label} is as good and "
            f"{evidence.speed_up(for_batches, best, 'batch_us'):.1f}× as fast as "
            f"{style(best).label}."
        )
    sizes = _by_size(results.table("scaling"), networks)
    reasons += _choices_by_size(sizes)
    verdicts = [_verdict(name, evidence, sizes) for name in evidence.networks]
    ideal = not limits(setup.link)
    return Recommendation(
        "the ideal link" if ideal else "the cases' link", method, reasons, verdicts
    )


def _beside_the_papers_method(method: str, evidence: Evidence, curves: Table) -> Iterator[str]:
    """Where the method gains the most users on JointOpt, and what it costs in fairness."""
    pairs = zip(select(curves, method=method), select(curves, method="jointopt"), strict=False)
    leads = [(own["satisfaction_pct"] - other["satisfaction_pct"], own) for own, other in pairs]
    lead_pts, row = max(leads, key=lambda lead: lead[0], default=(0.0, {}))
    if lead_pts > SATISFACTION_TOLERANCE_PTS:
        yield (
            f"Its lead is largest with {precoder_label(row['precoder'])} at "
            f"{row['demand_mbps']:g} Mbps, "
            f"where it satisfies {fixed(row['satisfaction_pct'], 1)} % of users against "
            f"{fixed(row['satisfaction_pct'] - lead_pts, 1)} %."
        )
    own_jain, other_jain = (round(evidence.mean(name, "jain"), 2) for name in (method, "jointopt"))
    if own_jain < other_jain:
        yield f"It shares less evenly: Jain's index is {own_jain:.2f} against {other_jain:.2f}."


def _as_good(row: Row, rival: Row) -> bool:
    lead_pts = row["satisfaction_pct"] - rival["satisfaction_pct"]
    if abs(lead_pts) > SATISFACTION_TOLERANCE_PTS:
        return lead_pts > 0
    return row["sum_rate_mbps"] >= rival["sum_rate_mbps"] * (1.0 - RATE_TOLERANCE_PCT / 100.0)


def _by_size(scaling: Table, networks: Sequence[str]) -> dict[int, Evidence]:
    rows = select(scaling, outside_training=0)
    return {
        int(beams): Evidence(select(rows, beams=beams), [], ("precoder",), networks)
        for beams in distinct(rows, "beams")
    }


def _choices_by_size(sizes: dict[int, Evidence]) -> list[str]:
    picks = {beams: style(evidence.choice("call_us")).label for beams, evidence in sizes.items()}
    choices = [
        f"{label} at {listing(list(beams))} beams" for label, beams in groupby(picks, picks.get)
    ]
    picked = f"For one call, the synthetic study of more beams picks {'; '.join(choices)}."
    return [picked] if choices else []


def _rival(network: str, evidence: Evidence, time: str) -> str | None:
    """The fastest trusted method that needs no training and is as good as the network."""
    rivals = [
        method
        for method in evidence.trusted()
        if method not in evidence.networks and evidence.matches(method, network)
    ]
    return min(rivals, key=lambda method: evidence.mean(method, time), default=None)


def _advantage(network: str, evidence: Evidence) -> str | None:
    """What the network offers that no solver does, if anything."""
    if evidence.broken(network):
        return None
    for time, use in _USES.items():
        rival = _rival(network, evidence, time)
        if rival is None:
            return "no solver is as good"
        if (ratio := evidence.speed_up(network, rival, time)) >= CLEARLY_FASTER:
            return (
                f"for {use} it is {ratio:.1f}× as fast as {style(rival).label}, the fastest solver "
                f"that is as good ({evidence.difference(network, rival)})"
            )
    return None


def _verdict(network: str, evidence: Evidence, sizes: dict[int, Evidence]) -> Verdict:
    advantage = _advantage(network, evidence)
    rival = _rival(network, evidence, "call_us")
    if advantage:
        reason = f"{advantage[0].upper()}{advantage[1:]}."
    elif rival and not evidence.broken(network):
        reason = (
            f"{style(rival).label} is at least as good with no training, and takes "
            f"{duration(evidence.mean(rival, 'call_us'))} a call against "
            f"{duration(evidence.mean(network, 'call_us'))}."
        )
    else:
        reason = f"{_VIOLATIONS}: {evidence.broken(network)}."
    reason += f" The network scores {evidence.difference(network, BASELINE)}."
    for beams, sized in sizes.items():
        if not advantage and network in sized.methods and (there := _advantage(network, sized)):
            reason += f" At {beams} beams, though, {there}."
            break
    return Verdict(network, advantage is not None, reason)
