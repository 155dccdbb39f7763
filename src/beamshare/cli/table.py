"""Show an allocation on the terminal: each user's result, or its mean over many samples."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from beamshare.cli.console import show_lines, show_table
from beamshare.cli.request import Request
from beamshare.cli.solving import SPARE_DB, Solved
from beamshare.files.cells import printable
from beamshare.files.results import Results
from beamshare.link.budget import Link
from beamshare.planning.wording import percent
from beamshare.setting import describe

_IDEAL_LINK = ("precoder", "max_power_w", "bandwidth_mhz", "noise_power_w")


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
            f"{found.promised:,} reported satisfied had an outage ({percent(found.miss_rate)}); "
            f"{'mean ' * (samples > 1)}sum rate {found.sum_rate_mbps:.2f} Mbps"
        )
    print("\n".join(lines))


def show_reading(request: Request) -> None:
    """Print how the files were read, and the settings."""
    settings = request.settings
    said = describe(Link, settings)
    ideal = [said.pop(name) for name in _IDEAL_LINK]
    model = [f"margin model {settings['margin_model']}"] if request.margin_model else []
    lines = {"Method": [settings["method"], *ideal], "Link": [*said.values(), *model]}
    show_lines(request.read_as | {label: ", ".join(parts) for label, parts in lines.items()})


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
        "Commonest MODCOD" if samples > 1 else "MODCOD": [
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


def _watts(power_w: float) -> str:
    return f"{power_w:.3f}" if power_w >= 0.01 or power_w == 0 else f"{power_w:.2e}"
