"""How the schedulers look."""

from beamshare.report.styles import DASH, DASH_DOT, DOT, Style
from beamshare.scheduling.rules.table import SCHEDULERS

_LOOKS: dict[str, tuple[str, str, str, tuple[float, ...]]] = {
    "priced": ("Priced", "#111111", "*", ()),
    "semi_orthogonal": ("Semi-orthogonal", "#d1420a", "o", DASH),
    "admission": ("Admission", "#2f9fd6", "s", DASH_DOT),
    "proportional_fair": ("Proportional fair", "#009e73", "^", DOT),
    "random": ("Random", "#767676", "v", DOT),
}


def style(method: str) -> Style:
    """A scheduler that is not listed here is drawn plainly under its own name."""
    label, colour, marker, dashes = _LOOKS.get(method, (method, "#7b3fc4", "D", DASH))
    summary = SCHEDULERS[method].summary if method in SCHEDULERS else method
    return Style(label, f"{summary[0].upper()}{summary[1:]}.", colour, marker, dashes)
