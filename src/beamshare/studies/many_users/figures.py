"""Charts of the schedulers: satisfied users against the offered load, and the waits."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from beamshare.evaluation.tables import Table, column, distinct, keep, select
from beamshare.report.figures.chart import lay_out
from beamshare.report.figures.marks import draw_band, draw_line, keys, marker, stroke
from beamshare.report.section import Chart, Exhibit
from beamshare.studies.many_users.results import LAYOUTS, ManyUsers
from beamshare.studies.many_users.styles import style


def exhibits(study: ManyUsers, methods: list[str]) -> list[Exhibit]:
    """A chart of each kind for each layout, with the methods in this order."""

    def ranked(table: Table, layout: str) -> Table:
        return [row for method in methods for row in select(table, layout=layout, method=method)]

    loads, waits = (
        [make(layout, ranked(table, layout)) for layout in distinct(table, "layout")]
        for make, table in ((_load_chart, study.curves), (_wait_chart, study.waits))
    )
    on_loads = "Every demand is scaled alike. The dashed vertical line is the table's load."
    on_waits = (
        "The most slots in a row that a satisfied user goes without a turn, as the plan repeats, "
        "at the table's load. Further left is better, but each method is judged only on the "
        "users that it satisfies."
    )
    nobody = "No user is satisfied at the table's load."
    return [
        Exhibit("load", loads, "Satisfied users against offered load", on_loads),
        Exhibit("waits", waits, "Longest wait", on_waits, left_out=None if waits else nobody),
    ]


def _load_chart(layout: str, curves: Table) -> Chart:
    rows = keep(curves, "method", "offered_mbps", "satisfaction_pct", "carried_mbps")
    title, methods = LAYOUTS[layout].capitalize(), distinct(rows, "method")

    def draw(figure: Figure) -> None:
        labels = "Offered load (Mbps)", ["Satisfied users (%)"]
        (axes,) = lay_out(figure, title, *labels, keys(map(style, methods)), columns=2)
        axes.axvline(select(curves, load_factor=1)[0]["offered_mbps"], c="#555555", lw=0.8, ls="--")
        axes.set_ylim(0, 104)
        for method in reversed(methods):
            own, look = select(rows, method=method), style(method)
            draw_band(axes, look, own, "offered_mbps", "satisfaction_pct")
            points = column(own, "offered_mbps"), column(own, "satisfaction_pct")
            axes.plot(*points, **stroke(look), **marker(look))

    return Chart(f"schedule_load_{layout}", title, rows, draw)


def _wait_chart(layout: str, waits: Table) -> Chart:
    rows = keep(waits, "method", "probability", "wait_slots")
    title, methods = LAYOUTS[layout].capitalize(), distinct(rows, "method")

    def draw(figure: Figure) -> None:
        labels = "Longest wait (slots)", ["Satisfied users within it (%)"]
        (axes,) = lay_out(figure, title, *labels, keys(map(style, methods)), columns=2)
        for place, method in enumerate(methods):
            own = select(rows, method=method)
            x, y = column(own, "wait_slots"), 100 * column(own, "probability")
            draw_line(axes, style(method), x, y, (place + 0.5) / len(methods), along_y=True)
        axes.set_xscale("symlog", linthresh=1, subs=range(2, 10))  # A wait may be zero.
        axes.xaxis.set_major_formatter(FuncFormatter(lambda slots, _: f"{slots:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())

    return Chart(f"schedule_waits_{layout}", title, rows, draw)
