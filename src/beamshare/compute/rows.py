"""Vector operations on rows: arrays whose length is a whole number of lanes.

An operation covers the length of its first argument. The others may be longer.
"""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined
from beamshare.compute.lanes import LANES, lane_sum, load, spread, store


@inlined
def padded(length: int) -> int:
    """The length of the shortest row that holds so many values."""
    return (length + LANES - 1) & -LANES


def wide_flag(*counts: int) -> bool | None:
    """None if a row of one vector has room for each count and one value more.

    A kernel that takes this is compiled for each case. Without loops over the vectors of a row it
    runs up to twice as fast, and gives the same bits.
    """
    return True if max(counts) >= LANES else None


@inlined
def known_size(count: int, wide: bool | None) -> int:
    """One of the counts that `wide_flag` was given, in a form that tells the compiler its range."""
    return count if wide is not None else count & (LANES - 1)


@inlined
def fill(row: Array, value: float) -> None:
    """row = value."""
    for at in range(0, len(row), LANES):
        store(row, at, value)


@inlined
def read_row(row: Array, values: Array) -> None:
    """row = values, padded with zeros."""
    fill(row, 0.0)
    for k in range(len(values)):
        row[k] = values[k]


@inlined
def assign(row: Array, factor: float, source: Array) -> None:
    """row = factor · source."""
    for at in range(0, len(row), LANES):
        store(row, at, factor * load(source, at))


@inlined
def add(row: Array, base: Array, factor: float, source: Array) -> None:
    """row = base + factor · source."""
    for at in range(0, len(row), LANES):
        store(row, at, load(base, at) + factor * load(source, at))


@inlined
def multiply(row: Array, a: Array, b: Array) -> None:
    """row = a · b, entry by entry."""
    for at in range(0, len(row), LANES):
        store(row, at, load(a, at) * load(b, at))


@inlined
def total(row: Array) -> float:
    """Σ row."""
    partial = spread(0.0)
    for at in range(0, len(row), LANES):
        partial += load(row, at)
    return lane_sum(partial)


@inlined
def dot(a: Array, b: Array) -> float:
    """Σ a · b."""
    partial = spread(0.0)
    for at in range(0, len(a), LANES):
        partial += load(a, at) * load(b, at)
    return lane_sum(partial)


@inlined
def combine(row: Array, offset: float, factors: Array, rows: Array) -> None:
    """row = offset + Σ_j factors[j] · rows[j]."""
    for at in range(0, len(row), LANES):
        partial = spread(offset)
        for j in range(len(rows)):
            partial += factors[j] * load(rows, (j, at))
        store(row, at, partial)


@inlined
def insert_sorted(keys: Array, items: Array, count: int, key: float, item: float) -> None:
    """Add an item to the first `count`, which are in the order of their keys, after its equals."""
    place = count
    while place > 0 and keys[place - 1] > key:
        keys[place], items[place] = keys[place - 1], items[place - 1]
        place -= 1
    keys[place], items[place] = key, item
