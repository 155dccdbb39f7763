"""The template with which `dvc plots` draws the demand curves."""

from collections.abc import Sequence
from typing import Any

from beamshare.studies.paper.styles import style


def curves_template(methods: Sequence[str]) -> dict[str, Any]:
    """Vega-Lite for the rows of curves.csv: a line a method, a column a precoder, a row a revision.

    DVC's own templates cannot split one file into lines by a column.
    """
    legend = {"field": "method", "type": "nominal"}
    looks = [style(method) for method in methods]
    colours = {"domain": list(methods), "range": [look.colour for look in looks]}
    dashes = {"domain": list(methods), "range": [list(look.dashes or (1, 0)) for look in looks]}
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "data": {"values": "<DVC_METRIC_DATA>"},
        "title": "<DVC_METRIC_TITLE>",
        "width": 320,
        "height": 240,
        "mark": {"type": "line", "tooltip": True},
        "encoding": {
            "x": {"field": "<DVC_METRIC_X>", "type": "quantitative", "scale": {"zero": False}},
            "y": {"field": "<DVC_METRIC_Y>", "type": "quantitative", "scale": {"zero": False}},
            "color": legend | {"scale": colours},
            "strokeDash": legend | {"scale": dashes},
            "column": {"field": "precoder", "type": "nominal"},
            "row": {"field": "rev", "type": "nominal", "title": None},
        },
    }
