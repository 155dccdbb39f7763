"""Products of complex matrices, whose rows are held as in `channel.py`: [rows, 2, lanes]."""

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, load, spread, store


@routine
def listen(columns: Array, vectors: Array, users: Indices, is_complex: bool, heard: Array) -> None:
    """heard[k] = Σ_n vectors[k, n]·columns[n], which for a channel's columns is h_lᴴ v_k at l.

    One sum would wait on its own additions, so real sums go four at a time.
    """
    last = len(users) - 1
    for at in range(0, heard.shape[2], LANES):
        if is_complex:
            for k in users:
                re = im = spread(0.0)
                for n in range(len(columns)):
                    h_re, h_im = load(columns, (n, 0, at)), load(columns, (n, 1, at))
                    v_re, v_im = vectors[k, 0, n], vectors[k, 1, n]
                    re += v_re * h_re - v_im * h_im
                    im += v_re * h_im + v_im * h_re
                store(heard, (k, 0, at), re)
                store(heard, (k, 1, at), im)
            continue
        for first in range(0, len(users), 4):
            a, b = users[first], users[min(first + 1, last)]
            c, d = users[min(first + 2, last)], users[min(first + 3, last)]
            of_a = of_b = of_c = of_d = spread(0.0)
            for n in range(len(columns)):
                h_re = load(columns, (n, 0, at))
                of_a += vectors[a, 0, n] * h_re
                of_b += vectors[b, 0, n] * h_re
                of_c += vectors[c, 0, n] * h_re
                of_d += vectors[d, 0, n] * h_re
            store(heard, (a, 0, at), of_a)
            store(heard, (b, 0, at), of_b)
            store(heard, (c, 0, at), of_c)
            store(heard, (d, 0, at), of_d)
        for k in users:
            store(heard, (k, 1, at), 0.0)


@inlined
def subtract(rows: Array, k: int, re: float, im: float, j: int, is_complex: bool) -> None:
    """rows[k] -= (re + j·im)·rows[j]."""
    if is_complex:
        for at in range(0, rows.shape[2], LANES):
            j_re, j_im = load(rows, (j, 0, at)), load(rows, (j, 1, at))
            store(rows, (k, 0, at), load(rows, (k, 0, at)) - (re * j_re - im * j_im))
            store(rows, (k, 1, at), load(rows, (k, 1, at)) - (re * j_im + im * j_re))
    else:
        for at in range(0, rows.shape[2], LANES):
            store(rows, (k, 0, at), load(rows, (k, 0, at)) - re * load(rows, (j, 0, at)))


@inlined
def subtract_four(rows: Array, k: int, factors: tuple[float, ...], others: tuple[int, ...]) -> None:
    """rows[k] -= Σ_i factors[i]·rows[others[i]], for four real rows."""
    (of_a, of_b, of_c, of_d), (a, b, c, d) = factors, others
    for at in range(0, rows.shape[2], LANES):
        some = of_a * load(rows, (a, 0, at)) + of_b * load(rows, (b, 0, at))
        more = of_c * load(rows, (c, 0, at)) + of_d * load(rows, (d, 0, at))
        store(rows, (k, 0, at), load(rows, (k, 0, at)) - (some + more))
