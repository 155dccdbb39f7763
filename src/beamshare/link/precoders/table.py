"""The table of precoders. Reading it loads no compiled code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

from beamshare.arrays import Array


@dataclass(frozen=True)
class Precoder:
    """A module with a function `gains(channels, link)`.

    It maps [S, N, K] channels to [S, K, K] gains G[k, l] = |h_kᴴ w_l|² / σ², in 1/W, for
    unit-norm vectors w, and gives NaN for a sample that it cannot precode.
    """

    module: str
    cancels_interference: bool = False

    @cached_property
    def gains(self) -> Callable[..., Array]:
        """The module's function."""
        return import_module(self.module).gains


PRECODERS = {
    "zf": Precoder("beamshare.link.precoders.zf", cancels_interference=True),
    "rzf": Precoder("beamshare.link.precoders.rzf"),
    "mrt": Precoder("beamshare.link.precoders.mrt"),
}
