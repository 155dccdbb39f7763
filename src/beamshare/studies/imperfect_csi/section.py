"""The study of imperfect CSI as a section of the report."""

from pathlib import Path

from beamshare.report.section import Advice, Exhibit, Section, TextTable
from beamshare.report.wording import conditions, duration, fixed, general, listing, rate
from beamshare.studies.imperfect_csi.advice import RealLink, holds, read_real_link
from beamshare.studies.imperfect_csi.styles import STYLES

_NAMES = {
    "no_margin": "no margin",
    "fixed": "a fixed margin",
    "least_squares": "least squares",
    "classical": "a classical margin",
    "network": "the margin network",
    "estimator_network": "the estimator network",
}
_DEPLOY = {
    "no_margin": "Plan on the estimate as it is.",
    "fixed": "Add a fixed margin of about {} dB.",
    "least_squares": "Restore the channel by least squares, and add a margin of about {} dB.",
    "classical": "Use a classical margin, and calibrate it.",
    "network": "Use the margin network.",
    "estimator_network": "Restore the channel with the estimator network, and add a margin of "
    "about {} dB.",
}
_FLAGS = {
    "least_squares": "--estimator models/least_squares",
    "network": "--margin-model models/margin",
    "estimator_network": "--estimator models/estimator",
}
_LIMITS = (
    "An estimator belongs to one antenna and layout of beams. Where terminals report their weak "
    "beams too, a fixed margin does as well."
)


def read_section(reports: Path) -> Section | None:
    """The section; None in a pipeline folder that has no such stage."""
    study = read_real_link(reports)
    return section(study) if study else None


def section(study: RealLink) -> Section:
    def exhibits() -> list[Exhibit]:
        from beamshare.studies.imperfect_csi import figures

        return figures.exhibits(study)

    choice = study.choice
    chosen = study.methods[choice or "fixed"]
    return Section(
        anchor="real-link",
        title="Imperfect CSI",
        advice=Advice(*_answer(study), _caveats(study)),
        template=Path(__file__).with_name("section.html"),
        context={"study": study, "styles": STYLES, "flag": _FLAGS.get(choice or "")},
        exhibits=exhibits,
        tables=[_table(study)],
        headline={key: chosen[key] and round(chosen[key], 2) for key in ("kept_pct", "miss_pct")},
        warnings=study.setup["notes"],
    )


def _answer(study: RealLink) -> tuple[str, str]:
    """What to deploy, and the evidence."""
    rows, choice, target = study.methods, study.choice, f"{study.target_pct:g} %"
    if choice is None:
        return (
            f"No method keeps users within an outage of {target}.",
            "Each serves nobody, or lets more of the admitted users fall short on the test pairs.",
        )
    row = rows[choice]
    evidence = (
        f"That keeps {fixed(row['kept_pct'], 1)} % of users and delivers "
        f"{rate(row['delivered_mbps'])} Mbps, at an outage of {fixed(row['miss_pct'], 2)} % "
        f"(target {target})."
    )
    others = [
        f"{fixed(rows[name]['kept_pct'], 1)} % with {_NAMES[name]}"
        for name in ("estimator_network", "least_squares", "network", "fixed")
        if name != choice and name in rows and holds(rows[name], study.target_pct)
    ]
    if others:
        evidence += f" It is {listing(others)}."
    return _DEPLOY[choice].format(fixed(row["margin_db"], 1)), evidence


def _caveats(study: RealLink) -> list[str]:
    setup, choice, caveats = study.setup, study.choice, []
    if errors := setup["errors"]:
        caveats.append(
            f"The CSI errors are assumed, not measured: noise at {general(errors['noise_db'])} dB, "
            f"nothing reported below {general(errors['floor_db'])} dB, and a phase drift of "
            f"{general(errors['drift_deg'])}°. The channels come from "
            f"{setup['source'] or 'the scenario'}."
        )
    else:
        caveats.append(f"The pairs of channels come from {setup['source']}.")
    elsewhere: dict[str, list[str]] = {}
    for demand_mbps, name in study.choices_by_demand().items():
        if name and name != choice and demand_mbps != setup["demand_mbps"]:
            elsewhere.setdefault(name, []).append(f"{demand_mbps:g}")
    if elsewhere:
        where = [
            f"{_NAMES[name]} at {listing(demands)} Mbps" for name, demands in elsewhere.items()
        ]
        caveats.append(f"At other demands the choice is {'; '.join(where)}.")
    return caveats + [_LIMITS] * (choice in ("least_squares", "estimator_network"))


def _table(study: RealLink) -> TextTable:
    about = conditions(study.setup["precoder"], study.setup["demand_mbps"])
    headings = ["kept\n%", "outage\n%", "delivered\nMbps", "time in\na batch", "one call"]
    rows = [
        [
            *(method, fixed(row["kept_pct"], 2), fixed(row["miss_pct"], 2)),
            *(rate(row["delivered_mbps"]), duration(row.get("batch_us"))),
            duration(row.get("call_us")),
        ]
        for method, row in study.methods.items()
    ]
    return TextTable(f"Imperfect CSI: {about}, {study.target_pct:g} % outage", headings, rows)
