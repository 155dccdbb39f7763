"""`beamshare allocate`: read the files, solve them, then write and show the result."""

from argparse import Namespace
from pathlib import Path

from beamshare.cli.console import print_warnings
from beamshare.cli.request import Request, open_request
from beamshare.cli.solving import solve_request
from beamshare.cli.table import show_results
from beamshare.errors import InputError
from beamshare.files.cells import printable
from beamshare.files.limits import MAX_LOADED_BYTES, size_text
from beamshare.files.results import check_output, write_results

UNASKED_WEIGHTS = 250_000
"""Up to so many weights are written unasked. There are N times as many of them as of powers."""


def run_allocate(flags: Namespace) -> None:
    """Do the whole command. Nothing is printed or written unless every sample is solved."""
    if flags.weights and not flags.out:
        raise InputError("--weights needs --out, the file to write them to")
    with open_request(flags) as request:
        if flags.out:
            named = (flags.demand, flags.modcods, flags.model, flags.margin_model, flags.estimator)
            actual = request.pairs.actual.files if request.pairs else ()
            check_output(
                flags.out, [*request.source.files, *actual, *map(Path, filter(None, named))]
            )
        wanted = _wanted(flags, request)
        solved = solve_request(request, wanted)
    if flags.out:
        write_results(flags.out, solved.results)
    print_warnings([*request.warnings, *solved.warnings])
    show_results(request, solved)
    if flags.out:
        left_out = "weights" not in wanted and flags.weights is None
        note = ", without the weights; --weights adds them" if left_out else ""
        print(f"Wrote {printable(str(flags.out))}{note}")


def _wanted(flags: Namespace, request: Request) -> list[str]:
    """Choose between the weights, the feeds' powers alone, and neither."""
    source, link = request.source, request.link
    count = source.samples * source.beams * source.users
    joint = link.precoder == "joint"  # Its weights cannot be computed again from the channels.
    asked = joint or count <= UNASKED_WEIGHTS if flags.weights is None else flags.weights
    if not (flags.out and asked):
        return ["feed_power_w"] if joint or link.max_feed_power_w is not None else []
    if 16 * count > MAX_LOADED_BYTES:
        raise InputError(
            f"{source.name}: its weights take {size_text(16 * count)}, past the limit of "
            f"{size_text(MAX_LOADED_BYTES)}; give --no-weights, or take part with --samples"
        )
    return ["feed_power_w", "weights"]
