"""The replay page inside another page, as a notebook shows it."""

import pytest

import rdsim
from tests.report.page.driving import find, time_of

NAME = '"></iframe><script>&amp;$x$'
CAMERA = rdsim.Sensor("cam", 0, 0, [rdsim.Stop(0, 24), rdsim.Stop(90, 36)])
PLAN = rdsim.Plan(rdsim.Hardware(), [rdsim.Object(NAME, 10, 0, 0.5)], [CAMERA])
RESULT = rdsim.simulate(PLAN)


def test_it_plays_in_a_host_page_that_it_cannot_reach(browser, tmp_path):
    shown, trouble = rdsim.show_report(PLAN, RESULT, title=NAME, height=700), []
    host = browser.new_page()
    host.on("console", lambda message: trouble.append(message.text))
    host.on("pageerror", lambda error: trouble.append(error))
    host.evaluate("html => document.body.innerHTML = html", shown._repr_html_())
    assert host.locator("body > *").count() == 1
    assert host.locator("iframe").bounding_box()["height"] == 700
    page = host.query_selector("iframe").content_frame()
    page.wait_for_selector("#rows button", timeout=10_000)
    assert page.inner_text(".source") == f"{NAME} · rdsim"
    assert page.evaluate("getComputedStyle(document.body).margin") != "8px", "no style applies"
    before = time_of(page)
    page.click("#play")
    page.locator("#scrubber").evaluate(
        """async (scrubber, start) => {
            for (let n = 0; n < 600 && +scrubber.value === start; n++)
                await new Promise(requestAnimationFrame);
        }""",
        before,
    )
    assert time_of(page) > before
    find(page, NAME)
    assert NAME in page.inner_text("#details")
    assert trouble == []
    assert page.evaluate("origin") == "null"
    assert "allow-same-origin" not in host.get_attribute("iframe", "sandbox")
    host.close()


def test_it_is_the_page_that_a_file_gets(tmp_path):
    options = {"title": "t", "first": 4, "periods": 2}
    rdsim.write_report(PLAN, RESULT, tmp_path / "r.html", **options)
    shown = rdsim.show_report(PLAN, RESULT, **options)
    assert shown.page == (tmp_path / "r.html").read_text("utf-8")
    assert len(repr(shown)) < 100


def test_a_height_is_a_number_of_pixels():
    with pytest.raises(rdsim.InputError, match="height is '80%'"):
        rdsim.show_report(PLAN, RESULT, height="80%")
