"""`beamshare fit`: fit an estimator on pairs of channels, and say how much it helps."""

from argparse import Namespace
from contextlib import ExitStack

from beamshare.cli.console import print_warnings, show_lines
from beamshare.errors import InputError, gathered_warnings
from beamshare.estimation import fit_estimator
from beamshare.files.atomic import write_outputs
from beamshare.files.cells import printable
from beamshare.files.results import check_output
from beamshare.planning.sources import open_sources


def run_fit(flags: Namespace) -> None:
    """Do the whole command."""
    with ExitStack() as stack:
        source, pairs = open_sources(stack, flags, many_users=True)
        if pairs is None:
            raise InputError("fit needs the actual channels: give --actual FILE or --lag SLOTS")
        check_output(flags.out, [*source.files, *pairs.actual.files], [".npz"])
        with gathered_warnings() as doubts:
            estimator = fit_estimator(*pairs.whole())
    write_outputs({flags.out: lambda draft: draft.write_bytes(estimator.to_bytes())})
    print_warnings([*pairs.warnings, *doubts])
    show_lines({"Channels": f"{source.name}: {source.description}", "Actual": pairs.description})
    if estimator.gain:
        removed = f"{min(100 * estimator.gain, 99):.0f} % of the estimates' squared error"
        print(f"\nOn held-out pairs, the estimator removes {removed}")
    else:
        print("\nThe estimator cannot help on these pairs, so it changes nothing")
    out = printable(str(flags.out))
    print(f"Wrote {out}; give it as --estimator to `beamshare calibrate`, with other pairs")
