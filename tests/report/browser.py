"""Open a page in a real browser."""

import os
import shutil
from contextlib import contextmanager

import pytest

# Without these, Chromium calls its maker's servers at every start.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
WIDTHS = {"laptop": 1280, "phone": 375}
SHOWN_CHARTS = "[...document.images].filter(i => i.naturalWidth && i.clientWidth).map(i => i.id)"


def find_chromium():
    """Chromium's path. Without one the test is skipped, except in CI."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None and not os.environ.get("CI"):
        pytest.skip("no chromium on PATH")
    assert path is not None, "CI needs chromium on PATH"
    return path


@contextmanager
def opened(path):
    """Yield a file's page, offline and unfolded. It must cause no console error and no request."""
    from playwright.sync_api import sync_playwright

    chromium, url = find_chromium(), path.resolve().as_uri()
    errors, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(offline=True)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        yield page
        browser.close()
    assert errors == []
    assert [request for request in requests if not request.startswith("data:")] == [url]


def at_each_width(page):
    """Yield the name of each device, at whose width the page must not scroll sideways."""
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, device
        yield device


def check_page(reports):
    """Check that index.html shows every chart in figures/ at each width, and return its text."""
    charts = sorted(path.stem for path in (reports / "figures").glob("*.svg"))
    assert charts
    with opened(reports / "index.html") as page:
        for device in at_each_width(page):
            assert sorted(page.evaluate(SHOWN_CHARTS)) == charts, device
        for link in page.locator("nav a").all():
            assert page.locator(link.get_attribute("href")).count() == 1
        return page.inner_text("body")
