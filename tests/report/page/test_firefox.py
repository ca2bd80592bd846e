"""The page in Firefox. It needs `firefox` and `geckodriver` on the PATH, and Selenium."""

import shutil

import pytest

from rdsim import Fault, simulate, write_report
from tests.report.sites import ridge

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
DRIVER = shutil.which("geckodriver")


@pytest.mark.skipif(not (FIREFOX and DRIVER), reason="no firefox or no geckodriver is on the PATH")
def test_it_draws_searches_and_plays(tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    plan, path = ridge(tmp_path), tmp_path / "report.html"
    write_report(plan, simulate(plan, 2, faults=[Fault("down", "tower", 64)]), path)
    options = webdriver.FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(DRIVER)) as firefox:
        firefox.implicitly_wait(20)
        firefox.get(path.as_uri())
        firefox.find_element("css selector", "#rows button")
        firefox.find_element("id", "search").send_keys("Tower", webdriver.Keys.ENTER)
        firefox.find_element("xpath", "//*[@id='present'][contains(., 'down')]")
        firefox.find_element("id", "play").click()
        firefox.find_element("xpath", "//*[@id='clock'][not(contains(., '64.0 s'))]")
        opacity = firefox.execute_script(
            """const map = document.getElementById("map");
            return map.getContext("2d").getImageData(map.width / 2, 60, 1, 1).data[3];"""
        )
        assert (opacity, firefox.find_element("id", "trouble").text) == (255, "")
