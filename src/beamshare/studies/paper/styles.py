"""How the methods of the paper's study look. The paper's own have hollow markers."""

from collections.abc import Sequence
from itertools import cycle

from beamshare.report.styles import DASH, DASH_DOT, DOT, Style

STYLES = {
    "equal": Style("EqualPower", "The same power for every user.", "#767676", "s", DOT, True),
    "sumopt": Style("SumOpt", "Water-filling that ignores demands.", "#8c564b", "v", DASH, True),
    "satisset": Style(
        "SatisSetOpt",
        "Admits as JointOpt does, then splits the rest equally.",
        "#c98a00",
        "^",
        DASH_DOT,
        True,
    ),
    "jointopt": Style(
        "JointOpt", "Algorithm 2 for ZF, Algorithm 3 otherwise.", "#d1420a", "o", (), True
    ),
    "general": Style(
        "Algorithm 1", "The paper's iteration for any precoder.", "#7a8a1e", "p", DOT, True
    ),
    "greedy": Style(
        "Greedy", "Admits the cheapest user first, then maximises the rate.", "#2f9fd6", "P", DASH
    ),
    "optimal": Style(
        "Optimal",
        "A branch-and-bound search for the most users, and then the most rate.",
        "#111111",
        "*",
    ),
    "equal_guarded": Style(
        "Equal + guard",
        "Equal power, corrected so that admitted users get their demand. It needs no training.",
        "#009e73",
        "X",
        DASH_DOT,
    ),
    "mlp": Style(
        "MLP", "The paper's network, trained on a solver's powers.", "#cc5fa0", "D", DASH, True
    ),
    "tuned": Style("Tuned MLP", "The MLP with its sweep's best settings.", "#8f2d56", "<", DOT),
    "mlp_guarded": Style(
        "MLP + guard", "The MLP's powers, corrected likewise.", "#1f4e9e", ">", DASH_DOT
    ),
    "graph": Style(
        "Graph network",
        "Greedy admission and a learned split, for any size and demand.",
        "#7b3fc4",
        "d",
        DOT,
    ),
}

NETWORKS = ("mlp", "tuned", "mlp_guarded", "graph")
BASELINE = "equal_guarded"

AXIS_LABELS = {
    "demand_mbps": "Demand of each user (Mbps)",
    "congestion_pct": "Congested samples (%)",
    "satisfaction_pct": "Satisfied users (%)",
    "sum_rate_mbps": "Sum rate (Mbps)",
    "objective": "Objective Λ",
    "jain": "Jain's index",
    "user_rate_mbps": "User rate (Mbps)",
    "power_w": "User power (W)",
}

_OWN_COLOURS = ("#00838f", "#e0115f", "#5b7f00", "#a35a00", "#4b4bd6", "#455a64", "#b000b5")
_OWN_MARKERS = ("h", "o", "s", "^", "v", "D")
_own: dict[str, Style] = {}


def style(method: str) -> Style:
    """A method's style. A solver that is not listed here is drawn plainly under its own name."""
    return STYLES.get(method) or _own.get(method) or Style(method, "", "#444444", "H")


def give_styles(own_models: Sequence[str], own_graphs: Sequence[str] = ()) -> None:
    """Give each of the user's networks a colour and a filled marker that no other method has."""
    for name, colour, marker in zip(own_models, cycle(_OWN_COLOURS), cycle(_OWN_MARKERS)):
        how = (
            "which splits what greedy admission leaves"
            if name in own_graphs
            else "without the guard"
        )
        _own[name] = Style(name, f"Your own network, {how}.", colour, marker, DASH)
