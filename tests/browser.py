"""Debian's Chromium, headless and offline, on an explorer's page."""

import contextlib
import os
import shutil

import pytest

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def missing(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@contextlib.contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        missing("Chromium is not installed: apt-get install chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright, which drives Chromium, is not installed: pip install playwright")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_OFFLINE)


@contextlib.contextmanager
def opened(browser, path, width=1366, **options):
    """The page in a window. Any error, dialog, or request for more than a page fails the test."""
    faults = []
    with browser.new_context(
        viewport={"width": width, "height": 800}, offline=True, **options
    ) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)

        def check(request):
            if not (
                request.is_navigation_request() and request.url.startswith(path.parent.as_uri())
            ):
                faults.append(f"request for {request.url}")

        page.on("request", check)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        assert not faults, faults
        if page.locator("#data").count():
            page.wait_for_selector("body[data-ready]")
        yield page
    assert not faults, faults


def place(page, x, y):
    """Where these values are in the window, by Plotly's own axes and not by the page's script."""
    return page.evaluate(
        """([x, y]) => {
            const plot = document.getElementById("diagram");
            const { left, top } = plot.getBoundingClientRect();
            const { xaxis, yaxis } = plot._fullLayout;
            return [left + xaxis._offset + xaxis.d2p(x), top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [float(x), float(y)],
    )


def numbers(page):
    return dict(
        page.eval_on_selector_all(
            "#numbers div", "rows => rows.map((row) => [...row.children].map((c) => c.textContent))"
        )
    )


def traces(page, plot):
    return page.evaluate("(id) => document.getElementById(id).data.map((t) => [t.x, t.y])", plot)
