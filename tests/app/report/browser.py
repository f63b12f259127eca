"""Pages in real headless Chromium: the system's own, which `python run.py test` installs."""

import shutil
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from run import BROWSERS

# Where Windows and macOS keep theirs, off the PATH.
_INSTALLED = [
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
    "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
]
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-component-update"]
# The share of each figure's pixels that are not white, as the browser paints it.
_INK = """() => [...document.images].map(image => {
    const canvas = new OffscreenCanvas(350, 200), pen = canvas.getContext("2d");
    pen.fillStyle = "white";
    pen.fillRect(0, 0, 350, 200);
    pen.drawImage(image, 0, 0, 350, 200);
    const bytes = pen.getImageData(0, 0, 350, 200).data;
    return bytes.filter((byte, n) => n % 4 == 1 && byte < 200).length / (350 * 200);
})"""
# What reaches past the page's right edge, and so would be cut off on paper.
_CUT_OFF = """() => [...document.querySelectorAll("table, img, .equation > span, p, li, h1, h4")]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1)
    .map(each => each.id || each.textContent)"""


@contextmanager
def chromium():
    """On Linux with none on the PATH, Playwright's own, whose error says how to install it."""
    path = next(filter(None, map(shutil.which, [*BROWSERS, *_INSTALLED])), None)
    if path is None and sys.platform != "linux":
        pytest.skip("needs Chrome or Edge")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a file on a laptop's screen. A console message, dialog or request fails the test."""
    faults = []
    with browser.new_context(viewport={"width": 1366, "height": 768}, offline=True) as context:

        def open_page(path):
            page = context.new_page()
            for event in ("console", "pageerror", "dialog", "requestfailed"):
                page.on(event, lambda fault: faults.append(fault))
            page.on("request", note_request)
            page.goto(path.as_uri())
            return page

        def note_request(request):
            if not (request.is_navigation_request() and request.url.startswith("file:")):
                faults.append(request)

        yield open_page
    assert not faults


def drawn_figures(page):
    """The names of the figures that have ink in them."""
    names = [figure.get_attribute("id") for figure in page.locator("figure").all()]
    inks = zip(names, page.evaluate(_INK), strict=True)
    return [name.removeprefix("figure-") for name, ink in inks if 0.005 < ink < 0.5]


def cut_off_in_print(page, millimetres):
    """On paper that leaves this width between its margins."""
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(millimetres / 25.4 * 96), "height": 900})
    return page.evaluate(_CUT_OFF)
