"""How the methods of the study of imperfect CSI look."""

from beamshare.report.styles import DASH, DASH_DOT, DOT, Style

STYLES = {
    "no_margin": Style("No margin", "The estimate is taken as exact.", "#767676", "v", DOT),
    "fixed": Style("Fixed margin", "Every user's own gain is lowered alike.", "#2f9fd6", "s", DASH),
    "classical": Style(
        "Classical margin",
        "The better of two rules: add the mean interference that the estimate hides, or plan for "
        "the worst error within a radius.",
        "#c98a00",
        "^",
        DASH_DOT,
    ),
    "network": Style("Margin network", "A learned correction to every gain.", "#7b3fc4", "D", DASH),
    "least_squares": Style(
        "Least squares",
        "A linear fit restores the entries that terminals do not report.",
        "#009e73",
        "o",
        hollow=True,
    ),
    "estimator_network": Style(
        "Estimator network",
        "A network refines what least squares restores, and gives each user a margin of its own.",
        "#d1420a",
        "X",
    ),
    "perfect": Style("Perfect CSI", "A bound: the actual channel is known.", "#111111", "*", DOT),
    # The rest are in the results that release 0.2 stored.
    "jointopt": Style("JointOpt", "The paper's method, with no margin.", "#d1420a", "o", (), True),
    "mean_interference": Style("Mean interference", "A classical margin.", "#009e73", "X", DOT),
    "ball": Style("Error ball", "A classical margin.", "#c98a00", "^", DASH_DOT),
    "ceiling": Style("Ceiling", "A bound: the actual gains are known.", "#111111", "*", DOT),
}
