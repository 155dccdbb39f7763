"""Where one beam of a gridded pattern is the strongest and above a level, as a set of squares.

Between grid points each amplitude is bilinear, and so is the difference of two. A bilinear function
has its extremes over a square at the corners. So a square is wholly inside the area if every
condition holds at all four corners, and wholly outside if one condition fails at all four. The
other squares are quartered, a bounded number of times, and what stays undecided is left out.
"""

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.channel.grid import bilinear

_CORNERS = np.array([[0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0]])[:, :, None]
_MAX_SPLITS = 12
_MAX_UNDECIDED_SQUARES = 20_000
_UNDECIDED_SHARE = 0.005


def covered_squares(amplitude: Array, beam: int, level: float, usable: Mask) -> Array:
    """Cover the area where `beam` is above `level` and above every other beam.

    Args:
        amplitude: [N, A, B] square roots of the gains.
        beam: an index into N.
        level: the amplitude to exceed.
        usable: [A, B] grid points; a cell counts only if its four corners are usable.

    Returns:
        [3, squares]: the first row, the first column and the side of each square, in grid steps.
    """
    own = amplitude[beam]
    cells = _at_corners(usable).all(axis=0) & _at_corners(own > level).any(axis=0)
    near = np.nonzero(own > level)
    rows, columns = (slice(max(i.min(initial=0) - 1, 0), i.max(initial=0) + 2) for i in near)
    window = amplitude[:, rows, columns]
    rivals = [n for n in range(len(window)) if n != beam and (window[n] >= level).any()]
    margins = np.stack([own - level, *(own - amplitude[n] for n in rivals)])

    origin = np.array(np.nonzero(cells), dtype=float)
    squares, area, side = [], 0.0, 1.0
    for _ in range(_MAX_SPLITS + 1):
        inside, outside = _classify(margins, origin, side)
        squares.append(np.vstack([origin[:, inside], np.full(inside.sum(), side)]))
        area += inside.sum() * side**2
        origin = origin[:, ~inside & ~outside]
        undecided = origin.shape[1]
        if undecided * side**2 <= _UNDECIDED_SHARE * area or undecided > _MAX_UNDECIDED_SQUARES:
            break
        side /= 2
        origin = (origin[:, None] + side * _CORNERS).reshape(2, -1)
    return np.hstack(squares)


def _classify(margins: Array, origin: Array, side: float) -> tuple[Mask, Mask]:
    """Tell which squares have every margin positive throughout, and which have one nowhere so."""
    row, column = origin[:, None] + side * _CORNERS
    inside, outside = np.ones(origin.shape[1], bool), np.zeros(origin.shape[1], bool)
    for margin in margins:
        holds = bilinear(margin[None], row, column)[0] > 0
        inside &= holds.all(axis=0)
        outside |= ~holds.any(axis=0)
    return inside, outside


def _at_corners(points: Mask) -> Mask:
    return np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, :-1], points[1:, 1:]])
