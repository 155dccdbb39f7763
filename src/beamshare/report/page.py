"""The report as one self-contained HTML page."""

import base64
import re
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from beamshare import __version__
from beamshare.evaluation.results import Results
from beamshare.evaluation.tables import Table, distinct, select
from beamshare.report import origin, paper, recommendation, wording
from beamshare.report.figures.catalogue import Exhibit
from beamshare.report.real_link import CONTROLS, RealLink, recommend_real
from beamshare.report.styles import real_link_key, style


def render_page(
    results: Results,
    exhibits: Sequence[Exhibit],
    svgs: Mapping[str, bytes],
    study: RealLink | None = None,
) -> str:
    """The page, with each chart's SVG (by name) inside it. All text is escaped."""
    environment = Environment(
        loader=PackageLoader("beamshare.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "fixed": wording.fixed,
        "general": wording.general,
        "decimals": wording.decimals,
        "duration": wording.duration,
        "precoder": wording.precoder_label,
        "conditions": wording.conditions,
        "listing": wording.listing,
        "unbroken": _unbroken,
    }
    environment.globals |= {"style": style, "distinct": distinct, "select": select}
    environment.globals |= {"real_link_key": real_link_key, "limits": wording.limits}
    # As images, SVGs can neither run scripts nor clash over their ids.
    images = {
        name: f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        for name, svg in svgs.items()
    }
    advice = recommendation.recommend(results)
    return environment.get_template("page.html").render(
        results=results,
        setup=results.setup,
        comparison=_comparison_rows(results, advice.method),
        advice=advice,
        study=study,
        real=study and recommend_real(study),
        calibrated=(*CONTROLS, "network"),
        sources=origin.sources(results.setup, study),
        cautions=origin.cautions(results.setup, study),
        rule=recommendation,
        exhibits=exhibits,
        images=images,
        paper=paper,
        version=__version__,
    )


def _comparison_rows(results: Results, recommended: str) -> Table:
    """The paper's methods, the user's and the recommended one, each with `paper`, or None.

    Under a fixed precoder the baselines' sum rates are the same at any demand, and are shown once.
    """
    measured, rows = results.case_rows(), []
    precoders: set[str] = set()
    for case, facts in results.setup.cases.items():
        baselines = () if facts.precoder in precoders - {"joint"} else ("equal", "sumopt")
        precoders.add(facts.precoder)
        shown = [*baselines, "jointopt", "mlp", *results.setup.own_models, recommended]
        for method in dict.fromkeys(shown):
            (row,) = select(measured, case=case, method=method)
            rows.append(row | {"paper": paper.comparable(results, case).get(method)})
    return rows


def _unbroken(text: str) -> str:
    """Keep each number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=±|%|Mbps|µs|ms\b|points|beams|dB|W\b)", "\N{NO-BREAK SPACE}", text)
