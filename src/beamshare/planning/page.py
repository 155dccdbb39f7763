"""A day's plan as one HTML file, with inline SVG, no script and nothing to fetch."""

from pathlib import Path
from typing import Any

import numpy as np

from beamshare import __version__
from beamshare.arrays import Indices
from beamshare.files.cells import printable
from beamshare.pages import page_templates
from beamshare.planning import coast, curves, wording
from beamshare.planning.day import Day
from beamshare.planning.map import WIDTH, Map, dots
from beamshare.planning.summary import Summary
from beamshare.scheduling.rules.table import SCHEDULERS

PAGE_SUFFIXES = (".html", ".htm")

_MOST_VIEWS = 24
_MOST_DOTS = 400_000  # Over all views. A dot takes about 9 bytes.
_MOST_NAMED = 8_000  # Up to so many dots in all are drawn singly, and tell who they are.
_LISTED = 50
_LAYERS = 4  # The two colours take turns on top, so that neither hides the other.


def write_page(path: Path, day: Day) -> None:
    """Write the page, in place."""
    summary, traffic = Summary(day), day.traffic
    ground = Map(traffic.layout) if traffic.layout else None
    shown = _shown_periods(summary)
    named = sum(len(traffic.rows[period]) for period in shown) <= _MOST_NAMED
    lost = np.flatnonzero(summary.beam < 0)
    views = [
        {
            "period": period,
            "loads": (loads := summary.beams[period]),
            "beams": loads.shortest(),
            "dots": ground and _dots(summary, ground, period, named),
            "names": ground and ground.labels(loads.shortest()),
            "unsatisfied": _unsatisfied(summary, period),
        }
        for period in shown
    ]
    pages = page_templates("beamshare.planning")
    pages.filters |= {
        name: getattr(wording, name) for name in ("percent", "mbps", "count", "label")
    }
    pages.filters["printable"] = printable
    text = pages.get_template("page.html").render(
        day=day,
        summary=summary,
        traffic=traffic,
        views=views,
        widest_mbps=summary.beams.offered_mbps.max() or 1.0,
        shortest_mbps=summary.beams.short_mbps.max() or 1.0,
        map=ground and _map(summary, ground),
        charts=summary.is_day and _charts(summary),
        frame=curves,
        lost=len(lost),
        lost_table=summary.user_table(lost[:_LISTED], summary.is_day),
        shown=np.array(shown),
        listed=_LISTED,
        schedulers=SCHEDULERS,
        words=wording.WORDS,
        version=__version__,
    )
    path.write_text(text, encoding="utf-8")


def _shown_periods(summary: Summary) -> list[int]:
    """All of them if the page stays small, and else the busiest, in the day's order."""
    loads = summary.periods
    busiest = (-loads.offered_mbps).argsort(kind="stable")[:_MOST_VIEWS]
    return sorted(busiest[: max(1, (loads.users[busiest].cumsum() <= _MOST_DOTS).sum())].tolist())


def _map(summary: Summary, ground: Map) -> dict[str, Any]:
    """What every period's map has."""
    return {
        "width": WIDTH,
        "height": ground.height,
        "font_size": ground.font_size,
        "coast": ground.coast(),
        "credit": coast.CREDIT,
        "graticule": ground.graticule(),
        "beams": ground.beams(),
        "dot": round(np.clip(400 / np.sqrt(summary.periods.users.max()), 7, 24)),
    }


def _dots(summary: Summary, ground: Map, period: int, named: bool) -> dict[str, list[Any]]:
    """Return (kind, path) for crowds, or else (kind, x, y, caption) for each terminal."""
    rows = np.random.default_rng(0).permutation(summary.traffic.rows[period])
    rows = rows[~np.isnan(ground.layout.lat_deg[rows])]
    kinds = np.where(summary.beam[rows] < 0, "lost", np.where(summary.satisfied[rows], "yes", "no"))
    points = ground.terminals(rows)
    if named:
        captions = [_caption(summary, row) for row in rows]
        return {"paths": [], "single": list(zip(kinds, *points, captions, strict=True))}
    paths = [
        (kind, dots(points[:, layer::_LAYERS][:, kinds[layer::_LAYERS] == kind], 4))
        for layer in range(_LAYERS)
        for kind in ("lost", "yes", "no")
    ]
    return {"paths": [(kind, path) for kind, path in paths if path], "single": []}


def _caption(summary: Summary, row: int) -> str:
    traffic = summary.traffic
    name = wording.label(traffic.names[row]) if traffic.names else f"User {traffic.user[row]}"
    rates = map(wording.mbps, (summary.carried_mbps[row], traffic.demand_mbps[row]))
    return f"{name}: {summary.reasons[row] or ' of '.join(rates) + ' Mbps'}"


def _unsatisfied(summary: Summary, period: int) -> dict[str, Any]:
    """Those in reach who lack most."""
    rows: Indices = summary.traffic.rows[period]
    rows = rows[~summary.satisfied[rows] & (summary.beam[rows] >= 0)]
    order = (summary.carried_mbps[rows] - summary.traffic.demand_mbps[rows]).argsort(kind="stable")
    return {"count": len(rows), "table": summary.user_table(rows[order[:_LISTED]])}


def _charts(summary: Summary) -> dict[str, curves.Chart]:
    periods, noun = summary.traffic.periods, summary.traffic.noun
    loads = {method: summary.period_loads(method) for method in summary.day.methods()}
    rates = {"offered": summary.periods.offered_mbps}
    rates |= {method: own.carried_mbps for method, own in loads.items()}
    shares = {method: 100 * own.share for method, own in loads.items()}
    return {
        "Offered and carried traffic (Mbps)": curves.day_chart(periods, rates),
        f"{noun.title()}s that get their demand (%)": curves.day_chart(periods, shares, 100),
    }
