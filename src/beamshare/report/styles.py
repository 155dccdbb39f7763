"""How each method is named, described and drawn, everywhere in the report."""

from dataclasses import dataclass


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

NETWORKS = ("mlp", "tuned", "mlp_guarded", "graph")
CONTROL = "equal_guarded"


def style(method: str) -> Style:
    """A method's style. A solver that is not listed here is drawn plainly under its own name."""
    return STYLES.get(method) or Style(method, "", "#444444", "h")
