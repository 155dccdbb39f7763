"""`beamshare schedule`: run the job, and print its answer."""

from argparse import Namespace

import numpy as np

from beamshare.cli.console import print_warnings, show_lines, show_table
from beamshare.files.cells import printable
from beamshare.planning.job import run_job
from beamshare.planning.summary import Summary

_SHOWN_PERIODS, _SHOWN_ROWS = 24, 5


def run_schedule(flags: Namespace) -> None:
    """Do the whole command. Nothing is printed unless every output is written."""
    day = run_job(flags)
    print_warnings(day.warnings)
    show_lines(day.assumed)
    _show(Summary(day))
    written = [str(path) for path in (flags.out, flags.slots_out, flags.report) if path]
    hint = "--out plan.csv writes every result, and --report plan.html a page with the baselines"
    print(printable(f"Wrote {', '.join(written)}" if written else hint))


def _show(summary: Summary) -> None:
    traffic, short = summary.traffic, summary.short
    print("", *summary.totals(), "", sep="\n")
    if summary.is_day:
        periods = np.arange(len(traffic.periods))
        if len(periods) > _SHOWN_PERIODS:
            periods = summary.periods.share.argsort(kind="stable")[:_SHOWN_ROWS]
            print(f"The {_SHOWN_ROWS} periods with the lowest share satisfied")
        show_table(summary.period_table(periods))
    if len(short):
        beams, when = len(traffic.beam_names), ", each in its worst period" * summary.is_day
        print(f"Capacity is short in {len(short)} of {beams} beams. ", end="")
        print(f"{summary.neediest(_SHOWN_ROWS)}{when}:")
        show_table(summary.beam_table(short[:_SHOWN_ROWS]))
    else:
        print("No beam is short of capacity\n")
    if len(lost := np.flatnonzero(summary.beam < 0)):
        more = f"; the first {_SHOWN_ROWS}, and --out marks all" * (len(lost) > _SHOWN_ROWS)
        print(f"Out of reach, and so unserved: {len(lost):,} of {len(summary.beam):,}{more}:")
        show_table(summary.user_table(lost[:_SHOWN_ROWS], summary.is_day))
    if len(summary.day.methods(traffic.busiest)) > 1:
        if summary.is_day:
            print(printable(f"In the busiest period, {traffic.periods[traffic.busiest]}:"))
        show_table(summary.method_table(traffic.busiest))
