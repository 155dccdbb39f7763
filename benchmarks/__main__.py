"""Runs the comparisons, and prints the Markdown table that docs/results.md holds."""

import argparse
import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from threadpoolctl import threadpool_limits

from beamshare.compute.threads import use_threads

COMPARISONS = {
    "jointopt": "batch",
    "optimal": "search",
    "greedy": "search",
    "feeds": "feeds",
    "modes": "modes",
    "joint": "joint",
    "beams": "joint",
    "schedule": "schedule",
    "release": "schedule",
    "call": "single",
    "mlp": "network",
    "margin": "margin",
    "estimator": "estimator",
    "calibrate": "calibrate",
    "threads": "batch",
    "startup": "startup",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(COMPARISONS)}; default: all")
    names = parser.parse_args().names or list(COMPARISONS)
    if unknown := [name for name in names if name not in COMPARISONS]:
        parser.error(f"no comparison is called {unknown[0]}; choose from {', '.join(COMPARISONS)}")
    # HiGHS writes stray lines to the standard output from C, which would break the table.
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    print("| Comparison | beamshare | Peer | Peer's time | Ratio | Agreement |")
    print("|---|---:|---|---:|---:|---|")
    for name in names:
        compare = getattr(import_module(f"benchmarks.{COMPARISONS[name]}"), f"compare_{name}")
        with threadpool_limits(1), use_threads(1):
            for row in compare():
                print(row.markdown(), flush=True)
    libraries = ("numba", "numpy", "scipy", "torch", "cvxpy", "clarabel")
    packages = ", ".join(f"{name} {version(name)}" for name in libraries)
    print(f"\n{platform.machine()}, Python {platform.python_version()}, {packages}.", flush=True)


if __name__ == "__main__":
    main()
