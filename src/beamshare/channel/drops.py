"""Find the samples that share a drop of users, as time slots do, from the channels alone.

A user's magnitudes over the beams, scaled to unit norm, show where it stands, whatever its level,
its phase and the units. In independent samples each of the K users stands anywhere in a plane, so
the chance that two samples lie within a distance d falls as d^(2K). Samples are of one drop if they
are nearer than that explains, or if they form a tight clump that stands apart from the rest.

The magnitudes are compared twice: as they are, where noise on the weak beams matters little, and as
logarithms, where fading of the strong beams matters no more than that of the weak.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels, Indices, Mask

_WIDTH = 64  # Longer patterns are projected to this many numbers, which keeps their distances.
_MOST_USERS = 64  # Of a sample. So many tell enough.
_FAINTEST = 1e-3  # Of a user's norm. The logarithms tell little apart below this.
_MOST_ZEROS = 0.02  # With a larger share of zeros, they mostly show where those are.
_STILL = 0.12  # If even the typical distance is under this, the users never move.
_NEAR = 0.5  # Of the typical distance. A share (d / this)^(2K) of independent pairs lie within d.
_MOST_DIMENSIONS = 20
_FALSE_SHARE = 0.02  # Of the links between samples, that chance may explain.
_CLUMP_SCALES = _NEAR * 0.7 ** np.arange(7)[::-1]
_LEAST_CLUMP = 16
_SORTS, _BLOCK = 5, 32

Patterns = NDArray[np.floating]


class _Links(NamedTuple):
    """Pairs of samples, and how far apart they are."""

    first: Indices
    second: Indices
    distance: Array

    def where(self, kept: Mask) -> "_Links":
        return _Links(self.first[kept], self.second[kept], self.distance[kept])


def find_drops(chunks: Iterable[Channels], known: Indices | None = None) -> Indices:
    """[samples] each sample's drop, numbered in order of first appearance. Time is near linear.

    Args:
        chunks: consecutive [S, N, K] parts of the channels.
        known: [samples] labels. Samples that share one are of one drop in any case.
    """
    parts, zeros = [], 0.0
    for chunk in chunks:
        _, beams, users = chunk.shape
        parts.append(_patterns(chunk[..., :_MOST_USERS]))
        zeros += np.count_nonzero(chunk == 0) / (beams * users)
    plain, logarithms = map(np.concatenate, zip(*parts, strict=True))
    rows, dimensions = np.arange(len(plain)), users * min(2, beams - 1)
    links: list[_Links] = []
    if beams > 1 and len(rows) > 1:
        if _typical(plain) < _STILL:
            return np.zeros_like(rows)
        links = _dependent(plain, dimensions, links)
        if zeros < _MOST_ZEROS * len(rows):
            links = _dependent(logarithms, dimensions, links)
    if known is not None:
        _, first, which = np.unique(known, return_index=True, return_inverse=True)
        links.append(_Links(rows, first[which], np.zeros(len(rows))))
    return _components(len(rows), links)


def _patterns(channels: Channels) -> tuple[Patterns, Patterns]:
    """Rows of magnitudes, of about unit norm, and rows of their logarithms."""
    size, users = np.abs(channels), channels.shape[2]
    with np.errstate(all="ignore"):  # Blocked users and faulty values are reported elsewhere.
        size = size / np.sqrt(np.einsum("snk,snk->sk", size, size))[:, None]
    size = np.where(np.isfinite(size), size, 0).astype(np.float32)
    logarithms = np.log(size + _FAINTEST)
    return _rows(size / users**0.5), _rows(logarithms - logarithms.mean(axis=1, keepdims=True))


def _rows(values: Patterns) -> Patterns:
    """[S, at most _WIDTH] from [S, N, K]."""
    rows = values.reshape(len(values), -1)
    if rows.shape[1] <= _WIDTH:
        return rows
    directions = np.random.default_rng(0).standard_normal((rows.shape[1], _WIDTH), np.float32)
    return rows @ directions / _WIDTH**0.5


def _typical(patterns: Patterns) -> float:
    """How far apart drops are. Not the median, since most pairs may lie within one long drop."""
    pairs = np.random.default_rng(0).integers(len(patterns), size=(2, 2000))
    return float(np.quantile(_measured(patterns, *pairs).distance, 0.9))


def _dependent(patterns: Patterns, dimensions: int, so_far: list[_Links]) -> list[_Links]:
    """The links so far, and those that these patterns add."""
    samples, rng = len(patterns), np.random.default_rng(0)
    rows = np.arange(samples)
    patterns = (patterns - patterns.mean(axis=0)) / _typical(patterns)
    in_turn = _measured(patterns, rows[1:], rows[:-1])
    found = [_neighbours(patterns, rng) for _ in range(_SORTS)]
    nearest = np.min([links.distance for links in found], axis=0)
    anywhere = _joined([in_turn, *found])
    links = [
        *so_far,
        in_turn.where(in_turn.distance <= _reach(in_turn.distance, 1, dimensions)),
        anywhere.where(anywhere.distance <= _reach(nearest, samples, dimensions)),
    ]
    for scale in _CLUMP_SCALES:
        links.append(_clumps(patterns, anywhere, scale, _components(samples, links)))
    return links


def _neighbours(patterns: Patterns, rng: np.random.Generator) -> _Links:
    """Link each sample to a near one: the nearest before it in a block of similar samples.

    Sorting by the side on which they lie of some random planes brings similar samples together.
    """
    samples, width = patterns.shape
    sides = patterns @ rng.standard_normal((width, 32), np.float32) > 0
    order = np.packbits(sides).view(">u4").argsort(kind="stable")
    blocks = np.resize(order, (-(-samples // _BLOCK), _BLOCK))
    points, later = patterns[blocks], np.triu(np.full((_BLOCK, _BLOCK), np.inf, np.float32))
    gaps = points @ points.swapaxes(1, 2)
    gaps -= gaps.diagonal(axis1=1, axis2=2)[:, None] / 2 + later
    best = np.take_along_axis(blocks, gaps.argmax(axis=2), axis=1)
    best[:, 0] = np.roll(blocks[:, -1], 1)
    partner = np.empty(samples, np.int64)
    partner[order] = best.ravel()[:samples]
    links = _measured(patterns, np.arange(samples), partner)
    links.distance[links.first == partner] = np.inf
    return links


def _reach(distances: Array, candidates: int, dimensions: int) -> float:
    """The largest of the distances under which chance explains few, by Benjamini and Hochberg.

    Each is the least among so many candidates. Without such a distance the result is negative.
    """
    near = np.sort(distances[distances < _NEAR])
    by_chance = len(distances) * candidates * (near / _NEAR) ** min(dimensions, _MOST_DIMENSIONS)
    return float(near[by_chance <= _FALSE_SHARE * np.arange(1, len(near) + 1)].max(initial=-1))


def _clumps(patterns: Patterns, links: _Links, scale: float, drops: Indices) -> _Links:
    """The links of groups that are narrower than `scale`, and further than it from all others.

    A group counts only if it holds many of the drops found so far, since a few meet by chance.
    """
    links = links.where(links.distance < scale)
    group = _components(len(patterns), [links])
    sizes = np.bincount(group)
    one_of_each = np.unique(drops, return_index=True)[1]
    large = np.bincount(group[one_of_each], minlength=len(sizes)) >= _LEAST_CLUMP
    rows = np.flatnonzero(large[group])
    points, counts = patterns[rows[group[rows].argsort(kind="stable")]], sizes[large]
    starts = counts.cumsum() - counts
    centres = np.add.reduceat(points, starts) / counts[:, None]
    variance = np.add.reduceat(_squares(points), starts) / counts - _squares(centres)
    large[large] = 2 * variance < scale**2
    return links.where(large[group[links.first]])


def _components(samples: int, links: list[_Links]) -> Indices:
    """[samples] a number for each group that the links join, in order of first appearance."""
    if not any(len(some.first) for some in links):
        return np.arange(samples)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second, _ = _joined(links)
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(samples, samples))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _measured(patterns: Patterns, first: Indices, second: Indices) -> _Links:
    return _Links(first, second, np.sqrt(_squares(patterns[first] - patterns[second])))


def _joined(links: list[_Links]) -> _Links:
    return _Links(*map(np.concatenate, zip(*links, strict=True)))


def _squares(rows: Patterns) -> Array:
    return np.einsum("ij,ij->i", rows, rows).astype(np.float64)
