"""Put the alias `best` on a version of a registered model, whatever its score."""

import argparse
from pathlib import Path


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the registered model, such as beamshare-zf_250")
    parser.add_argument("version", help="its number")
    wanted = parser.parse_args(arguments)
    from beamshare.tracking.alias import promote
    from beamshare.tracking.registry import Entry
    from beamshare.tracking.runs import Tracker

    tracker = Tracker(root)
    with tracker.reachable():
        print(promote(Entry(tracker, wanted.name), wanted.version))
