import re

import numpy as np
import pytest

from beamshare.channel.scenario import Scenario
from beamshare.channel.terminals import Layout, scenario_with
from beamshare.files.terminals import Terminals
from beamshare.planning import coast, page
from beamshare.planning.day import plan_day
from beamshare.planning.map import WIDTH, Map
from beamshare.planning.traffic import terminal_traffic
from beamshare.scheduling.rules.table import SCHEDULERS
from tests.report.browser import at_each_width, opened

MARKUP = '<img src=x onerror="1">'
INSIDE = """([selector, points]) => points.map(([x, y]) =>
    document.querySelector(selector).isPointInFill(new DOMPoint(x, y)))"""


@pytest.fixture(scope="module")
def day():
    """A quiet period and a busy one, whose last terminal cannot see the satellite."""
    lat, lon = np.random.default_rng(0).uniform([42, 0], [52, 12], (60, 2)).T
    lon[-1] = -120
    terminals = Terminals(
        lat,
        lon,
        np.repeat([10.0, 300.0], 30),
        names=(MARKUP,) * 60,
        beam=tuple(np.where(lon > 6, MARKUP, "west")),
        period=np.repeat([0, 1], 30),
        periods=("</style>", MARKUP),
    )
    traffic = terminal_traffic(terminals, Scenario())
    traffic.assumed["Terminals"] = MARKUP
    return plan_day(traffic, ("priced", "semi_orthogonal"), tuple(SCHEDULERS), slots=100)


def test_the_page_shows_each_period_in_a_browser_and_names_stay_text(day, tmp_path):
    page.write_page(tmp_path / "plan.html", day)
    satisfied, ground = day.column("satisfied")[30:].sum(), Map(day.traffic.layout)
    assert 0 < satisfied < (quiet := day.column("satisfied")[:30].sum())
    with opened(tmp_path / "plan.html") as shown:

        def dots():
            return [shown.locator(f"circle.{kind}:visible").count() for kind in ("yes", "no")]

        for _ in at_each_width(shown):
            assert dots() == [satisfied, 29 - satisfied]
            assert shown.locator(".chart polyline:visible").count() == 5
        text = shown.inner_text("body")
        assert all(
            words in text for words in (*SCHEDULERS, MARKUP, "below the horizon", "stand-in")
        )
        assert shown.locator("img, script").count() == 0
        shown.click("text=</style> >> nth=0")
        assert dots() == [quiet, 30 - quiet]
        paris_and_biscay = ground.points(np.array([48.9, 45]), np.array([2.3, -2.5])).T.tolist()
        places = [*paris_and_biscay, [WIDTH - 1, ground.height // 2]]
        assert shown.evaluate(INSIDE, ["#ground path", places]) == [True, False, True]


def test_a_crowd_is_drawn_as_paths_and_the_page_needs_no_coastlines(day, tmp_path, monkeypatch):
    monkeypatch.setattr(coast, "_PACKAGE", "not_installed")
    monkeypatch.setattr(page, "_MOST_NAMED", 10)
    monkeypatch.setattr(page, "_MOST_DOTS", 40)  # Only the busy period is left.
    page.write_page(tmp_path / "plan.html", day)
    text = (tmp_path / "plan.html").read_text(encoding="utf-8")
    drawn = [
        tuple(point)
        for path in re.findall(r'<path class="yes" d="(.*?)"', text)
        for point in np.array(re.findall(r"m(-?\d+) ?(-?\d+)h0", path), int).cumsum(axis=0)
    ]
    rows = 30 + np.flatnonzero(day.column("satisfied")[30:])
    assert sorted(drawn) == sorted(map(tuple, Map(day.traffic.layout).terminals(rows).T))
    assert "<code>maps</code> extra" in text


@pytest.mark.parametrize(
    ("lat", "lon", "satellite"), [(48, 10, 13), (-17, -179.9, 170), (80, 13, 13)]
)
def test_a_beams_outline_is_its_half_power_contour_or_the_limb(lat, lon, satellite):
    layout = Layout(scenario_with(satellite_lon_deg=satellite), [lat], [lon], [1])
    sight = layout.satellite.sight(*Map(layout).rims[0])
    off_axis_deg = np.degrees(np.arccos(layout.axes[:, 0] @ sight.direction))
    at_limb = sight.elevation_deg < 0.01
    assert at_limb.any() == (lat == 80)
    np.testing.assert_allclose(off_axis_deg[~at_limb], 0.2, rtol=1e-6)
