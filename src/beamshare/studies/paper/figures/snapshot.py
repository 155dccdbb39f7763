"""Charts of one sample: where its users are, their gains and their rates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from beamshare.evaluation.tables import Table, column, distinct, keep, select
from beamshare.report.figures.chart import lay_out
from beamshare.report.figures.marks import keys, marker
from beamshare.report.section import Chart
from beamshare.report.wording import precoder_label
from beamshare.studies.paper.styles import AXIS_LABELS, style

_MAP_RANGE_DB = 12
_MOST_NUMBERED_USERS = 19


def map_chart(name: str, title: str, coverage: Table, users: Table) -> Chart:
    """The strongest beam's gain over the ground, with the users."""
    rows = [{"user": None} | row for row in coverage] + [row | {"gain_dbi": None} for row in users]

    def draw(figure: Figure) -> None:
        (axes,) = lay_out(figure, title, "Longitude (°E)", ["Latitude (°N)"])
        lat_deg, lon_deg = distinct(coverage, "lat_deg"), distinct(coverage, "lon_deg")
        gain_dbi = column(coverage, "gain_dbi").reshape(len(lat_deg), len(lon_deg))
        levels = np.ceil(np.nanmax(gain_dbi)) + np.linspace(-_MAP_RANGE_DB, 0, 9)
        shades = axes.contourf(
            lon_deg, lat_deg, gain_dbi, levels, cmap="Blues", vmax=levels[-1] + 4
        )
        figure.colorbar(shades, label="Strongest beam (dBi)", ticks=levels[::2], fraction=0.17)
        numbered = len(users) <= _MOST_NUMBERED_USERS
        x, y = column(users, "lon_deg"), column(users, "lat_deg")
        axes.plot(x, y, "o", markersize=11 if numbered else 4, color="white", mec="black", mew=0.9)
        for user, place in enumerate(zip(x, y, strict=True) if numbered else (), start=1):
            axes.text(*place, str(user), ha="center", va="center_baseline", fontsize=7.5)

    return Chart(name, title, rows, draw)


def gains_chart(name: str, title: str, snapshot: Table) -> Chart:
    """Each user's effective gain under each precoder."""
    rows = keep(select(snapshot, method=snapshot[0]["method"]), "precoder", "user", "gain_db")
    precoders, users = distinct(rows, "precoder"), len(distinct(rows, "user"))
    rows = [row for row in rows if row["gain_db"] is not None]  # A blocked user has no bar.

    def draw(figure: Figure) -> None:
        greys = [str(shade) for shade in np.linspace(0.25, 0.75, len(precoders))]
        legend = [
            Line2D([], [], color=grey, lw=6, solid_capstyle="butt", label=precoder_label(precoder))
            for precoder, grey in zip(precoders, greys, strict=True)
        ]
        (axes,) = lay_out(figure, title, "User", ["Effective gain over noise (dB/W)"], legend)
        floor_db = 5.0 * np.floor(min((row["gain_db"] for row in rows), default=0.0) / 5.0 - 0.5)
        for place, (precoder, grey) in enumerate(zip(precoders, greys, strict=True)):
            own = select(rows, precoder=precoder)
            x = column(own, "user") + _offset(place, len(precoders))
            height_db = column(own, "gain_db") - floor_db
            axes.bar(x, height_db, 0.8 / len(precoders), bottom=floor_db, color=grey)
        _label_users(axes, users)

    return Chart(name, title, rows, draw)


def rates_chart(name: str, title: str, snapshot: Table) -> Chart:
    """Each user's rate under each method, against the demand."""
    rows = keep(snapshot, "method", "user", "demand_mbps", "power_w", "rate_mbps")
    methods = distinct(rows, "method")

    def draw(figure: Figure) -> None:
        demand = Line2D([], [], color="#555555", lw=1, ls="--", label="Demand")
        legend = [*keys(map(style, methods), lines=False), demand]
        (axes,) = lay_out(figure, title, "User", [AXIS_LABELS["user_rate_mbps"]], legend)
        axes.axhline(rows[0]["demand_mbps"], color="#555555", lw=1, ls="--")
        for place, method in enumerate(methods):
            own = select(rows, method=method)
            x = column(own, "user") + _offset(place, len(methods))
            axes.plot(
                x, column(own, "rate_mbps"), linestyle="", clip_on=False, **marker(style(method))
            )
        for user in range(2, len(own) + 1, 2):
            axes.axvspan(user - 0.5, user + 0.5, color="#f1f1f1", lw=0, zorder=0)
        axes.set_ylim(bottom=0)
        _label_users(axes, len(own))

    return Chart(name, title, rows, draw)


def _offset(place: int, count: int) -> float:
    return 0.8 * ((place + 0.5) / count - 0.5)


def _label_users(axes: Axes, users: int) -> None:
    axes.set_xlim(0.5, users + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.xaxis.grid(False)
