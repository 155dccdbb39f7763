"""Show an allocation on the terminal: each user's result, or its mean over many samples."""

from pathlib import Path

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from beamshare.files.cells import printable
from beamshare.files.results import Results


def show_results(results: Results, read_as: dict[str, str], out: Path | None) -> None:
    """Print how the files were read, the settings, the table and its totals."""
    settings = results.settings
    method = (
        f"{settings['method']}, precoder {settings['precoder']}, {settings['max_power_w']:g} W, "
        f"{settings['bandwidth_mhz']:g} MHz, noise {settings['noise_power_w']:g} W"
    )
    for label, text in (read_as | {"Method": method}).items():
        print(f"{label:<9} {printable(text)}")
    samples = len(results.power_w)
    print(f"\nMeans over {samples:,} samples" if samples > 1 else "")
    # Wide enough for any table, so that no number is cut to fit a narrow window.
    console = Console(width=1000, markup=False, emoji=False, highlight=False)
    with console.capture() as table:
        console.print(_user_table(results))
    print(table.get())
    print("\n".join(_totals(results)))
    if out:
        print(f"Wrote {printable(str(out))}")


def _user_table(results: Results) -> Table:
    samples, users = results.power_w.shape
    columns = {
        "User": [str(user) for user in range(users)],
        "Name": [printable(name[:60]) for name in results.names or ()],
        "Demand (Mbps)": [f"{mean:.2f}" for mean in results.demand_mbps.mean(axis=0)],
        "Power (W)": [_watts(mean) for mean in results.power_w.mean(axis=0)],
        "Rate (Mbps)": [f"{mean:.2f}" for mean in results.rate_mbps.mean(axis=0)],
        "Satisfied": [
            _percent(share) if samples > 1 else "yes" if share else "no"
            for share in results.satisfied.mean(axis=0)
        ],
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    table = Table(
        *(Column(heading, justify="left" if heading == "Name" else "right") for heading in columns),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, cells))
    return table


def _totals(results: Results) -> list[str]:
    samples, users = results.power_w.shape
    satisfied = results.satisfied
    if samples == 1:
        lines = [
            f"{satisfied.sum()} of {users} users satisfied; sum rate "
            f"{results.rate_mbps.sum():.2f} Mbps; power {_watts(results.power_w.sum())} W"
        ]
    else:
        lines = [
            f"{_percent(satisfied.mean())} of users satisfied, and all of them in "
            f"{_percent(satisfied.all(axis=1).mean())} of samples; mean sum rate "
            f"{results.rate_mbps.sum() / samples:.2f} Mbps"
        ]
    unproved = np.count_nonzero(~results.proved)
    if results.settings["method"] == "optimal" and unproved:
        lines.append(
            f"In {unproved:,} of {samples:,} samples the search stopped before it proved that no "
            "more users can be satisfied; --work-limit lets it go further"
        )
    return lines


def _percent(share: float) -> str:
    """Round a share, but never up to 100 %, which would hide a failure."""
    return f"{min(100 * share, 99.99) if share < 1 else 100:.2f} %"


def _watts(power_w: float) -> str:
    return f"{power_w:.3f}" if power_w >= 0.01 or power_w == 0 else f"{power_w:.2e}"
