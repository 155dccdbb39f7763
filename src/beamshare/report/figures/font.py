"""The charts' font, cut down once to the characters that charts use.

A PDF embeds a subset of its font. Taking that from the whole of DejaVu Sans, for each chart, costs
as much as all the drawing.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from fontTools import subset
from matplotlib import font_manager

FAMILIES = ["DejaVu Sans Subset", "DejaVu Sans", "sans-serif"]
"""A character, or an SVG's viewer, that lacks one of these takes the next."""

_CHARACTERS = "".join(map(chr, range(32, 127))) + "°µ×Λμ₁–−…"


@cache
def add_font() -> TemporaryDirectory[str]:
    """Make the first of `FAMILIES` known to matplotlib. Its file lasts as long as the process."""
    folder = TemporaryDirectory(prefix="beamshare-")
    path = str(Path(folder.name) / "subset.ttf")
    options = subset.Options(legacy_kern=True, notdef_outline=True, glyph_names=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    whole = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(str(whole), options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=_CHARACTERS)
        subsetter.subset(font)
        font.save(path)
    font_manager.fontManager.ttflist.append(
        font_manager.FontEntry(path, name=FAMILIES[0], size="scalable")
    )
    return folder
