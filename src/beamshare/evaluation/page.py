"""The report as one self-contained HTML page."""

import base64
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from beamshare import __version__
from beamshare.evaluation import paper, recommendation
from beamshare.evaluation.figures.catalogue import Exhibit
from beamshare.evaluation.methods import style
from beamshare.evaluation.results import Results
from beamshare.evaluation.tables import Table, distinct, select
from beamshare.evaluation.wording import duration, fixed

_TABLE_METHODS = ("jointopt", "mlp")


def render_page(results: Results, exhibits: Sequence[Exhibit], svgs: Mapping[str, bytes]) -> str:
    """The page, with each chart's SVG (by name) inside it. All text is escaped."""
    environment = Environment(
        loader=PackageLoader("beamshare.evaluation"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"fixed": fixed, "duration": duration}
    environment.globals |= {"style": style, "distinct": distinct, "select": select}
    # As images, SVGs can neither run scripts nor clash over their ids.
    images = {
        name: f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        for name, svg in svgs.items()
    }
    return environment.get_template("page.html").render(
        results=results,
        setup=results.setup,
        comparison=comparison_rows(results),
        advice=recommendation.recommend(results),
        rule=recommendation,
        exhibits=exhibits,
        images=images,
        paper=paper,
        version=__version__,
    )


def comparison_rows(results: Results) -> Table:
    """The rows of the paper's table, with `paper` beside them, and the recommended method's.

    A case that the paper does not have shows the same methods with `paper` None.
    """
    shown = dict.fromkeys([*_TABLE_METHODS, recommendation.recommend(results).method])
    rows = results.case_rows()
    return [
        row | {"paper": results.published(case).get(method)}
        for case in results.metrics
        for method in shown
        for row in select(rows, case=case, method=method)
    ]
