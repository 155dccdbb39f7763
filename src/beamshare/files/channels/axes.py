"""Give each axis of an array its meaning, and read samples of [N, K] from it.

The letters are n (beams), k (users), s (samples), t (time slots of one drop) and c (real and
imaginary parts). Several axes may be samples: the first s changes slowest, and t fastest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable, join_complex
from beamshare.files.arrays.views import split
from beamshare.files.cells import quoted
from beamshare.files.channels.source import setting
from beamshare.files.limits import MAX_ROWS, MAX_SAMPLES
from beamshare.link.arguments import MAX_BEAMS, MAX_USERS

DROPPED = "1"
"""Stands for an axis of length 1 that no letter names."""
CROWDED = "has more users than beams"
_NAMES = {"s": "samples", "t": "slots", "n": "beams", "k": "users", "c": "parts"}


@dataclass(frozen=True)
class ChannelAxes:
    """An array with a letter for each of its axes. With `many_users`, they may outnumber beams."""

    variable: Variable
    order: str
    many_users: bool = False

    def __str__(self) -> str:
        sizes = [*zip(self.order, self.variable.shape, strict=True)]
        sizes += [(letter, 1) for letter in "nk" if letter not in self.order]
        counts = (f"{size:,} {_NAMES[at]}" for at, size in sizes if at != DROPPED)
        return " x ".join(count[:-1] if count.startswith("1 ") else count for count in counts)

    @property
    def letters(self) -> str:
        """The order as a user gives it."""
        return self.order.replace(DROPPED, "")

    @property
    def sample_axes(self) -> list[int]:
        """From the slowest to the fastest."""
        return self._axes("st")

    def size(self, letters: str) -> int:
        """The product of the lengths of those letters' axes."""
        return math.prod(self.variable.shape[axis] for axis in self._axes(letters))

    def runs(self, outermost: bool) -> Indices | None:
        """[samples] the step of the outermost axis of samples, or of all but the innermost."""
        sizes = [self.variable.shape[axis] for axis in self.sample_axes]
        if len(sizes) < 2 and "t" not in self.order:
            return None
        inner = math.prod(sizes[1:]) if outermost and len(sizes) > 1 else sizes[-1]
        return np.arange(math.prod(sizes)) // inner

    def fault(self) -> str | None:
        """Say why these cannot be channels, if so."""
        if "c" in self.order and (self.size("c") != 2 or self.variable.is_complex):
            return "has no real axis of 2 for the parts"
        if self.size("k") > self.size("n") and not self.many_users:
            return CROWDED
        most_users = MAX_ROWS if self.many_users else MAX_USERS
        if self.size("n") > MAX_BEAMS or self.size("k") > most_users:
            return f"is past the limit of {MAX_BEAMS:,} beams and {most_users:,} users"
        if self.size("st") > MAX_SAMPLES:
            return f"is past the limit of {MAX_SAMPLES:,} samples"
        return None

    def read(self, start: int, stop: int) -> Channels:
        """Return samples `start:stop` as [S, N, K], from the least block that holds them."""
        index = [slice(None)] * len(self.order)
        inner = self.size("st")
        for axis in self.sample_axes:
            inner //= self.variable.shape[axis]
            first, last = start // inner, (stop - 1) // inner
            index[axis] = slice(first, last + 1)
            start, stop = start - first * inner, stop - first * inner
            if first < last:
                break
        values = self.variable.block(tuple(index)).transpose(self._axes(f"cstnk{DROPPED}"))
        if "c" in self.order:
            values = join_complex(*values)
        return values.reshape(-1, self.size("n"), self.size("k"))[start:stop]

    def unstacked(self, beams: int | None, users: int | None) -> "ChannelAxes":
        """Cut one matrix into samples of that size: flattened, a row each, or else in blocks."""
        shape = self.variable.shape
        if beams and users and len(shape) == 2 and shape[1] == beams * users:
            inner = users if self.order == "nk" else beams
            return replace(self, variable=split(self.variable, 1, inner), order=f"s{self.order}")
        return self._cut("n", beams)._cut("k", users)

    def _cut(self, letter: str, size: int | None) -> "ChannelAxes":
        name, length = _NAMES[letter], self.size(letter)
        if size is None or size == length:
            return self
        if self.sample_axes or length % size:
            raise InputError(
                f"{self.variable.where}, read as {self}, is not a stack of matrices with {size} "
                f"{name}; check {setting(name)}, and {setting('axes')}"
            )
        stack = split(self.variable, self.order.index(letter), size)
        return replace(self, variable=stack, order=self.order.replace(letter, f"s{letter}"))

    def _axes(self, letters: str) -> list[int]:
        return [axis for letter in letters for axis, at in enumerate(self.order) if at == letter]


def check_axes(axes: str) -> str:
    """Return the letters of an order that a user gave."""
    letters = axes.lower().replace(",", "").replace(" ", "")
    once = letters.replace("s", "")
    if not {"n", "k"} <= set(once) <= set("nktc") or len(set(once)) < len(once):
        raise InputError(
            f"axes {quoted(axes)} must order the letters n (beams), k (users) and, where the array "
            "has them, s (samples), t (time slots) and c (real and imaginary parts): for example "
            "nks, snk or kn"
        )
    return letters


def lay_out(variable: Variable, axes: str | None, many_users: bool) -> ChannelAxes:
    """Fit the given order, or else the format's own, to the array."""
    shape = variable.shape
    if len(shape) < 2:
        raise InputError(f"{variable.where} is not a shape of channels, which have 2 or more axes")
    if math.prod(shape) == 0:
        raise InputError(f"{variable.where} is empty")
    if letters := axes or variable.axes:
        return _fitted(variable, letters, many_users)
    longer = sum(size > 1 for size in shape)
    if longer > 3 + variable.cells:
        raise InputError(f"{variable.where} has {longer} axes; {_name_them(variable)}")
    usual = {2: "nk", 3: "nks" if variable.matlab or variable.cells else "snk", 4: "nkts"}
    if len(shape) <= 3 and not (whole := _fitted(variable, usual[len(shape)], many_users)).fault():
        return whole
    return _fitted(variable, usual[max(longer, 2)], many_users)


def _fitted(variable: Variable, letters: str, many_users: bool) -> ChannelAxes:
    shape = variable.shape
    if variable.matlab and "c" not in letters:  # It drops last axes of length 1.
        letters = letters[: len(shape)]
    spare = len(shape) - len(letters)
    ones = [axis for axis, size in enumerate(shape) if size == 1]
    if not 0 <= spare <= len(ones):
        raise InputError(
            f"{variable.where} has {len(shape)} axes, but {quoted(letters)} names {len(letters)}"
        )
    named = iter(letters)
    order = (DROPPED if axis in ones[:spare] else next(named) for axis in range(len(shape)))
    return ChannelAxes(variable, "".join(order), many_users)


def _name_them(variable: Variable) -> str:
    sizes = [size for size in variable.shape if size > 1]
    more = "s" * (len(sizes) - 3)
    if not variable.is_complex and 2 in (sizes[0], sizes[-1]):
        rest = f"nk{more}" if variable.matlab else f"{more}nk"
        example = f"{rest}c" if sizes[-1] == 2 else f"c{rest}"
        return f"name them with {setting('axes')}, where c is real and imaginary parts: {example}"
    example = f"nks{more}" if variable.matlab else f"{more}nks"
    return f"name them with {setting('axes')}, where several may be samples: {example}"
