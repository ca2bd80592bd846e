"""Draws the pictures that the README and the guides show. The page needs a `chromium`."""

import shutil
import tempfile
import warnings
from pathlib import Path

from page import QUIET
from playwright.sync_api import sync_playwright
from support.publish import DOCS

import rdsim


def run(name, **settings):
    scenario = rdsim.read_scenario(DOCS.parent / "scenarios" / f"{name}.toml", **settings)
    plan = rdsim.make_plan(scenario.problem, **vars(scenario.planning))
    events = {"faults": scenario.random_faults, "incidents": scenario.incidents}
    events["energy"] = scenario.energy
    return scenario, plan, rdsim.simulate(plan, **events, **vars(scenario.simulation))


def save(ax, name):
    ax.figure.savefig(DOCS / "figures" / f"{name}.png", dpi=120, bbox_inches="tight")


warnings.simplefilter("ignore", rdsim.Notice)
for name in ("wildfire", "campus"):
    scenario, plan, result = run(name)
    save(rdsim.plot_map(plan, result, mounts=scenario.problem.mounts), name)
save(rdsim.plot_incidents(*run("campus")[1:]), "incidents")
save(rdsim.plot_outages(*run("year")[1:]), "outages")
save(rdsim.plot_charge(run("towers-year")[2]), "charge")
with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "report.html")
    rdsim.write_report(*run("storms", duration="30d")[1:], path, title="storms.toml")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(viewport={"width": 1280, "height": 1000})
    page.goto(path.as_uri())
    page.wait_for_selector("#rows button")
    page.screenshot(path=DOCS / "figures" / "report.png", full_page=True)
