"""Show an allocation on the terminal: each user's result, or its mean over many samples."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from beamshare.cli.request import Request
from beamshare.cli.solving import SPARE_DB, Solved
from beamshare.files.cells import printable
from beamshare.files.results import Results
from beamshare.link.budget import Link

_WORDS = ("Name", "Mode", "Commonest mode")
_REAL_LINK = {
    "max_feed_power_w": "at most {} W a feed",
    "modcods": "modes of {}",
    "roll_off": "roll-off {}",
    "margin_model": "margin model {}",
    "margin_db": "margin {} dB",
}


class Delivery(NamedTuple):
    """What a replay delivered to the users who were reported satisfied."""

    promised: int
    missed: int
    kept: float
    """The share of all users who were promised their demand and got it."""
    sum_rate_mbps: float

    @classmethod
    def of(cls, results: Results) -> "Delivery":
        promised = results.admitted | results.satisfied
        kept = promised & results.more["actual_satisfied"]
        rate_mbps = results.more["actual_rate_mbps"].sum(axis=1).mean()
        return cls(promised.sum(), promised.sum() - kept.sum(), kept.mean(), rate_mbps)

    @property
    def miss_rate(self) -> float:
        return self.missed / max(self.promised, 1)


def show_results(request: Request, solved: Solved) -> None:
    """Print how the files were read, the settings, the table and its totals."""
    results = solved.results
    show_reading(request)
    samples = len(results.power_w)
    print(f"\nMeans over {samples:,} samples" if samples > 1 else "")
    show_table(_user_columns(results))
    lines = _totals(results)
    if "feed_power_w" in results.more:
        lines.append(_busiest_feed(results, request.link))
    if not (np.any(request.link.margin_db) or request.margin_model):
        advice = "; `beamshare calibrate` finds a margin for estimated channels"
        lines.append(
            f"With no margin, {solved.unprotected:,} of {results.satisfied.sum():,} satisfied "
            f"users have nothing to spare (under {SPARE_DB} dB){advice * bool(solved.unprotected)}"
        )
    if request.pairs:
        found = Delivery.of(results)
        lines.append(
            f"On the actual channels: {percent(found.kept)} of users kept; {found.missed:,} of "
            f"{found.promised:,} reported satisfied missed ({percent(found.miss_rate)}); "
            f"{'mean ' * (samples > 1)}sum rate {found.sum_rate_mbps:.2f} Mbps"
        )
    print("\n".join(lines))


def show_reading(request: Request) -> None:
    """Print how the files were read, and the settings."""
    settings = request.settings
    lines = request.read_as | {
        "Method": f"{settings['method']}, precoder {settings['precoder']}, "
        f"{settings['max_power_w']:g} W, {settings['bandwidth_mhz']:g} MHz, "
        f"noise {settings['noise_power_w']:g} W",
        "Link": ", ".join(
            text.format(_figures(settings[name]))
            for name, text in _REAL_LINK.items()
            if name in settings
        ),
    }
    for label, text in lines.items():
        if text:
            print(f"{label:<9} {printable(text)}")


def show_table(columns: dict[str, list[str]]) -> None:
    """Print the columns that have cells, under their headings."""
    columns = {heading: cells for heading, cells in columns.items() if cells}
    table = Table(
        *(Column(text, justify="left" if text in _WORDS else "right") for text in columns),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, cells))
    # Wide enough for any table, so that no number is cut to fit a narrow window.
    console = Console(width=1000, markup=False, emoji=False, highlight=False)
    with console.capture() as text:
        console.print(table)
    print(text.get())


def _user_columns(results: Results) -> dict[str, list[str]]:
    samples, users = results.power_w.shape
    arrays = results.arrays()

    def cells(name: str, word: Callable[[float], str]) -> list[str]:
        return [word(mean) for mean in arrays[name].mean(axis=0)] if name in arrays else []

    def share(mean: float) -> str:
        return percent(mean) if samples > 1 else "yes" if mean else "no"

    modes = arrays["modcod"].T if "modcod" in arrays else ()
    return {
        "User": [str(user) for user in range(users)],
        "Name": [printable(name[:60]) for name in results.names or ()],
        "Demand (Mbps)": cells("demand_mbps", "{:.2f}".format),
        "Power (W)": cells("power_w", _watts),
        "Rate (Mbps)": cells("rate_mbps", "{:.2f}".format),
        "Commonest mode" if samples > 1 else "Mode": [
            printable(Counter(own).most_common(1)[0][0][:60]) or "none" for own in modes
        ],
        "Satisfied": cells("satisfied", share),
        "Actual rate (Mbps)": cells("actual_rate_mbps", "{:.2f}".format),
        "Actually satisfied": cells("actual_satisfied", share),
    }


def _busiest_feed(results: Results, link: Link) -> str:
    """Name the feed that comes nearest to its limit, or else that radiates most."""
    power_w = results.more["feed_power_w"]
    limits_w = link.feed_limits_w(power_w.shape[1])
    load = power_w if limits_w is None else power_w / np.where(limits_w > 0, limits_w, np.inf)
    row, feed = divmod(int(load.argmax()), load.shape[1])
    limit = "no limit" if limits_w is None else f"its limit is {_watts(limits_w[feed])} W"
    sample = results.more["sample"][row] if "sample" in results.more else row
    when = f" in sample {sample}" if len(load) > 1 else ""
    return f"Busiest feed: {feed}, with {_watts(power_w[row, feed])} W{when}; {limit}"


def _figures(value: Any) -> str:
    if isinstance(value, tuple):
        return f"{min(value):g} to {max(value):g}"
    return value if isinstance(value, str) else f"{value:g}"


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
            f"{percent(satisfied.mean())} of users satisfied, and all of them in "
            f"{percent(satisfied.all(axis=1).mean())} of samples; mean sum rate "
            f"{results.rate_mbps.sum() / samples:.2f} Mbps"
        ]
    unproved = np.count_nonzero(~results.proved)
    if results.settings["method"] == "optimal" and unproved:
        lines.append(
            f"In {unproved:,} of {samples:,} samples the search stopped before it proved that no "
            "more users can be satisfied; --work-limit lets it go further"
        )
    return lines


def percent(share: float) -> str:
    """Round a share, but never to 0 % or 100 %, which would hide a failure."""
    return f"{np.clip(100 * share, 0.01, 99.99) if 0 < share < 1 else 100 * share:.2f} %"


def _watts(power_w: float) -> str:
    return f"{power_w:.3f}" if power_w >= 0.01 or power_w == 0 else f"{power_w:.2e}"
