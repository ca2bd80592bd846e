"""The speed and memory of a policy, what taking over saves, and what following costs."""

import runpy
import warnings
from dataclasses import replace
from functools import cache, partial
from itertools import cycle, pairwise

import numpy as np
from engine import field_plan
from scipy import stats
from support.machine import alone, in_turns
from support.publish import DOCS, report, table

import rdsim

SCENARIOS = DOCS.parent / "scenarios"
WALKERS = rdsim.RandomIncident(across=[(0, 20), (40, 20)], speed=1, depth=30, every="10min")


def example(name):
    return runpy.run_path(SCENARIOS / f"{name}.py")[name]


def free_running(objects, side):
    plan = field_plan(objects, side)
    hardware = replace(plan.hardware, turning="shortest", free_running=True)
    return replace(plan, hardware=hardware, sensors=[replace(s, offset=0) for s in plan.sensors])


def walk(sensor):
    for stop in cycle(next(own.stops for own in sensor.plan.sensors if own.id == sensor.id)):
        yield sensor.turn_to(stop.heading)
        yield sensor.dwell(stop.dwell)


def long_run(periods):
    rdsim.simulate(free_running(20, 80), periods, policy=walk)


def speed(periods=500, long_runs=(5_000, 50_000)):
    plan = free_running(500, 400)
    run = partial(rdsim.simulate, plan, periods, engine="events")
    (tours, toured), (policy, walked) = in_turns(run, partial(run, policy=walk))
    if [item.watched for item in toured.objects] != [item.watched for item in walked.objects]:
        raise SystemExit("the policy and the tours give the objects different times")
    rows = [
        [f"`events` engine, {len(plan.sensors)} sensors, {periods:,} periods", f"{tours:.2f} s"],
        ["The policy", f"{policy:.2f} s"],
        ["Its share of the engine's speed", f"{tours / policy:.2f}"],
        *(
            [f"Peak memory, 20 objects, {count:,} periods", f"{alone(long_run, count)[0]:.0f} MB"]
            for count in long_runs
        ),
    ]
    return table(["Measure", "Value"], rows)


def percent(shares):
    """The mean over runs, with its 95 % interval."""
    mean, half = np.mean(shares), stats.sem(shares) * stats.t.ppf(0.975, len(shares) - 1)
    return f"{100 * mean:.2f} % ({100 * (mean - half):.2f} to {100 * (mean + half):.2f})"


def lost(result):
    return np.mean([item.periods_lost for item in result.objects]) / result.periods


def repaired(plan):
    """A function from a run to its loss, had the best new tours been loaded at each fault."""

    @cache
    def unserved(down):
        if len(down) in (0, len(plan.sensors)):
            return len(down) / len(plan.sensors)
        left = [rdsim.ExistingNode(s.id, s.x, s.y) for s in plan.sensors if s.id not in down]
        problem = rdsim.Problem(plan.objects, plan.hardware, existing=left, budget=0)
        return lost(rdsim.simulate(rdsim.make_plan(problem, effort=200, workers=1)))

    def loss(result):
        end = result.periods * result.period
        faults = [(own.node, own.start, min(own.end or end, end)) for own in result.faults]
        times = sorted({time for _, *both in faults for time in both})
        return sum(
            unserved(frozenset(node for node, start, stop in faults if start <= since < stop))
            * ((until - since) / end)
            for since, until in pairwise(times)
        )

    return loss


def month(scenario, plan, runs=12):
    run = partial(rdsim.simulate, plan, duration="30d", faults=scenario.random_faults)
    toured = [run(run=number) for number in range(runs)]
    none = np.array([lost(result) for result in toured])
    steered = [lost(run(run=number, policy=example("take_over"))) for number in range(runs)]
    limit = list(map(repaired(plan), toured))
    rows = [
        ["No policy", percent(none), "-"],
        ["`take_over`", percent(steered), percent(none - steered)],
        ["An offline repair at once", percent(limit), percent(none - limit)],
    ]
    return (
        f"{table([f'{runs} runs of a month', 'Periods lost', 'Saved, of all periods'], rows)}\n\n"
        f"Taking over saves {100 * sum(none - steered) / sum(none - limit):.0f} % of what the "
        "repair does."
    )


def replaying(trace):
    """A policy that makes the same moves, whatever counts as a detection."""

    def policy(sensor):
        for row in trace:
            if row.node == sensor.id and row.event == "turn":
                yield sensor.dwell(max(row.time_ns / 1e9 - sensor.now, 0))
                sensor.turn_to(row.heading)

    return policy


def following(plan, runs=10, look=5):
    figures = []
    for number in range(runs):
        run = partial(rdsim.simulate, plan, duration="1d", incidents=[WALKERS], run=number)
        toured, followed = run(), run(policy=example("follow"), trace=True)
        # With detect_after, the policy itself would wait for that long before it follows.
        again = run(policy=replaying(followed.trace), detect_after=look)
        if lost(again) != lost(followed):
            raise SystemExit("the moves were not repeated")
        pairs = (toured, run(detect_after=look)), (followed, again)
        figures.append([(lost(a), a.incidents.share, b.incidents.share) for a, b in pairs])
    before, after = np.transpose(figures, (1, 2, 0))
    header = [f"{runs} runs of a day", "Periods lost", "Walkers seen", f"Seen for {look} s on end"]
    rows = {"No policy": before, "`follow`": after, "Difference": after - before}
    return table(header, [[name, *map(percent, own)] for name, own in rows.items()])


if __name__ == "__main__":
    warnings.simplefilter("ignore", rdsim.Notice)
    report("benchmarks.md", "policy-speed", speed())
    neighbours = rdsim.read_scenario(SCENARIOS / "neighbours.toml")
    report("policies.md", "take-over", month(neighbours, neighbours.tours))
    report("policies.md", "follow", following(neighbours.tours))
