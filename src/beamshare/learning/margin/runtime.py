"""A trained margin network, run from its ONNX file without torch."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels
from beamshare.channel.scenario import EstimateErrors
from beamshare.compute.compiled import kernel
from beamshare.errors import ConditionsWarning, InputError, warn
from beamshare.learning.card import link_differences
from beamshare.learning.margin.features import FEATURES, level, pair_features
from beamshare.learning.margin.rules import Margin
from beamshare.learning.onnx_graph import Network
from beamshare.link.arguments import check_number
from beamshare.link.budget import MAX_MARGIN_DB, Link
from beamshare.link.problem import Problem
from beamshare.setting import named

BATCH_PAIRS = 8192
"""Pairs in one pass through the network, so that its activations stay in the processor's cache."""
TOLERANCE = 0.01
"""Relative difference below which a demand, a power or a bandwidth is the calibrated one."""
_WEAKEST_REPORT = FEATURES.index("weakest_report")


@dataclass(frozen=True)
class MarginConditions:
    """A margin network's calibration, and the situation in which its outage rate was shown.

    Attributes:
        offset_db: by which each own gain is lowered after the network.
        headroom_db: what the joint precoder designs for, beyond the loss that the network expects.
        vouched: whether the calibration rows showed the outage rate with 95 % confidence.
        errors: those that were simulated; None for a user's own pairs.
    """

    offset_db: float
    headroom_db: float
    miss_rate: float
    vouched: bool
    beams: int
    users: int
    demand_mbps: float
    method: str
    link: Link
    errors: EstimateErrors | None

    def differences(self, link: Link, beams: int, users: int, *demands_mbps: float) -> list[str]:
        """How a link, a size and some demands depart from these conditions."""
        sizes = (("beams", self.beams, beams), ("users", self.users, users))
        found = [f"{own} {name} (given {given})" for name, own, given in sizes if own != given]
        # A further margin is no departure, but the remedy for one.
        found += link_differences(self.link, replace(link, margin_db=0.0), TOLERANCE)
        furthest = max(demands_mbps, key=lambda given: abs(given - self.demand_mbps))
        if abs(furthest - self.demand_mbps) > TOLERANCE * self.demand_mbps:
            found.append(f"demand {self.demand_mbps:g} Mbps (given {furthest:g})")
        return found


class NetworkRule:
    """The network's gains: it scales each own gain down, and adds unseen interference."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def __call__(self, problem: Problem) -> Array:
        return self.correct(problem)[0]

    def correct(self, problem: Problem) -> tuple[Array, float]:
        """Return [S, K, K] gains, and the feature of the weakest entry that any user reported."""
        arrays = problem.channels, problem.weights, problem.gains
        samples, users = problem.demand_mbps.shape
        step = max(1, BATCH_PAIRS // users**2)
        if samples <= step:
            return self._correct(*arrays, problem.link)
        gains, weakest = np.empty(problem.gains.shape), 0.0
        for start in range(0, samples, step):
            rows = slice(start, start + step)
            channels, weights, estimated = (array[rows] for array in arrays)
            gains[rows], least = self._correct(channels, weights, estimated, problem.link)
            weakest = min(weakest, least)
        return gains, weakest

    def _correct(
        self, channels: Channels, weights: Channels, estimated: Array, link: Link
    ) -> tuple[Array, float]:
        features, strongest = pair_features(channels, weights, link)
        shares = self.network.session.run(["shares"], {"features": features})[0]
        gains = np.empty(estimated.shape)
        return gains, _apply(shares.reshape(gains.shape), strongest, estimated, features, gains)


@kernel
def _apply(
    shares: NDArray[np.float32],
    strongest: Array,
    estimated: Array,
    features: NDArray[np.float32],
    out: Array,
) -> float:
    samples, users, _ = out.shape
    weakest = 0.0
    for s in range(samples):
        for k in range(users):
            for stream in range(users):
                out[s, k, stream] = (
                    estimated[s, k, stream] + strongest[s, k, 0] * shares[s, k, stream]
                )
            out[s, k, k] = estimated[s, k, k] * shares[s, k, k]
            weakest = min(weakest, features[s, k, 0, _WEAKEST_REPORT])
    return weakest


class MarginNetworkModel:
    """A calibrated margin network, for `allocate`'s `margin_model`.

    Attributes:
        margin: the same model with no look at the conditions, to calibrate for others.
    """

    kind = "margin"

    def __init__(self, network: Network, conditions: MarginConditions) -> None:
        self.conditions = conditions
        self._rule = NetworkRule(network)
        self.margin = Margin(self._rule, conditions.headroom_db, conditions.offset_db)
        self._last: tuple[Any, list[str]] = (None, [])

    def headrooms_db(self, channels: Channels, link: Link) -> float | Array:
        return self.margin.headrooms_db(channels, link)

    def safe_gains(self, problem: Problem) -> Array:
        gains, weakest = self._rule.correct(problem)
        if differences := self._differences(problem, weakest):
            warn(
                "margin conditions",
                f"this margin model was calibrated for {', '.join(differences)}; its outage rate "
                f"of {100 * self.conditions.miss_rate:g} % needs a {named('margin_db')} from "
                "`calibrate` there",
                5,
                ConditionsWarning,
            )
        return self.margin.lowered(gains)

    def _differences(self, problem: Problem, weakest: float) -> list[str]:
        own, demand_mbps = self.conditions, problem.demand_mbps
        # For one sample a list is much quicker than the two reductions.
        single = len(demand_mbps) == 1
        demands = demand_mbps[0].tolist() if single else (demand_mbps.min(), demand_mbps.max())
        _, beams, users = problem.channels.shape
        situation: tuple[Any, ...] = (problem.link, beams, users, *demands)
        last = self._last  # Comparing links would take as long as the network.
        if last[0] != situation:
            last = self._last = (situation, own.differences(*situation))
        found = [*last[1]]
        if own.errors and weakest < level(10 ** ((own.errors.floor_db - 0.5) / 10)):
            found.append(f"a floor of {own.errors.floor_db:g} dB (given weaker entries)")
        return found


def load(network: Network, card: Mapping[str, Any]) -> MarginNetworkModel:
    """The model of an ONNX graph and the conditions on its card."""
    try:
        values = {field.name: card[field.name] for field in fields(MarginConditions)}
        values["link"] = Link(**card["link"])
        values["errors"] = card["errors"] and EstimateErrors(**card["errors"])
        check_number("offset_db", card["offset_db"], -MAX_MARGIN_DB, MAX_MARGIN_DB)
        for name in ("headroom_db", "miss_rate", "demand_mbps", "beams", "users"):
            check_number(name, card[name], 0, MAX_MARGIN_DB if name == "headroom_db" else 1e30)
    except (KeyError, TypeError, InputError):
        raise InputError("this margin model's conditions are damaged") from None
    inputs = [(given.name, given.shape[-1:]) for given in network.session.get_inputs()]
    if inputs != [("features", [len(FEATURES)])]:
        raise InputError("this margin model takes other features than this beamshare computes")
    return MarginNetworkModel(network, MarginConditions(**values))
