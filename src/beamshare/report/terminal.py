"""The studies' tables and answers in the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from beamshare.report.section import Section, TextTable, distinct_warnings

_MORE = " `make table` prints the tables."


def print_sections(
    sections: Sequence[Section], tables: bool = True, console: Console | None = None
) -> None:
    """Print the tables, if wanted, and then what stays on the screen: warnings and answers."""
    console = console or Console(highlight=False)
    for table in (table for section in sections for table in section.tables if tables):
        console.print(Text(f"\n{table.title}", "bold"))
        console.print(_grid(table))
        if table.note:
            console.print(Text(table.note))
    console.print()
    for warning in distinct_warnings(sections):
        console.print(Text(f"warning: {warning}"))
    for section in sections:
        advice, lines = section.advice, Table.grid(padding=(0, 1))
        lines.add_column()
        lines.add_column(overflow="fold")
        lines.add_row("", Text(advice.evidence))
        for caveat in advice.caveats:
            lines.add_row(" -", Text(caveat))
        console.print(Text(f"{section.title}: {advice.deploy}", "bold"), lines, "")
    console.print("The reasons are in reports/index.html." + ("" if tables else _MORE))


def _grid(table: TextTable) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    grid.add_column("method", overflow="fold")
    for heading in table.headings:
        look = "dim" if heading in table.dim else ""
        grid.add_column(Text(heading), justify="right", style=look, min_width=8, no_wrap=True)
    for row in table.rows:
        grid.add_row(*map(Text, row))
    return grid
