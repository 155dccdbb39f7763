"""`beamshare examples`: small files to try the commands on, all simulated from fixed seeds."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import savemat

from beamshare.arrays import Channels
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import EstimateErrors, Scenario
from beamshare.files.atomic import atomic_file
from beamshare.files.cells import printable

_TOWNS = {  # Latitude, longitude and the number of terminals around it.
    "Paris": (48.7, 2.5, 70),
    "Lyon": (45.8, 4.8, 26),
    "Toulouse": (44.1, 1.4, 16),
    "Madrid": (40.4, -3.7, 44),
    "Zaragoza": (41.7, -0.9, 12),
    "Frankfurt": (50.1, 8.7, 46),
    "Munich": (48.1, 11.6, 28),
    "Milan": (45.9, 9.4, 30),
    "Berlin": (52.3, 13.4, 20),
    "Vienna": (48.2, 16.4, 20),
    "Warsaw": (52.2, 21.0, 16),
    "Belgrade": (44.8, 20.5, 12),
}
_SCATTER_DEG = (1.5, 2.3)
_TARIFFS_MBPS = {20: 0.3, 40: 0.25, 60: 0.25, 100: 0.2}  # Each with its share of the terminals.
_DAY = {"00:00": 0.35, "04:00": 0.15, "08:00": 0.55, "12:00": 0.8, "16:00": 0.7, "20:00": 1.0}
_USERS, _PAIRS, _CROWD = 6, 1000, 20  # A square matrix could not show which axis is the users.


def run_examples(folder: Path) -> None:
    """Write those of the files that the folder lacks."""
    files: dict[str, tuple[Callable[[Path], None], str]] = {
        "terminals.csv": (partial(_write_terminals, day=False), "terminals, for `schedule`"),
        "day.csv": (partial(_write_terminals, day=True), f"the same, in {len(_DAY)} periods"),
        "H.mat": (_write_matrix, f"channels of 7 beams and {_USERS} users, for `allocate`"),
        "many_users.npy": (
            _write_crowd,
            f"channels of {7 * _CROWD} users, for `schedule --demand`",
        ),
        "estimates.npy": (partial(_write_pairs, side=0), f"{_PAIRS:,} samples of imperfect CSI"),
        "actual.npy": (partial(_write_pairs, side=1), "their actual channels, for `--actual`"),
    }
    for name, (write, about) in files.items():
        if (path := folder / name).exists():
            print(printable(f"{path} is there already, and is left as it is"))
            continue
        with atomic_file(path) as draft:
            write(draft)
        print(printable(f"Wrote {path}: {about}"))


def _write_terminals(path: Path, day: bool) -> None:
    generator, terminals = np.random.default_rng(0), []
    for town, (*centre, count) in _TOWNS.items():
        offset = generator.random(count) ** 0.7 * np.exp(2j * np.pi * generator.random(count))
        places = centre + np.column_stack([offset.real, offset.imag]) * _SCATTER_DEG
        demands = generator.choice([*_TARIFFS_MBPS], count, p=[*_TARIFFS_MBPS.values()])
        for number, ((lat, lon), demand) in enumerate(zip(places, demands, strict=True), 1):
            terminals.append((f"{town} {number:02},{lat:.2f},{lon:.2f}", demand))
    lines = [f"Name,Latitude,Longitude,Demand (Mbps){',Period' * day}"]
    for period, share in _DAY.items() if day else [("", 1.0)]:
        lines += [f"{who},{share * mbps:g}{f',{period}' * day}" for who, mbps in terminals]
    path.write_text("\n".join([*lines, ""]), encoding="utf-8", newline="\n")


def _channels(samples: int, users: int = _USERS) -> Channels:
    return ChannelSampler(Scenario(users=users)).draw(0, "example", 0, samples).channels


def _write_matrix(path: Path) -> None:
    savemat(path, {"H": _channels(1)[0]})


def _write_crowd(path: Path) -> None:
    np.save(path, np.hstack([*_channels(_CROWD, 7)]).astype(np.complex64))


def _write_pairs(path: Path, side: int) -> None:
    pairs = draw_pairs(_channels(_PAIRS), EstimateErrors(), 0, "example")
    np.save(path, pairs[side].astype(np.complex64))
