"""How each method is named, described and drawn, everywhere in the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle


@dataclass(frozen=True)
class Style:
    """A method's look. No two share a marker, so that colour is never needed to tell them apart.

    The paper's methods have hollow markers and the new ones filled markers.
    """

    label: str
    description: str
    colour: str
    marker: str
    dashes: tuple[float, ...] = ()
    in_paper: bool = False


_DASH, _DOT, _DASH_DOT = (4.0, 2.0), (1.0, 1.6), (5.0, 1.5, 1.0, 1.5)

STYLES = {
    "equal": Style("EqualPower", "The same power for every user.", "#767676", "s", _DOT, True),
    "sumopt": Style("SumOpt", "Water-filling that ignores demands.", "#8c564b", "v", _DASH, True),
    "satisset": Style(
        "SatisSetOpt",
        "Admits as JointOpt does, then splits the rest equally.",
        "#c98a00",
        "^",
        _DASH_DOT,
        True,
    ),
    "jointopt": Style(
        "JointOpt", "Algorithm 2 for ZF, Algorithm 3 otherwise.", "#d1420a", "o", (), True
    ),
    "general": Style(
        "Algorithm 1", "The paper's iteration for any precoder.", "#7a8a1e", "p", _DOT, True
    ),
    "greedy": Style(
        "Greedy", "Admits the cheapest user first, then maximises the rate.", "#2f9fd6", "P", _DASH
    ),
    "optimal": Style(
        "Optimal", "Branch and bound: the most users, then the most rate.", "#111111", "*"
    ),
    "equal_guarded": Style(
        "Equal + guard",
        "The control: equal power through the guard, with no learning.",
        "#009e73",
        "X",
        _DASH_DOT,
    ),
    "mlp": Style(
        "MLP", "The paper's network, trained on a solver's powers.", "#cc5fa0", "D", _DASH, True
    ),
    "tuned": Style("Tuned MLP", "The MLP with its sweep's best settings.", "#8f2d56", "<", _DOT),
    "mlp_guarded": Style(
        "MLP + guard", "The MLP's powers through the guard.", "#1f4e9e", ">", _DASH_DOT
    ),
    "graph": Style(
        "Graph network",
        "Greedy admission and a learned split, for any size and demand.",
        "#7b3fc4",
        "d",
        _DOT,
    ),
}

_REAL_LINK = {
    "no_margin": Style("No margin", "The estimate is taken as exact.", "#767676", "v", _DOT),
    "fixed": Style(
        "Fixed margin", "Every user's own gain is lowered alike.", "#2f9fd6", "s", _DASH
    ),
    "mean_interference": Style(
        "Mean interference",
        "A control that adds the mean interference that the estimate hides.",
        "#009e73",
        "X",
        _DASH_DOT,
    ),
    "ball": Style(
        "Error ball",
        "A control that plans for the worst error within a tuned radius.",
        "#c98a00",
        "^",
        _DASH_DOT,
    ),
    "network": Style("Margin network", "A learned correction to every gain.", "#7b3fc4", "D"),
    "ceiling": Style(
        "Ceiling", "The actual gains are known, as no gateway knows them.", "#111111", "*", _DOT
    ),
}
_OWN_COLOURS = ("#00838f", "#e0115f", "#5b7f00", "#a35a00", "#4b4bd6", "#455a64", "#b000b5")
_OWN_MARKERS = ("h", "o", "s", "^", "v", "D")
_others = {f"real_link.{name}": look for name, look in _REAL_LINK.items()}

NETWORKS = ("mlp", "tuned", "mlp_guarded", "graph")
CONTROL = "equal_guarded"


def style(method: str) -> Style:
    """A method's style. A solver that is not listed here is drawn plainly under its own name."""
    return STYLES.get(method) or _others.get(method) or Style(method, "", "#444444", "H")


def real_link_key(method: str) -> str:
    """The name of the style of a method in the real-link study. No user's network can have it."""
    return f"real_link.{method}" if method in _REAL_LINK else method


def give_styles(own_models: Sequence[str]) -> None:
    """Give each of the user's networks a colour and a filled marker that no other method has."""
    for name, colour, marker in zip(own_models, cycle(_OWN_COLOURS), cycle(_OWN_MARKERS)):
        _others[name] = Style(name, "Your own network, without the guard.", colour, marker, _DASH)
