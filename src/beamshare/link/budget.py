"""The link's settings: precoder, power budget, bandwidth and noise."""

from dataclasses import dataclass

from beamshare.errors import InputError
from beamshare.link.arguments import check_number, show
from beamshare.link.precoders.table import PRECODERS

_SMALLEST, _LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Link:
    """What all samples share. A noise power of 1 means channels divided by the noise amplitude."""

    precoder: str = "rzf"
    max_power_w: float = 217.27
    bandwidth_mhz: float = 500.0
    noise_power_w: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.precoder, str) or self.precoder not in PRECODERS:
            raise InputError(
                f"precoder must be one of {', '.join(PRECODERS)}, not {show(self.precoder)}"
            )
        for name in ("max_power_w", "bandwidth_mhz", "noise_power_w"):
            value = check_number(name, getattr(self, name), _SMALLEST, _LARGEST)
            object.__setattr__(self, name, value)


def default_power_w(users: int) -> float:
    """The paper's budget, 14.92 dBW a user."""
    return Link.max_power_w * (users / 7)
