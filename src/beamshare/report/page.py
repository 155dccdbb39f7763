"""The report as one self-contained HTML page: each study's answer, and then its details."""

import base64
import re
from collections.abc import Mapping, Sequence

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup, escape

from beamshare import __version__
from beamshare.evaluation.tables import distinct, select
from beamshare.pages import page_templates
from beamshare.report import wording
from beamshare.report.section import Exhibit, Section, distinct_warnings


def render_page(
    sections: Sequence[Section],
    exhibits: Mapping[str, Sequence[Exhibit]],
    svgs: Mapping[str, bytes],
) -> str:
    """The page, from each section's exhibits (by anchor) and each chart's SVG (by name).

    All text is escaped.
    """
    shared = _environment()
    # As images, SVGs can neither run scripts nor clash over their ids.
    images = {
        name: f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        for name, svg in svgs.items()
    }
    bodies = {}
    for section in sections:
        figures = {"exhibits": exhibits.get(section.anchor, ()), "images": images}
        parts = shared.get_template("parts.html").make_module(figures)
        own = shared.overlay(loader=FileSystemLoader(section.template.parent))
        body = own.get_template(section.template.name).render(section.context, parts=parts)
        bodies[section.anchor] = Markup(body)
    return shared.get_template("page.html").render(
        sections=sections, bodies=bodies, warnings=distinct_warnings(sections), version=__version__
    )


def _environment() -> Environment:
    environment = page_templates("beamshare.report")
    environment.filters |= {
        "fixed": wording.fixed,
        "general": wording.general,
        "decimals": wording.decimals,
        "duration": wording.duration,
        "precoder": wording.precoder_label,
        "conditions": wording.conditions,
        "listing": wording.listing,
        "unbroken": _unbroken,
        "code": _code,
    }
    environment.globals |= {"distinct": distinct, "select": select, "limits": wording.limits}
    return environment


def _unbroken(text: str) -> str:
    """Keep each number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=±|%|Mbps|µs|ms\b|points|beams|dB|W\b)", "\N{NO-BREAK SPACE}", text)


def _code(text: str) -> Markup:
    """Escape the text, and set the words between backticks as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
