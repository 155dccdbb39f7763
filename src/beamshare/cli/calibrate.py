"""`beamshare calibrate`: find the margin for pairs of channels, and show what it keeps."""

import math
from argparse import Namespace
from dataclasses import asdict, replace

import numpy as np

from beamshare.calibration import calibrate
from beamshare.cli.request import Request, open_request
from beamshare.cli.solving import gathered_warnings, print_warnings, solve_request
from beamshare.cli.table import Delivery, percent, show_reading, show_table
from beamshare.errors import InputError
from beamshare.files.limits import MAX_LOADED_BYTES, size_text
from beamshare.files.pairs import Pairs


def run_calibrate(flags: Namespace) -> None:
    """Do the whole command."""
    if not (flags.actual or flags.lag or flags.actual_variable):
        raise InputError("calibrate needs the actual channels: give --actual FILE or --lag SLOTS")
    with open_request(flags) as request:
        assert request.pairs is not None
        with gathered_warnings() as doubts:
            margin_db = _least_margin(request, request.pairs, flags.miss_rate)
        runs = {
            value: solve_request(replace(request, link=replace(request.link, margin_db=value)))
            for value in dict.fromkeys((0.0, margin_db))
        }
        drops = len(np.unique(request.pairs.drops))
    print_warnings([*request.warnings, *runs[margin_db].warnings, *doubts])
    show_reading(request)
    print(f"\nOn the pairs given: {request.pairs.samples:,}, with {drops:,} independent\n")
    found = [Delivery.of(run.results) for run in runs.values()]
    show_table(
        {
            "--margin-db": [f"{value:g}" for value in runs],
            "Kept users": [percent(one.kept) for one in found],
            "Miss rate": [percent(one.miss_rate) for one in found],
            "Delivered (Mbps)": [f"{one.sum_rate_mbps:.2f}" for one in found],
        }
    )
    print(f"For a miss rate of at most {100 * flags.miss_rate:g} %, use --margin-db {margin_db:g}")


def _least_margin(request: Request, pairs: Pairs, miss_rate: float) -> float:
    """Return the margin, rounded up to the digits that are shown."""
    if (size := 32 * pairs.samples * pairs.beams * pairs.users) > MAX_LOADED_BYTES:
        raise InputError(
            f"{request.source.name}: its pairs take {size_text(size)}, past the limit of "
            f"{size_text(MAX_LOADED_BYTES)}; take part with --samples"
        )
    keywords = asdict(request.link) | asdict(request.options)
    del keywords["margin_db"]
    with request.source.blamed(0):
        margin_db = calibrate(
            *pairs.read(0, pairs.samples),
            request.demands.demand_mbps,
            miss_rate,
            drops=pairs.drops,
            method=request.method,
            margin_model=request.margin_model,
            **keywords,
        )
    return math.ceil(margin_db * 1000) / 1000
