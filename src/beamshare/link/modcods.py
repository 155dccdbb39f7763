"""Modulation and coding: the staircase of rates that a modem can send."""

import math
import os
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.errors import InputError
from beamshare.link.arguments import check_number, show
from beamshare.link.dvb import STANDARDS
from beamshare.link.shannon import TOLERANCE, shannon_mbps

Modcods: TypeAlias = str | tuple[tuple[str, float, float], ...]
"""A standard's name, or rows of name, efficiency in bit a symbol, and Es/N0 in dB."""

MAX_MODES = 1024
_GAP_DB = (-0.25, 20.0)
"""From Shannon's limit to a threshold. Rounding may put an ideal mode just below the limit."""


@dataclass(frozen=True, eq=False)
class Staircase:
    """The modes worth using, from the lowest. Each needs more than the last, and carries more.

    Attributes:
        names: [M].
        sinr: [M] the thresholds. The SINR is taken as Es/N0.
        rate_mbps: [M] efficiency · B / (1 + roll-off).
    """

    names: tuple[str, ...]
    sinr: Array
    rate_mbps: Array
    bandwidth_mhz: float

    def step_reached(self, shannon_rate_mbps: Array) -> Indices:
        """How many thresholds the SINR behind each Shannon rate reaches: 0 for no mode."""
        edges_mbps = shannon_mbps(self.sinr * (1.0 - TOLERANCE), self.bandwidth_mhz)
        return edges_mbps.searchsorted(np.fmax(shannon_rate_mbps, 0.0), "right")  # NaN is none.

    def step_needed(self, rate_mbps: Array) -> Indices:
        """The lowest mode that carries each rate, from 1: 0 for no rate, and M + 1 if none does."""
        return self.rate_mbps.searchsorted(rate_mbps * (1.0 - TOLERANCE)) + (rate_mbps > 0.0)

    def round_down(self, shannon_rate_mbps: Array) -> Array:
        """The rates in whole modes that the same SINRs give."""
        return np.concatenate(([0.0], self.rate_mbps))[self.step_reached(shannon_rate_mbps)]

    def needed_sinr(self, demand_mbps: Array) -> Array:
        """The threshold of the lowest mode that carries each demand; infinite if none does."""
        return np.concatenate(([0.0], self.sinr, [math.inf]))[self.step_needed(demand_mbps)]


def check_modcods(modcods: Any) -> Modcods:
    """Return a standard's name in lower case, or a table as a tuple of checked rows."""
    expected = f"{', '.join(STANDARDS)} or rows of (name, efficiency, Es/N0 in dB)"
    if isinstance(modcods, str) and modcods.lower() in STANDARDS:
        return modcods.lower()
    if isinstance(modcods, str | bytes | os.PathLike) or not np.iterable(modcods):
        raise InputError(f"modcods must be {expected}, not {show(modcods)}")
    rows = tuple(_check_row(index, row) for index, row in enumerate(modcods))
    if not 0 < len(rows) <= MAX_MODES:
        raise InputError(f"modcods must have from 1 to {MAX_MODES} modes, not {len(rows)}")
    return rows


def shannon_gap_db(efficiency: float, es_n0_db: float) -> float:
    """How far a threshold lies above Shannon's limit, Es/N0 = 2^efficiency − 1."""
    return es_n0_db - 10 * math.log10(math.expm1(efficiency * math.log(2)))


def shannon_fault(efficiency: float, es_n0_db: float) -> str | None:
    """Say why no modem has such a mode, if none has."""
    gap_db = shannon_gap_db(efficiency, es_n0_db)
    if _GAP_DB[0] <= gap_db <= _GAP_DB[1]:
        return None
    fault = "beats Shannon's limit by" if gap_db < 0 else "lies above Shannon's limit by"
    return (
        f"{fault} {abs(gap_db):.1f} dB, with {efficiency:.4g} bits a symbol at an Es/N0 of "
        f"{es_n0_db:.4g} dB"
    )


@lru_cache(maxsize=16)
def make_staircase(modcods: Modcods, bandwidth_mhz: float, roll_off: float) -> Staircase:
    """Leave out each mode that carries no more than one that needs no more."""
    kept: list[tuple[str, float, float]] = []
    rows = STANDARDS[modcods] if isinstance(modcods, str) else modcods
    for row in sorted(rows, key=lambda row: (row[2], -row[1])):
        if fault := shannon_fault(*row[1:]):  # Not in `Link`, so that any stored model opens.
            raise InputError(f"modcods: {show(row[0])} {fault}; rows are (name, efficiency, Es/N0)")
        if not kept or row[1] > kept[-1][1]:
            kept.append(row)
    names, efficiency, es_n0_db = zip(*kept, strict=True)
    rate_mbps = np.array(efficiency) * bandwidth_mhz / (1.0 + roll_off)
    return Staircase(names, 10 ** (np.array(es_n0_db) / 10), rate_mbps, bandwidth_mhz)


def _check_row(index: int, row: Any) -> tuple[str, float, float]:
    where = f"modcods row {index} (counting from 0)"
    cells = list(row) if np.iterable(row) else []
    if len(cells) != 3 or not isinstance(cells[0], str) or not cells[0].strip():
        raise InputError(f"{where} must be a name, an efficiency and an Es/N0, not {show(row)}")
    efficiency = check_number(f"the efficiency in {where}", cells[1], 1e-6, 100)
    return str(cells[0]), efficiency, check_number(f"Es/N0 in {where}", cells[2], -100, 100)
