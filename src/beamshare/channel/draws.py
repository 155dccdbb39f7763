"""Random numbers that can be reached by their index, without drawing the ones before."""

import hashlib

import numpy as np

from beamshare.arrays import Array

_WORDS_A_COUNT = 4


def uniform_draws(seed: int, split: str, start: int, stop: int, width: int) -> Array:
    """Return rows `start` to `stop` of an endless table, `width` wide, uniform on the open (0, 1).

    The seed and the split make the key of a Philox generator, and the row sets its counter. Only
    its raw words are used, which NumPy keeps the same from one release to the next.
    """
    key = int.from_bytes(hashlib.sha256(f"{seed}/{split}".encode()).digest()[:16], "little")
    counts = -(-width // _WORDS_A_COUNT)
    generator = np.random.Philox(key=key, counter=start * counts)
    words = generator.random_raw((stop - start, counts * _WORDS_A_COUNT))[:, :width]
    return ((words >> np.uint64(12)) + 0.5) * 2.0**-52
