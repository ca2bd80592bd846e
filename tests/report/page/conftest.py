"""A real browser. Any console error or request fails the test that caused it."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from rdsim.report.page.document import write_report

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture(scope="module")
def tab(browser):
    """Tests on a desktop share it, since a new one takes longer than most of them."""
    return browser.new_page()


@pytest.fixture
def show(browser, request, tmp_path):
    path, trouble, pages = tmp_path / "report.html", [], []
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error),
        "request": lambda own: own.url == path.as_uri() or trouble.append(own.url),
    }

    def opened(plan, result, **options):
        write_report(plan, result, path, title="<i>&")
        page = browser.new_page(**options) if options else request.getfixturevalue("tab")
        pages.append((page, bool(options)))
        page.set_default_timeout(10_000)
        for event, listener in listeners.items():
            page.on(event, listener)
        page.goto(path.as_uri())
        page.wait_for_selector("#rows button, #misses button")
        return page

    yield opened
    for page, is_own in pages:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        if is_own:
            page.close()
    assert trouble == []
