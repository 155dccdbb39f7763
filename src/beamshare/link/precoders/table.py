"""The table of precoders. Reading it loads no compiled code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType

from beamshare.arrays import Array


@dataclass(frozen=True)
class Precoder:
    """A module that maps [S, N, K] channels to weights, and gives NaN where it cannot.

    Its `weights(channels, link)` returns [S, N, K] complex, unit-norm columns w; one that
    `follows_demands` has `design(channels, target_sinr, link)`, which also returns the [S, K] users
    whom they serve. As a shortcut it may also have `gains(channels, link)`, which returns the gains
    alone, and `any_unusable` of them.
    """

    module: str
    cancels_interference: bool = False
    follows_demands: bool = False

    @cached_property
    def code(self) -> ModuleType:
        return import_module(self.module)

    @cached_property
    def gains(self) -> Callable[..., tuple[Array, bool]] | None:
        return getattr(self.code, "gains", None)


PRECODERS = {
    "zf": Precoder("beamshare.link.precoders.zf", cancels_interference=True),
    "rzf": Precoder("beamshare.link.precoders.rzf"),
    "mrt": Precoder("beamshare.link.precoders.mrt"),
    "joint": Precoder("beamshare.link.precoders.joint.precoder", follows_demands=True),
}
