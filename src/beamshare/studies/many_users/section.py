"""The study of many users as a section of the report, with its advice."""

from collections.abc import Iterator
from pathlib import Path

from beamshare.evaluation.result_files import undamaged
from beamshare.evaluation.statistics import SATISFACTION_TOLERANCE_PTS
from beamshare.evaluation.tables import Row, distinct
from beamshare.report.section import Advice, Exhibit, Section, TextTable
from beamshare.report.wording import fixed, interval, listing, rate
from beamshare.studies.many_users.results import LAYOUTS, ManyUsers, read_many_users
from beamshare.studies.many_users.styles import style

_HEADLINE = {"priced_%": "priced", "semi_%": "semi_orthogonal"}  # Short, for DVC's table.


def read_section(reports: Path) -> Section | None:
    """The section; None in a pipeline folder that has no such study."""
    study = read_many_users(reports)
    with undamaged(reports):
        return section(study) if study else None


def section(study: ManyUsers) -> Section:
    def exhibits() -> list[Exhibit]:
        from beamshare.studies.many_users import figures

        return figures.exhibits(study, methods)

    shares = {name: study.mean(name, "satisfaction_pct") for name in study.methods}
    methods = sorted(shares, key=lambda name: -shares[name])
    rival, *_ = (name for name in methods if name != "priced")
    lost = methods[0] == rival and min(map(_clear_lead, study.nominal(method=rival))) < 0
    chosen = rival if lost else "priced"
    evidence, caveats = _evidence(study, chosen, rival), [*_caveats(study, chosen)]
    context = {"study": study, "methods": methods, "chosen": chosen, "style": style}
    return Section(
        anchor="many-users",
        title="Many users per beam, taking turns",
        advice=Advice(f"Schedule with `{chosen}`.", evidence, caveats),
        template=Path(__file__).with_name("section.html"),
        context=context | {"layouts": LAYOUTS, "tolerance_pts": SATISFACTION_TOLERANCE_PTS},
        exhibits=exhibits,
        tables=[_table(study, layout, methods) for layout in distinct(study.curves, "layout")],
        headline={key: round(shares[name], 2) for key, name in _HEADLINE.items()},
        warnings=study.setup["warnings"],
    )


def _clear_lead(row: Row) -> float:
    """The lead of `priced` over a row, or 0 if it is within its interval or the tolerance."""
    noise_pts = max(row["priced_lead_pts_ci95"] or 0.0, SATISFACTION_TOLERANCE_PTS)
    return row["priced_lead_pts"] if abs(row["priced_lead_pts"]) > noise_pts else 0.0


def _evidence(study: ManyUsers, chosen: str, rival: str) -> str:
    def shares(method: str, where: bool = False) -> str:
        return listing(
            [
                f"{fixed(row['satisfaction_pct'], 1)} %" + f" on {LAYOUTS[row['layout']]}" * where
                for row in study.nominal(method=method)
            ]
        )

    rows, about = study.nominal(method=rival), style(chosen).description
    leads = [
        interval(row, "priced_lead_pts", 1) + ("" if _clear_lead(row) else " (no clear difference)")
        for row in rows
    ]
    others = [name for name in ("semi_orthogonal", "random") if name != rival]
    return (
        f"{about} Of {study.setup['users']:,} users who ask for "
        f"{rate(rows[0]['offered_mbps'])} Mbps in all, `priced` satisfies "
        f"{shares('priced', where=len(rows) > 1)}. The best baseline, `{rival}`, satisfies "
        f"{shares(rival)}, so the lead of `priced` in points is {listing(leads)}."
        + "".join(f" `{name}` satisfies {shares(name)}." for name in others)
    )


def _caveats(study: ManyUsers, chosen: str) -> Iterator[str]:
    setup = study.setup
    if behind := [row for row in study.curves if _clear_lead(row) < 0]:
        row = min(behind, key=_clear_lead)
        yield (
            f"`{row['method']}` beats `priced` by {fixed(-row['priced_lead_pts'], 1)} points on "
            f"{LAYOUTS[row['layout']]} at {rate(row['offered_mbps'])} Mbps."
        )
    if wait := study.worst_wait(chosen):
        yield (
            f"Demand is met as a mean over {setup['slots']:,} time slots. One satisfied user in a "
            f"hundred waits {wait:,.0f} slots or more for a turn."
        )
    if study.mean(chosen, "satisfaction_pct") < 100:
        yield "The users who need the most air time are the first to go short."
    if path := setup["terminals"]["path"]:
        period = f", in the busiest period ({setup['period']})" if setup["period"] else ""
        antenna = "" if setup["pattern"] else " The antenna's pattern is a stand-in."
        weighted = " Shares are weighted by priority." if setup["weighted"] else ""
        yield f"The users are those of {path}{period}.{antenna}{weighted}"
    else:
        users = f"drawn from {setup['source']}" if setup["source"] else "simulated"
        yield f"The users are {users}, and their demands are assumed."
    yield "CSI is perfect, and the channels do not change."


def _table(study: ManyUsers, layout: str, methods: list[str]) -> TextTable:
    rows = [row for name in methods for row in study.nominal(layout=layout, method=name)]
    headings = ["satisfied\n%", "carried\nMbps", "median wait\nslots", "p99 wait\nslots"]
    cells = [
        [
            *(row["method"], fixed(row["satisfaction_pct"], 1), rate(row["carried_mbps"])),
            *(fixed(row["wait_median_slots"]), fixed(row["wait_p99_slots"])),
        ]
        for row in rows
    ]
    title = f"Many users: {LAYOUTS[layout]}, {rate(rows[0]['offered_mbps'])} Mbps offered"
    return TextTable(title, headings, cells)
