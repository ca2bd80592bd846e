"""Draws the maps that the guides show."""

import warnings

from support.publish import DOCS

import rdsim

warnings.simplefilter("ignore", rdsim.Notice)
for name in ("wildfire", "campus"):
    scenario = rdsim.read_scenario(DOCS.parent / "scenarios" / f"{name}.toml")
    plan = rdsim.make_plan(scenario.problem, **vars(scenario.planning))
    ax = rdsim.plot_map(plan, rdsim.simulate(plan), mounts=scenario.problem.mounts)
    ax.figure.savefig(DOCS / "figures" / f"{name}.png", dpi=120, bbox_inches="tight")
