"""The real-link study as the report reads it, and what it says to deploy."""

from dataclasses import dataclass
from pathlib import Path

from beamshare.evaluation.result_files import read_json, read_studies, undamaged
from beamshare.evaluation.tables import Row, Table
from beamshare.report.recommendation import RATE_TOLERANCE_PCT, SATISFACTION_TOLERANCE_PTS
from beamshare.report.styles import real_link_key, style
from beamshare.report.wording import duration, fixed, rate

CONTROLS = ("fixed", "mean_interference", "ball")
_SUBJECTS = {
    "network": "With the network, it",
    "fixed": "With the fixed margin, it",
    "no_margin": "With no margin, it",
    "jointopt": "The paper's JointOpt",
}


@dataclass(frozen=True)
class RealLink:
    """The study's conditions, each method's scores and times, and its tables by name."""

    setup: Row
    methods: dict[str, Row]
    tables: dict[str, Table]

    @property
    def target_pct(self) -> float:
        return 100.0 * self.setup["miss_rate"]

    def holds(self, method: str) -> bool:
        """Whether it keeps any user, at a miss rate whose interval reaches down to the target."""
        row = self.methods[method]
        if not row["kept_pct"] or row["miss_pct"] is None:
            return False
        return row["miss_pct"] - (row["miss_pct_ci95"] or 0.0) <= self.target_pct

    def clear_lead(self, control: str, unit: str) -> bool:
        """Whether the network's lead, in `pts` or `mbps`, exceeds its interval and tolerance."""
        row, lead = self.methods[control], f"network_lead_{unit}"
        tolerance_mbps = row["delivered_mbps"] * RATE_TOLERANCE_PCT / 100.0
        tolerance = SATISFACTION_TOLERANCE_PTS if unit == "pts" else tolerance_mbps
        half_width = row[f"{lead}_ci95"]
        return half_width is not None and row[lead] > max(half_width, tolerance)

    def network_beats(self, control: str) -> bool:
        """Whether the network clearly keeps more users, or as many and clearly delivers more."""
        as_many = self.methods[control]["network_lead_pts"] >= -SATISFACTION_TOLERANCE_PTS
        return self.clear_lead(control, "pts") or (as_many and self.clear_lead(control, "mbps"))


@dataclass(frozen=True)
class RealAdvice:
    """The margin to deploy, which is `network`, `fixed` or None, and the reasons for it."""

    margin: str | None
    wording: str
    network_wins: bool
    verdict: str
    reasons: list[str]


def read_real_link(reports: Path) -> RealLink | None:
    """Read the study's files; None in a pipeline folder that has no such stage."""
    if not (reports / "real_link.json").exists():
        return None
    with undamaged(reports):
        setup, tables = read_studies(reports / "real_link")
        scores = read_json(reports / "real_link.json")
        times = read_json(reports / "real_link_timing.json")
        return RealLink(setup, {m: row | times.get(m, {}) for m, row in scores.items()}, tables)


def recommend_real(study: RealLink) -> RealAdvice:
    """Choose between the two margins that `allocate` takes, and judge the network."""
    usable = study.setup["holds_on_validation"] and study.holds("network")
    rivals = [name for name in CONTROLS if study.holds(name)]
    unbeaten = [name for name in rivals if not study.network_beats(name)]
    margin = "network" if usable and "fixed" not in unbeaten else None
    margin = margin or ("fixed" if "fixed" in rivals else None)
    wording = {
        "network": "with the margin network",
        "fixed": f"with a fixed margin of about {fixed(study.methods['fixed']['margin_db'], 1)} dB",
        None: f"neither margin keeps users within a miss rate of {study.target_pct:g} %",
    }[margin]
    reasons = [_outcome(study, name) for name in ([margin] if margin else ["fixed", "network"])]
    reasons += [_outcome(study, name) for name in ("no_margin", "jointopt")]
    if margin:
        reasons[0] += f" One call takes {duration(study.methods[margin]['call_us'])}."
    verdict = _verdict(study, usable, unbeaten or rivals)
    return RealAdvice(margin, wording, usable and not unbeaten, verdict, reasons)


def _outcome(study: RealLink, method: str) -> str:
    row = study.methods[method]
    if row["miss_pct"] is None:
        return f"{_SUBJECTS[method]} promises nobody their demand."
    return (
        f"{_SUBJECTS[method]} keeps {fixed(row['kept_pct'], 1)} % of users, misses "
        f"{fixed(row['miss_pct'], 2)} % of its promises and delivers "
        f"{rate(row['delivered_mbps'])} Mbps."
    )


def _verdict(study: RealLink, usable: bool, rivals: list[str]) -> str:
    """Set the network against the rival that keeps the most users or, in a tie, delivers most."""
    target, lost = f"the target of {study.target_pct:g} %", "The margin network does not win"
    if not study.methods["network"]["kept_pct"]:
        return f"{lost}: it keeps no user."
    if not study.setup["holds_on_validation"]:
        missed = fixed(study.setup["validation_miss_pct"], 2)
        return f"{lost}: its miss rate on validation is {missed} %, against {target}."
    if not usable:
        missed = fixed(study.methods["network"]["miss_pct"], 2)
        return f"{lost}: its miss rate on the test set is {missed} %, against {target}."
    if not rivals:
        return f"The margin network wins: no control keeps users within {target}."
    close = [n for n in rivals if study.network_beats(n) and not study.clear_lead(n, "pts")]
    decisive = "delivered_mbps" if close else "kept_pct"
    best = max(close or rivals, key=lambda name: study.methods[name][decisive])
    row, label = study.methods[best], style(real_link_key(best)).label.lower()
    lead = (
        f"{_interval(row, 'network_lead_pts', 1)} points of kept users and "
        f"{_interval(row, 'network_lead_mbps', 0)} Mbps"
    )
    if study.network_beats(best):
        how = " on rate, with about as many users" if close else ""
        return f"The margin network wins{how}: {lead} against the best control ({label})."
    return f"{lost}: {lead} against a control ({label}) is no clear lead."


def _interval(row: Row, name: str, digits: int) -> str:
    half_width = row[f"{name}_ci95"]
    spread = "" if half_width is None else f" ±{fixed(half_width, digits)}"
    return fixed(row[name], digits, "+") + spread
