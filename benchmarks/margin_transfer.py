"""A trained margin network on links and at sizes that it was not calibrated for.

Prints the table that docs/margin-network.md holds. The pairs are drawn for it alone.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from beamshare import load_model
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, EstimateErrors, Scenario
from beamshare.learning.margin.pairs import Pairs
from beamshare.learning.margin.rules import Margin
from beamshare.learning.margin.tuning import Trial
from beamshare.link.budget import Link, default_power_w
from beamshare.solvers.solution import SolverOptions
from beamshare.workspace.real_link_settings import RealLinkSettings

STUDY = RealLinkSettings()
RZF = Link("rzf")
REAL = Link(STUDY.precoder, max_feed_power_w=Link.max_power_w / 7, modcods=STUDY.modcods)
SITUATIONS = (
    (7, RZF, 500.0),
    (7, RZF, 800.0),
    (19, RZF, 500.0),
    (37, RZF, 500.0),
    (19, REAL, STUDY.demand_mbps),
    (37, REAL, STUDY.demand_mbps),
)


def transfer(network: Margin, users: int = 50_000) -> Iterator[str]:
    """Yield a row for each situation. About that many users calibrate, and as many test."""
    for beams, link, demand_mbps in SITUATIONS:
        samples = users // beams
        aperture = Aperture() if beams == 7 else Aperture(centre_lat_deg=20.0)
        sampler = ChannelSampler(Scenario(beams=beams, aperture=aperture))
        channels = sampler.draw(0, "transfer", 0, 2 * samples).channels
        pairs = Pairs(
            *draw_pairs(channels, EstimateErrors(), 0, "transfer"), np.arange(2 * samples)
        )
        method = "optimal" if beams == 7 else "greedy"
        sized = replace(link, max_power_w=default_power_w(beams))
        calibration = Trial(pairs[:samples], sized, demand_mbps, method, SolverOptions())
        test = replace(calibration, pairs=pairs[samples:])
        fixed = calibration.tune(
            Margin(headroom_db=3.0), STUDY.headrooms_db, STUDY.miss_rate
        ).margin
        again = [calibration.calibrate(old, STUDY.miss_rate).margin for old in (fixed, network)]
        cells = [
            f"{100 * delivery.kept.mean():.1f} % ({100 * delivery.miss_rate:.2f} %)"
            for delivery in map(test.deliver, (*again, network))
        ]
        name = "Shannon, RZF" if link is RZF else "The study's"
        yield f"| {beams} | {name}, {demand_mbps:g} Mbps | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.margin_transfer", description=__doc__)
    parser.add_argument("model", nargs="?", default="models/margin")
    network = load_model(parser.parse_args().model).margin
    print("| Beams | Link | Fixed margin | Network, calibrated again | Network, unchanged |")
    print("|--:|---|--:|--:|--:|")
    for row in transfer(network):
        print(row, flush=True)


if __name__ == "__main__":
    main()
