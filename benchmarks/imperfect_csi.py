"""Where the advice on imperfect CSI holds: other floors, demands, sizes and channels.

Each row fits both estimators anew, calibrates every method for 1 % outage, and tests on other
pairs, with `greedy` on the study's link. A cell is the kept users, with the outage in brackets.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import torch

from beamshare import fit_estimator, load_model
from beamshare.arrays import Channels
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, EstimateErrors, Scenario
from beamshare.learning.estimator.network import EstimatorNetwork
from beamshare.learning.fit import fit
from beamshare.learning.margin.pairs import Pairs
from beamshare.learning.margin.tuning import Trial
from beamshare.link.budget import Link, default_power_w
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.imperfect_csi.advice import recommend
from beamshare.studies.imperfect_csi.estimator_family import lesson
from beamshare.studies.imperfect_csi.recipes import Recipe
from beamshare.studies.imperfect_csi.settings import EstimatorSettings, RealLinkSettings
from beamshare.studies.imperfect_csi.study import Study
from beamshare.studies.imperfect_csi.styles import STYLES

STUDY = RealLinkSettings()
SHARES = {"training": 0.6, "validation": 0.1, "calibration": 0.15, "test": 0.15}
"""Of the users, and of a file's drops."""
USUAL = (STUDY.demand_mbps,)
SITUATIONS: dict[str, list[tuple[int | None, float, Sequence[float]]]] = {
    "demands": [(7, -15.0, (200.0, 400.0, 600.0, 800.0))],
    "floors": [(7, floor_db, USUAL) for floor_db in (-10.0, -20.0, -30.0)],
    "beams": [(beams, -15.0, USUAL) for beams in (19, 37)],
    "file": [(None, floor_db, USUAL) for floor_db in (-10.0, -15.0, -20.0)],
}
"""The scenario's beams, or None for the file's users; the floor in dB; the demands in Mbps."""


def scenario_channels(beams: int, users: int) -> list[Channels]:
    """Channels for each of the `SHARES`."""
    aperture = Aperture() if beams == 7 else Aperture(centre_lat_deg=20.0)
    sampler = ChannelSampler(Scenario(beams=beams, aperture=aperture))
    return [
        sampler.draw(0, f"limits {split}", 0, round(share * users / beams)).channels
        for split, share in SHARES.items()
    ]


def pooled_channels(drops: Channels, users: int) -> list[Channels]:
    """The same from [drops, users, N]: a sample takes one user from each busy beam."""
    rng, beams = np.random.default_rng(0), drops.shape[2]
    counts = np.bincount(np.abs(drops).argmax(axis=2).ravel(), minlength=beams)
    busy, shares = np.flatnonzero(counts >= counts.mean() / 2), np.array([*SHARES.values()])
    parts = np.split(drops, (shares.cumsum()[:-1] * len(drops)).astype(int))
    found = []
    for part, share in zip(parts, shares, strict=True):
        pool, samples = part.reshape(-1, beams), round(share * users / len(busy))
        strongest = np.abs(pool).argmax(axis=1)
        found.append(np.stack([rng.choice(pool[strongest == b], samples) for b in busy], axis=2))
    return found


def study_of(channels: Sequence[Channels], floor_db: float, others: dict[str, Recipe]) -> Study:
    """Add the assumed errors, and fit both estimators."""
    _, beams, users = channels[0].shape
    power_w, errors = default_power_w(users), EstimateErrors(floor_db=floor_db)
    link = Link(STUDY.precoder, power_w, max_feed_power_w=power_w / beams, modcods=STUDY.modcods)

    def trial(split: str, part: Channels) -> Trial:
        pairs = Pairs(*draw_pairs(part, errors, 0, split), np.arange(len(part)))
        return Trial(pairs, link, STUDY.demand_mbps, "greedy", SolverOptions())

    training, validation, calibration, test = map(trial, SHARES, channels)
    base = fit_estimator(training.pairs.estimates, training.pairs.actual)
    settings = EstimatorSettings()
    torch.manual_seed(settings.seed)
    network = partial(EstimatorNetwork, width=settings.width, layers=settings.layers)
    module, batches = lesson(network, settings, base, training, validation, STUDY.miss_rate)
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder) / "last.ckpt"
        fit(module, batches, settings.epochs, checkpoint, lambda *_: None, accelerator="cpu")
    estimators = {"least_squares": Recipe(base), "estimator_network": Recipe(module.estimator())}
    return Study(calibration, test, {"fixed": Recipe(), **others, **estimators}, STUDY.miss_rate)


def table(wanted: argparse.Namespace) -> Iterator[str]:
    model = wanted.margin_model and load_model(wanted.margin_model)
    others = {"network": Recipe(margin_model=model)} if model else {}
    names = ["fixed", *others, "least_squares", "estimator_network", "perfect"]
    labels = " | ".join(STYLES[name].label for name in names)
    yield f"| Channels | Floor, dB | Demand, Mbps | {labels} | Choice |"
    yield f"|---|{'--:|' * (2 + len(names))}---|"
    for beams, floor_db, demands_mbps in (row for n in wanted.only for row in SITUATIONS[n]):
        if beams:
            source, channels = f"{beams} beams", scenario_channels(beams, wanted.users)
        elif wanted.file:
            drops = np.load(wanted.file) / 10 ** (wanted.noise_power_dbw / 20)
            first_slot = drops.reshape(*drops.shape[:3], -1)[..., 0]
            source, channels = wanted.file.name, pooled_channels(first_slot, wanted.users)
        else:
            continue
        study = study_of(channels, floor_db, others)
        for demand_mbps in demands_mbps:
            rows = {row["method"]: row for row in study.at_demand(demand_mbps)}
            cells = [f"{rows[n]['kept_pct']:.1f} % ({rows[n]['miss_pct'] or 0:.2f})" for n in names]
            choice = recommend(rows, 100 * STUDY.miss_rate)
            cells.append(STYLES[choice].label if choice else "None")
            yield f"| {source} | {floor_db:g} | {demand_mbps:g} | {' | '.join(cells)} |"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.imperfect_csi", description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, help="an .npy of [drops, users, beams] or [..., slots]")
    add("--noise-power-dbw", type=float, default=-118.3, help="of the file; default: %(default)s")
    add("--margin-model", help="a trained margin network, which is only calibrated again")
    add("--only", nargs="+", choices=SITUATIONS, default=[*SITUATIONS], help="these rows")
    add("--users", type=int, default=200_000, help="in the pairs of a row; default: %(default)s")
    with warnings.catch_warnings(action="ignore"):  # The rows show where a fit does not help.
        for row in table(parser.parse_args(arguments)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
