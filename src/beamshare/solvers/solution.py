"""What a solver returns, the settings that it takes, and the shape of a learned allocator."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from beamshare.arrays import Array, Mask
from beamshare.errors import InputError
from beamshare.link.arguments import check_number

if TYPE_CHECKING:
    from beamshare.link.problem import Problem


@dataclass(slots=True)
class Solution:
    """Powers for a batch.

    Attributes:
        power_w: [S, K].
        admitted: [S, K] users promised their demand; none for methods that promise nothing.
        proved: [S] whether a search proved that no allocation satisfies more users.
    """

    power_w: Array
    admitted: Mask
    proved: Mask


@dataclass(frozen=True)
class SolverOptions:
    """Settings of single methods.

    Attributes:
        margin_mbps: the paper's ω, added to each demand in Algorithm 3.
        work_limit: steps that each of `optimal`'s two searches may take on one sample.
    """

    margin_mbps: float = 85.0
    work_limit: int = 100_000

    def __post_init__(self) -> None:
        margin = check_number("margin_mbps", self.margin_mbps, 0, 1e30)
        limit = check_number("work_limit", self.work_limit, 1, 1e15)
        if not limit.is_integer():
            raise InputError(f"work_limit must be a whole number, not {limit}")
        object.__setattr__(self, "margin_mbps", margin)
        object.__setattr__(self, "work_limit", int(limit))


class Allocator(Protocol):
    """An object that `allocate` takes as its method."""

    def solve(self, problem: "Problem") -> Solution:
        """Return powers for every sample."""
        ...
