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


@pytest.fixture
def show(browser, tmp_path):
    path, trouble = tmp_path / "report.html", []

    def opened(plan, result, **options):
        write_report(plan, result, path, title="<i>&")
        page = browser.new_page(**options)
        page.set_default_timeout(10_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda r: r.url == path.as_uri() or trouble.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#rows button, #misses button")
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert trouble == []
