"""From a problem to a judged plan with few sensors."""

import math
import time
from dataclasses import replace
from itertools import groupby

from rdsim.model.errors import notify
from rdsim.model.nodes import Sensor
from rdsim.model.plan import Plan, Planning
from rdsim.model.problem import Problem
from rdsim.model.scenario import PlanningOptions
from rdsim.planning.completion import completed
from rdsim.planning.grsd import grsd
from rdsim.planning.optimizer.driver import Progress, search
from rdsim.planning.optimizer.teams import Post, Team
from rdsim.planning.timing import Timed, timed_sensors
from rdsim.simulation.run import simulate

# Placing relays and judging the plan take about this many times as long as timing its sensors.
_FINISH = 12


def optimize(problem: Problem, options: PlanningOptions, progress: Progress | None) -> Plan:
    """Starts from GRSD's plan and only ever takes sensors away."""
    limit = time.time() + (options.time_limit or math.inf)
    drafts = grsd(problem)
    begun = time.time()
    start = timed_sensors(drafts, problem.hardware)
    deadline = limit - _FINISH * (time.time() - begun)
    teams = []
    for _, disk in groupby(zip(drafts, start, strict=True), key=lambda pair: pair[0][:2]):
        own = list(disk)
        posts = (
            Post(x, y, tuple(tuple((item, v.dwell) for item in v.objects) for v in visits))
            for (x, y, visits), _ in own
        )
        teams.append(Team(tuple(posts), tuple(Timed(s.x, s.y, s.stops, s.offset) for _, s in own)))

    outcome = search(problem, teams, options, deadline, progress)
    tours = (tour for team in outcome.teams for tour in team.tours)
    sensors = [Sensor(f"s{number}", *tour) for number, tour in enumerate(tours, 1)]
    plan = completed(problem, sensors, thrifty=True)
    stopped_by = outcome.stopped_by
    if not simulate(plan, 1).ok:
        notify("the simulator rejected the optimiser's plan, which is a bug; this is GRSD's plan")
        plan, stopped_by = completed(problem, start), "rejected"
    return replace(plan, planning=Planning("optimize", options.seed, outcome.bound, stopped_by))
