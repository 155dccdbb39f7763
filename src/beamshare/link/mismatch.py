"""Warnings of a default that was kept, though a setting of the link that it depends on changed."""

import math
from collections.abc import Mapping
from typing import Any

from beamshare.errors import ConditionsWarning, warn
from beamshare.link.budget import Link
from beamshare.setting import WITH_GIVEN_NOISE, Default, named


def terminal_noise_warning(bandwidth_mhz: float, key: str, noise_dbw: float) -> str | None:
    """For terminals whose noise, the setting `key`, is still the default `noise_dbw`."""
    if not (more_db := round(10 * math.log10(bandwidth_mhz / Link.bandwidth_mhz), 1)):
        return None
    return (
        f"the default noise, {noise_dbw:g} dBW, is meant for {Link.bandwidth_mhz:g} MHz; the same "
        f"noise a hertz is {named(key, noise_dbw + more_db)}"
    )


def channel_noise_warning(link: Link, trained_with: Mapping[str, Any]) -> str | None:
    """For channels whose noise was not given. A model's bandwidth counts as the default."""
    usual_mhz, noise_w = trained_with.get("bandwidth_mhz", Link.bandwidth_mhz), link.noise_power_w
    if link.bandwidth_mhz == usual_mhz:
        return None
    return (
        f"the noise does not follow the bandwidth: if the channels' noise is that of {usual_mhz:g} "
        f"MHz, give {named('noise_power_w', noise_w * link.bandwidth_mhz / usual_mhz)}, and if it "
        f"is that of {link.bandwidth_mhz:g} MHz, give {named('noise_power_w', noise_w)}"
    )


def budget_warning(link: Link, users: int, method: Any) -> str | None:
    """For a budget that was not given, if the method is a model that takes any number of users."""
    trained_w, trained_users = getattr(method, "trained_budget", (link.max_power_w, users))
    if math.isclose(same_w := trained_w * users / trained_users, link.max_power_w, rel_tol=1e-3):
        return None
    return (
        f"the budget stays at {link.max_power_w:g} W, but this model is meant for {trained_w:g} W "
        f"among {trained_users} users; with {users}, the same power a user is "
        f"{named('link.max_power_w', same_w)}"
    )


def warn_of_noise_kept(link: Link, noise_power_w: Any, channels: Any, method: Any = None) -> None:
    """For a public call, with its arguments as it got them."""
    if type(noise_power_w) is not Default or link.bandwidth_mhz == Link.bandwidth_mhz:
        return
    if id(channels) in WITH_GIVEN_NOISE or id(getattr(channels, "base", None)) in WITH_GIVEN_NOISE:
        return
    warn("bandwidth", channel_noise_warning(link, getattr(method, "trained_with", {})), 3)


def warn_of_budget_kept(link: Link, max_power_w: Any, users: int, model: Any) -> None:
    """Likewise. The model's own number, as `**model.trained_with` passes it, is kept too."""
    if type(max_power_w) is Default or max_power_w is getattr(model, "trained_budget", [0])[0]:
        warn("budget", budget_warning(link, users, model), 3, ConditionsWarning)
