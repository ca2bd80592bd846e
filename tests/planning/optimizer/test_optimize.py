import json
import os
import signal
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from rdsim import (
    Hardware,
    InputError,
    Notice,
    Object,
    Problem,
    generate,
    make_plan,
    read_problem,
    simulate,
)
from rdsim.planning.optimizer.scheduler import Claim, offsets_apart
from rdsim.planning.relays import spanning_relays, thrifty_relays
from tests.strategies import problems
from tests.support import ROOT

FIELD = Problem(generate("even", objects=90, side=170))


@settings(max_examples=80)
@given(problems(most=16))
def test_plans_pass_and_lie_between_the_bound_and_grsd(problem):
    plan = make_plan(problem, "optimize", effort=300)
    assert plan.planning.stopped_by in ("optimal", "effort")
    assert simulate(plan, 2).ok
    assert plan.planning.lower_bound <= len(plan.sensors) <= len(make_plan(problem).sensors)


@pytest.mark.parametrize("speed", [10, 90, 10_000])
def test_saves_a_fifth_or_more_at_any_speed(speed):
    problem = Problem(FIELD.objects, Hardware(speed=speed))
    plan = make_plan(problem, "optimize", effort=3000)
    assert simulate(plan).ok
    assert len(plan.sensors) <= 0.8 * len(make_plan(problem).sensors)


def test_sensors_at_different_sites_add_up_their_time():
    # No sensor sees all three, and 0.6 + 0.8 + 0.6 needs every second of two.
    row = [Object(name, x, 0, d) for name, x, d in (("a", 0, 0.6), ("b", 25, 0.8), ("c", 50, 0.6))]
    plan = make_plan(Problem(row), "optimize")
    assert (len(plan.sensors), plan.planning.stopped_by) == (2, "optimal")
    assert [item.watched.min for item in simulate(plan).objects] == [36, 48, 36]


def test_spare_time_goes_evenly_to_the_tightest():
    row = [Object(name, x, 0, 0.6) for name, x in (("a", 0), ("b", 25), ("c", 50))]
    plan = make_plan(Problem(row), "optimize")
    assert [item.surplus for item in simulate(plan).objects] == pytest.approx([4, 4, 4])


def test_the_workers_change_nothing_and_the_seed_does():
    one, two, three = (make_plan(FIELD, "optimize", effort=1500, workers=n) for n in (1, 2, 3))
    assert one == two == three != make_plan(FIELD, "optimize", effort=1500, seed=1)


def test_no_time_at_all_still_gives_a_plan():
    plan = make_plan(FIELD, "optimize", time_limit=1e-6)
    assert plan.planning.stopped_by == "time_limit"
    assert plan.sensors == make_plan(FIELD).sensors


def test_settings_are_not_ignored_in_silence():
    with pytest.warns(Notice, match="no use for time_limit"):
        make_plan(FIELD, time_limit=5)
    with pytest.raises(InputError, match="cannot set offsets"):
        make_plan(FIELD, "optimize", offsets="none")


INTERRUPTED = """
import json, rdsim
def progress(sensors, bound):
    if sensors < 230:
        print("ready", flush=True)
problem = rdsim.Problem(rdsim.generate("even"))
plan = rdsim.make_plan(problem, "optimize", time_limit=300, progress=progress)
print(json.dumps([plan.planning.stopped_by, len(plan.sensors), rdsim.simulate(plan).ok]))
"""


def test_ctrl_c_returns_the_best_so_far():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED], start_new_session=True, **pipes
    ) as run:
        run.stdout.readline()
        os.killpg(run.pid, signal.SIGINT)
        out, err = run.communicate(timeout=100)
    stopped_by, sensors, ok = json.loads(out.splitlines()[-1])
    assert (stopped_by, ok, err) == ("interrupted", True, "")
    assert sensors < 230


CLAIMS = st.tuples(st.integers(0, 7), st.integers(1, 4))
PAIRS = st.lists(st.tuples(st.sampled_from([(0, 1), (1, 2), (0, 2)]), CLAIMS, CLAIMS), max_size=3)


@settings(max_examples=150)
@given(PAIRS, CLAIMS, CLAIMS)
def test_offsets_are_found_exactly_when_brute_force_finds_some(pairs, one, two):
    pairs = [((0, 1), one, two), ((1, 2), two, one), *pairs]
    shares = [[Claim(a, *first), Claim(b, *second)] for (a, b), first, second in pairs]

    def apart(offsets):
        ticks = [
            [(offsets[c.sensor] + c.start + t) % 8 for c in share for t in range(c.ticks)]
            for share in shares
        ]
        return all(len(set(own)) == len(own) for own in ticks)

    found = offsets_apart(shares, 3, 8)
    assert (found is not None) == any(apart((0, *rest)) for rest in product(range(8), repeat=2))
    assert found is None or apart(found)


def test_one_relay_joins_three_sites():
    corners = np.array([(0, 0), (50, 0), (25, 43.0)])
    (hub,) = thrifty_relays(corners, 30)
    assert len(spanning_relays(corners, 30)) == 2
    assert all(np.hypot(*(corner - hub)) <= 30 for corner in corners)
    assert all(np.hypot(*(a - b)) > 30 for a, b in combinations(corners, 2))


def test_offsets_for_a_cycle_beside_a_sensor_that_shares_nothing():
    shares = [
        [Claim(1, 0, 2), Claim(2, 0, 2)],
        [Claim(2, 2, 3), Claim(3, 0, 3)],
        [Claim(1, 4, 3), Claim(3, 7, 3)],
        [Claim(4, 0, 4), Claim(5, 0, 4)],
    ]
    offsets = offsets_apart(shares, 6, 8)
    for share in shares:
        ticks = [(offsets[c.sensor] + c.start + t) % 8 for c in share for t in range(c.ticks)]
        assert len(set(ticks)) == len(ticks)


def test_a_crew_that_falls_apart_when_its_spare_time_is_shared_out():
    plan = make_plan(read_problem(ROOT / "tests" / "samples" / "optimize-crash.csv"), "optimize")
    assert simulate(plan).ok
    assert plan.planning.stopped_by != "rejected"


AFTER_THREADS = """
import highspy, rdsim
def solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 4)
    highs.maximize(highs.addIntegral(ub=2.5))
    return highs.getObjectiveValue()
solve()
problem = rdsim.Problem(rdsim.generate("even", objects=90, side=250))
for workers in (2, 1):
    rdsim.make_plan(problem, "optimize", effort=500, workers=workers)
print(solve())
"""


def test_a_callers_solver_threads_neither_hang_the_workers_nor_are_lost():
    done = subprocess.run([sys.executable, "-c", AFTER_THREADS], capture_output=True, timeout=120)
    assert done.stdout.strip() == b"2.0", done.stderr


EARLY = """
import os, signal, rdsim
from rdsim.planning.optimizer import first_plan as start
grsd = start.grsd
start.grsd = lambda problem: (os.kill(os.getpid(), signal.SIGINT), grsd(problem))[1]
plan = rdsim.make_plan(rdsim.Problem(rdsim.generate("even", objects=100)), "optimize")
print(plan.planning.stopped_by, len(plan.sensors), rdsim.simulate(plan).ok)
"""


def test_ctrl_c_before_the_first_plan_still_gives_that():
    done = subprocess.run([sys.executable, "-c", EARLY], capture_output=True, text=True)
    assert done.stdout.split() == ["interrupted", "76", "True"]
    assert "press Ctrl-C again" in done.stderr


def test_a_first_run_says_that_it_is_compiling(tmp_path):
    # A second plan, so that the limit is not spent on imports.
    script = "from rdsim import *; problem = Problem(generate('even', objects=60, side=100))"
    script += "\nfor limit in (0.001, 2): make_plan(problem, 'optimize', time_limit=limit)"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=cold)
    assert (done.returncode, "compiling the search" in done.stderr) == (0, True)


def test_few_mounts_with_many_objects_need_no_effort():
    """Each mount has twelve sectors, so two times 12 × 0.6 sensors are enough."""
    objects = generate("even", objects=1738, side=100)
    plan = make_plan(Problem(objects, Hardware(range=60), mounts=[(25, 50), (75, 50)]), effort=1)
    assert simulate(plan, 1).ok
    assert len(plan.sensors) <= 16


@pytest.mark.parametrize("demand", [0.01, 1 / 12])
def test_with_ample_time_the_workers_change_nothing_either(demand):
    problem = Problem(
        [Object(o.id, o.x, o.y, demand) for o in generate("even", objects=200, side=150)]
    )
    one, two = (make_plan(problem, "optimize", effort=5000, workers=n) for n in (1, 2))
    assert one == two
    assert simulate(one, 1).ok
    assert len(one.sensors) <= one.planning.lower_bound + 1


@pytest.mark.parametrize("site", [{"aim_margin": 0.5}, {"position_margin": 0.05}])
def test_a_crowd_is_served_by_stacks(site):
    problem = Problem(generate("even", objects=1100, side=70), Hardware(wired=True), **site)
    plan = make_plan(problem, "optimize", effort=3000 if "position_margin" in site else 1_500_000)
    assert simulate(plan, 1).ok
    assert plan.planning.stopped_by == "effort"
    assert len(plan.sensors) <= len(make_plan(problem).sensors) - 3 * ("aim_margin" in site)
