"""`beamshare calibrate`: find the margin for pairs of channels, and show what it keeps."""

import math
from argparse import Namespace
from dataclasses import asdict, replace

import numpy as np

from beamshare.calibration import Calibration, calibrated
from beamshare.cli.console import print_warnings, show_table
from beamshare.cli.request import Request, open_request
from beamshare.cli.solving import solve_request
from beamshare.cli.table import Delivery, show_reading
from beamshare.errors import InputError, gathered_warnings
from beamshare.planning.wording import percent


def run_calibrate(flags: Namespace) -> None:
    """Do the whole command."""
    if not (flags.actual or flags.lag or flags.actual_variable):
        raise InputError("calibrate needs the actual channels: give --actual FILE or --lag SLOTS")
    with open_request(flags) as request:
        with gathered_warnings("blocked", "noise") as doubts:
            found = _calibrated(request, flags)
        runs = {
            value: solve_request(replace(request, link=replace(request.link, margin_db=value)))
            for value in dict.fromkeys((0.0, found.margin))
        }
    few = filter(None, [found.warning(flags.miss_rate)])
    print_warnings([*request.warnings, *runs[found.margin].warnings, *doubts, *few])
    show_reading(request)
    samples = request.source.samples
    print(f"\nOn the pairs given: {samples:,}, with {found.independent:,} independent\n")
    rows = [Delivery.of(run.results) for run in runs.values()]
    show_table(
        {
            "--margin-db": [f"{value:g}" for value in runs],
            "Kept users": [percent(one.kept) for one in rows],
            "Outage rate": [percent(one.miss_rate) for one in rows],
            "Delivered (Mbps)": [f"{one.sum_rate_mbps:.2f}" for one in rows],
        }
    )
    print(f"{_promise(found, flags.miss_rate)}, use --margin-db {found.margin:g}")


def _calibrated(request: Request, flags: Namespace) -> Calibration:
    pairs = request.pairs
    assert pairs is not None
    keywords = request.link.keywords() | asdict(request.options)
    del keywords["margin_db"]
    with request.source.blamed(0):
        return calibrated(
            *pairs.whole(),
            request.demands.demand_mbps,
            flags.miss_rate,
            drops=np.arange(pairs.samples) if flags.independent else pairs.drops,
            method=request.method,
            margin_model=request.margin_model,
            **keywords,
        )


def _promise(found: Calibration, miss_rate: float) -> str:
    """What is known of the margin, to stand before it in the last line."""
    if found.vouched:
        return f"For an outage rate of at most {100 * miss_rate:g} %"
    least = math.ceil(1000 * found.misses.least_rate()) / 10
    known = f"it may be up to {least:g} %" if least < 100 else "it is unknown"
    return (
        f"These pairs cannot vouch for an outage rate of {100 * miss_rate:g} %: on others, "
        f"{known}. For no outage in these"
    )
