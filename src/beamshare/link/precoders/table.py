"""The table of precoders. Reading it loads no compiled code."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Precoder:
    """A module that maps [S, N, K] channels to weights, and gives NaN where it cannot.

    Its `weights(channels, link)` returns [S, N, K] complex, unit-norm columns w. Its
    `gains(channels, link)` returns G[k, l] = |h_kᴴ w_l|² / σ² in 1/W without writing the weights.
    One that `follows_demands` has only `weights(channels, target_sinr, link)`.
    """

    module: str
    cancels_interference: bool = False
    follows_demands: bool = False

    @cached_property
    def code(self) -> ModuleType:
        return import_module(self.module)


PRECODERS = {
    "zf": Precoder("beamshare.link.precoders.zf", cancels_interference=True),
    "rzf": Precoder("beamshare.link.precoders.rzf"),
    "mrt": Precoder("beamshare.link.precoders.mrt"),
    "joint": Precoder("beamshare.link.precoders.joint.precoder", follows_demands=True),
}
