"""What a notebook shows of each thing, and the frames that they give."""

import copy
import dataclasses
import pickle
import re
import subprocess
import sys
import warnings
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from IPython.lib.pretty import pretty
from pandas.testing import assert_frame_equal

import rdsim
from rdsim import Contender, Fault, Hardware, InputError, Object, Plan, Problem, Relay, Sensor, Stop
from rdsim.model.display import frame_of, html_of
from rdsim.model.plan import Planning, Unserved
from rdsim.model.results.comparison import Comparison
from rdsim.model.results.study import RareFault
from tests.support import ROOT, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

KEPT = dict.fromkeys(("per_period", "trace", "outages"), True)
WEAR = rdsim.RandomFault(kind="down", mttf=300, mttr=60)
# The period is 64 s. The camera looks east from 0 to 24 s, and north from 25 to 61 s.
OBJECTS = [Object("east gate", 10, 0, 0.25), Object("north", 0, 10, 0.5)]
CAMERA = Sensor("cam", 0, 0, [Stop(0, 24), Stop(90, 36)])
PLAN = Plan(Hardware(), OBJECTS, [CAMERA], [Relay("mast", 25, 0)], sink=(50, 0))
PASSED = rdsim.simulate(PLAN, 3, **KEPT)
FAILED = rdsim.simulate(PLAN, 3, faults=[Fault("down", "mast", start=64, end=128)], **KEPT)


def everything(name="a", count=2):
    """One of each thing. Objects, nodes, methods and caveats all have the `name` in them."""
    objects = [Object(f"{name}{n}", 20 * n + 5, 0, 0.5) for n in range(count)]
    sensors = [Sensor(f"{name}{n}", 20 * n, 0, [Stop(0, 60)]) for n in range(count)]
    caveats = [f"{name} {n}" for n in range(count)]
    problem = Problem(objects, caveats=caveats)
    plan = Plan(Hardware(), objects, sensors, planning=Planning(name), caveats=caveats)
    faults = tuple(Fault("down", sensor.id, start=64, end=128) for sensor in sensors)
    result = rdsim.simulate(plan, 3, faults=faults, **KEPT)
    rows = [Contender(name, plan, result), *[Contender(name, error=name)] * count]
    return {
        "problem": problem,
        "scenario": rdsim.Scenario(problem, faults=faults, tours=plan),
        "plan": plan,
        "result": result,
        "per_period": result.per_period,
        "trace": result.trace,
        "outages": result.outages,
        "snapshot": rdsim.Simulation(plan).inspect(),
        "study": rdsim.study(plan, [WEAR], runs=2, periods=3),
        "rivalry": rdsim.study_rivals({name: plan, "b": plan}, [WEAR], runs=2, periods=3),
        "contender": rows[0],
        "comparison": Comparison(rows),
        "weak points": rdsim.weak_points(plan),
        "sweep": rdsim.sweep(problem, WEAR, [99, 200], {name: plan}, runs=2, periods=3),
    }


with warnings.catch_warnings(action="ignore", category=rdsim.Notice):
    SMALL = everything()
TUPLES = ["trace", "outages", "comparison", "weak points", "sweep"]


class Parsed(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def rows_of(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "count"), [("o", 300), ("long\n" * 2000, 12)], ids=["many", "long"]
)
def test_nothing_floods_a_cell(name, count):
    for kind, thing in everything(name, count).items():
        assert len(repr(thing)) < 2000, kind
        assert repr(thing).count("\n") < 12, kind
        assert pretty(thing) == str(thing) == repr(thing), kind
        assert len(thing._repr_html_()) < 9000, kind


def test_users_text_stays_text():
    name = "<script>$x$&amp;\x1b"
    for kind, thing in everything(name).items():
        page = Parsed(thing)
        assert page.tags <= {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}
        assert kind == "snapshot" or "<script>$x$&amp;\\x1b" in "".join(page.texts), kind
        assert "\x1b" not in repr(thing)
        assert "mathjax_ignore" in thing._repr_html_()


def test_the_headlines():
    problem = repr(Problem(OBJECTS, budget=3))
    assert says(problem, "<Problem ... 2 objects ... budget ... 3")
    assert says(problem, "15 m ... 30° ... 64 s")
    left = Planning("mine", unserved=(Unserved("north", "hidden", "it is hidden"),))
    plan = repr(replace(PLAN, planning=left))
    assert says(plan, "<Plan ... mine ... 1 sensor ... 1 relay")
    assert says(plan, "2 objects ... 1 ... unserved")
    assert says(repr(PASSED), "<Result ... PASSED ... 2 objects ... 3 periods ... 64 s")
    assert says(repr(PASSED), "1 sensor ... 1 relay")
    rows = [Contender("a", PLAN, PASSED), Contender("b", error="crashed")]
    head, a, b = repr(Comparison(rows)).splitlines()
    assert says(head, "<Comparison ... 2 methods ... 1 PASSED ... 1 FAILED")
    assert says(a, "a: ... PASSED ... 2 objects ... 1 sensor ... 1 relay")
    assert says(b, "b: ... FAILED ... crashed")


@pytest.mark.parametrize("show", [repr, lambda thing: thing._repr_html_()])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda r: r,
        lambda r: Contender("m", PLAN, r),
        lambda r: Comparison([Contender("m", PLAN, r)]),
    ],
)
def test_a_verdict_is_never_shown_without_its_caveats(show, wrap):
    assert {*re.findall("FAILED|PASSED|Caveat", show(wrap(FAILED)))} == {"FAILED"}
    assert {*re.findall("FAILED|PASSED|Caveat", show(wrap(PASSED)))} == {"PASSED"}
    text = show(wrap(replace(PASSED, caveats=tuple("vwxyz"))))
    assert all(part in text for part in ("PASSED", "; 5 caveats", "Caveat: v.", "2 more caveats"))


def test_the_one_failure_among_many_is_in_sight():
    objects = [*(Object(f"o{n}", 10, 0, 0.1) for n in range(30)), Object("late", 10, 0, revisit=5)]
    texts = Parsed(rdsim.simulate(replace(PLAN, objects=objects))).texts
    assert "FAILED, 1 of 31 objects" in texts[0]
    assert texts.index("late") < texts.index("o0")
    assert texts[-1] == "10 of 31 rows; to_frame() gives all."


def test_a_study_hides_neither_a_small_loss_nor_a_rare_fault():
    rate, rare = rdsim.Estimate(0.9999996, 0.99, 1.0), (RareFault("lightning", 1),)
    text = repr(replace(SMALL["study"], delivery_rate=rate, caveats=(), rare_faults=rare))
    assert says(text, "delivery ... 0.9999996 ... 95 % ... 0.99 to 1")
    assert says(text, "Caveat ... lightning ... seldom")


def test_a_plans_tables():
    plan = replace(PLAN, sensors=[replace(CAMERA, offset=114)])
    assert rows_of(plan.to_frame()) == [["cam", 0, 0, False, 2, 50, 64, None, None, None, None]]
    assert rows_of(plan.to_frame("stops")) == [
        ["cam", 0, 0, 1, 0, 24, 50],
        ["cam", 0, 0, 2, 90, 36, 11],
    ]
    assert rows_of(plan.to_frame("relays")) == [["mast", 25, 0, False]]
    assert rows_of(plan.to_frame("objects")) == [["east gate", 10, 0, 0.25], ["north", 0, 10, 0.5]]


def test_the_stops_agree_with_the_installers_table(tmp_path):
    plan = rdsim.make_plan(Problem(rdsim.generate("even", objects=40)), "grsd")
    rdsim.export(plan, tmp_path / "t.csv")
    table, stops = pd.read_csv(tmp_path / "t.csv").query("kind == 'sensor'"), plan.to_frame("stops")
    shared = ["id", "x", "y", "stop", "dwell", "start"]
    assert_frame_equal(stops[shared], table[shared], check_dtype=False, atol=1e-3)
    assert np.allclose((stops.heading + table.bearing - 90 + 180) % 360, 180, atol=0.01)


def test_headings_are_not_read_back_as_compass_bearings():
    with pytest.raises(InputError, match="heading"):
        rdsim.read_tours(PLAN.to_frame("stops"), OBJECTS)


def test_a_results_tables():
    east = FAILED.to_frame().set_index("id").loc["east gate"]
    assert east[["ok", "required", "surplus", "cause"]].tolist() == [False, 15, -15, "fault"]
    assert east.filter(regex="^(watched|delivered)").tolist() == [24, 24, 24, 0, 16, 24]
    assert east[["periods_short", "periods_lost", "first_period"]].tolist() == [0, 1, 1]
    assert rows_of(FAILED.to_frame("blame")) == [["mast", 2, 2]]
    assert rows_of(FAILED.per_period.to_frame())[1:4] == [
        [0, "north", 36, 36],
        [1, "east gate", 24, 0],
        [1, "north", 36, 0],
    ]


@pytest.mark.parametrize("name", KEPT)
def test_what_a_run_keeps_has_the_rows_of_its_csv_file(name, tmp_path):
    getattr(rdsim, f"write_{name}")(FAILED, tmp_path / "t.csv")
    frame = getattr(FAILED, name).to_frame()
    written = pd.read_csv(tmp_path / "t.csv").fillna({"objects": ""})
    assert_frame_equal(frame, written, check_dtype=False)
    assert_frame_equal(frame, FAILED.to_frame(name))
    with pytest.raises(InputError, match=f"simulate with {name}=True"):
        rdsim.simulate(PLAN).to_frame(name)


def test_pandas_still_takes_the_records_themselves():
    assert pd.DataFrame(FAILED.trace).time_ns[1] == 24_000_000_000
    assert pd.DataFrame(FAILED.outages).object.tolist() == ["east gate", "north"]


def test_the_tables_of_many_runs():
    study = rdsim.study(PLAN, [WEAR], runs=5, periods=20)
    assert study.to_frame().delivery_rate.mean() == pytest.approx(study.delivery_rate.mean)
    assert study.to_frame().coverage_low[1] == study.objects[1].coverage_rate.low
    again = rdsim.simulate(PLAN, 20, faults=[WEAR], run=3).to_frame()
    runs = study.to_frame("runs").set_index("run")
    assert runs.delivery_rate[3] == pytest.approx(1 - again.periods_lost.sum() / 40)
    near = Plan(Hardware(), OBJECTS, [CAMERA])
    rivalry = rdsim.study_rivals({"far": PLAN, "near": near}, [WEAR], runs=5, periods=20)
    plans, (gain,) = rivalry.to_frame(), rivalry.to_frame("differences").itertuples()
    assert rows_of(plans[["name", "sensors", "relays"]]) == [["far", 1, 1], ["near", 1, 0]]
    assert gain.delivery_rate == pytest.approx(plans.delivery_rate.diff()[1])
    assert rows_of(rdsim.weak_points(PLAN).to_frame()) == [["cam", 2, 2, 0], ["mast", 0, 2, 1]]
    assert_frame_equal(SMALL["sweep"].to_frame(), pd.DataFrame(SMALL["sweep"]))


def test_a_comparisons_table():
    bought = replace(PLAN, planning=Planning(budget=5))
    why = "north: first in period 1: mast down from 64 s to 128 s, which cut cam off from the sink"
    rows = [Contender("a", bought, PASSED, 0.5), Contender("b", PLAN, FAILED, cost=7)]
    assert rows_of(Comparison([*rows, Contender("c", error="crashed")]).to_frame()) == [
        ["a", True, 1, 1, 1, 2, 0.5, 6, 0, 0, None, None],
        ["b", False, 1, 1, 7, None, None, -30, 2, 0, why, None],
        ["c", False, *[None] * 9, "crashed"],
    ]


@pytest.mark.parametrize("kind", TUPLES)
def test_an_empty_table_keeps_its_columns_and_their_types(kind):
    none = SMALL[kind][:0]
    assert none.to_frame().dtypes.to_dict() == SMALL[kind].to_frame().dtypes.to_dict()
    assert ": 0 " in repr(none)
    assert "table" not in Parsed(none).tags


def test_a_missing_value_does_not_change_a_columns_type():
    types = PASSED.to_frame().dtypes
    assert types[["ok", "revisit", "first_period"]].tolist() == ["bool", "float64", "Int64"]
    assert PASSED.to_frame().cause.isna().all()
    assert PASSED.outages.to_frame().shape == (0, 4)


def test_the_guide_lists_every_table_with_its_columns():
    guide = (ROOT / "docs" / "heuristics.md").read_text()
    rates = re.search(r"\*The rates\* are (.*)", guide)[1]
    rows = re.findall(
        r"^\| (?:A|The|(?=\|)) ?([\w ]*)[^|]*\| (?:`(\w+)` )?\| (`.*)\|$", guide, re.M
    )
    assert len(rows) == 22
    visits = rdsim.RandomIncident(at="objects", every=60, lasts=9)
    thing, with_incidents = None, rdsim.simulate(PLAN, 9, incidents=[visits], per_incident=True)
    for kind, table, columns in rows:
        thing = SMALL[kind.strip()] if kind else thing
        usual = re.split("and if|With a", columns)[0].replace("the rates", rates)
        source = with_incidents if table == "per_incident" else thing
        assert list(source.to_frame(*filter(None, [table]))) == re.findall(r"`(\w+)`", usual)


@pytest.mark.parametrize("kind", ["problem", "plan", "result", "study", "rivalry"])
def test_an_unknown_table_is_refused(kind):
    with pytest.raises(InputError, match="unknown table 'zzz'; use one of"):
        SMALL[kind].to_frame("zzz")


@pytest.mark.parametrize("kind", TUPLES)
def test_records_are_still_a_tuple(kind):
    records = SMALL[kind]
    plain = tuple(records)
    assert isinstance(records, tuple)
    assert (records, hash(records), records[1:], records[-1]) == (
        (plain, hash(plain), plain[1:], plain[-1])
    )
    for twin in (copy.deepcopy(records), *(pickle.loads(pickle.dumps(records, p)) for p in (2, 5))):
        assert (twin, type(twin)) == (records, type(records))


def test_the_rows_per_period_are_still_a_pair_of_arrays():
    rows = FAILED.per_period
    watched, delivered = rows
    assert (rows._fields, np.array(rows).shape) == (("watched", "delivered"), (2, 3, 2))
    twins = copy.copy(rows), pickle.loads(pickle.dumps(rows)), rows._replace(watched=watched)
    for twin in twins:
        assert_frame_equal(twin.to_frame(), rows.to_frame())
    taken_apart = dataclasses.asdict(FAILED)
    assert (taken_apart["per_period"].delivered == delivered).all()
    assert taken_apart["per_period"].to_frame().object[:2].tolist() == ["0", "1"]
    assert taken_apart["trace"] == FAILED.trace


def test_what_asdict_gives_can_still_be_printed():
    assert "'outages'" in repr(dataclasses.asdict(FAILED))


def test_a_problem_reads_back_from_its_frames():
    ids = ["007", "<script>", "$x$", "=1+1", "nan", "1.0", "x" * 5000]
    objects = [Object(name, 100 / 3 * n, -1e-7, 1 / 3) for n, name in enumerate(ids)]
    problem = Problem(objects)
    assert rdsim.read_problem(problem.to_frame()).objects == problem.objects
    objects = [
        Object("fence/1", 0, 0, revisit=90, weight=2.5, height=3, shape="fence"),
        Object("b", 500, 7, 0.25),
    ]
    mounts = [rdsim.Mount(1, 2, "pole", 6), (490, 0)]
    existing = [rdsim.ExistingNode("cam", 3, 4, height=5), rdsim.ExistingNode("r", 9, 4, "relay")]
    problem = Problem(objects, mounts=mounts, existing=existing, sensor_height=4)
    site = {name: problem.to_frame(name) for name in ("mounts", "existing")}
    back = rdsim.read_problem(problem.to_frame(), weight="weight", sensor_height=4, **site)
    assert back == problem
    assert [(m.id, m.height) for m in back.mounts] == [("pole", 6), ("m1", None)]


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (Problem, "read_problem(frame)"),
        (lambda frame: Plan(Hardware(), frame, [CAMERA]), "read_problem(frame)"),
        (rdsim.make_plan, "read_problem(frame)"),
        (rdsim.compare, "read_problem(frame)"),
        (lambda frame: rdsim.write_objects(frame, "never.csv"), "read_problem(frame)"),
        (lambda frame: rdsim.sweep(frame, WEAR, [9]), "read_problem(frame)"),
        (lambda frame: Problem(OBJECTS, mounts=frame), "read_problem(objects, mounts=frame)"),
        (lambda frame: Problem(OBJECTS, existing=frame), "read_problem(objects, existing=frame)"),
        (lambda frame: Problem(OBJECTS, obstacles=frame), "read_problem(objects, obstacles=frame)"),
        (lambda frame: rdsim.complete_plan(Problem(OBJECTS), frame), "read_tours(frame, objects)"),
        (rdsim.simulate, "read_tours(frame, objects)"),
    ],
)
def test_a_frame_in_the_wrong_place_is_sent_to_its_reader(call, cure):
    with pytest.raises(InputError, match=re.escape(f"is a DataFrame; read it with rdsim.{cure}")):
        call(PLAN.to_frame("objects"))


def test_only_a_frame_needs_pandas():
    program = """
import pickle, sys
things = pickle.load(sys.stdin.buffer)
for thing in things:
    repr(thing), thing._repr_html_()
assert "pandas" not in sys.modules
sys.modules["pandas"] = None
for thing in things:
    try:
        hasattr(thing, "to_frame") and thing.to_frame()
    except ImportError as error:
        print(error)
"""
    given = pickle.dumps(list(SMALL.values()))
    done = subprocess.run(
        [sys.executable, "-c", program], input=given, capture_output=True, cwd=ROOT
    )
    assert done.stdout.count(b"pip install pandas") == len(SMALL) - 2, done.stderr


def test_a_table_may_be_given_by_names_alone():
    assert rows_of(frame_of(["a", "b"], [(1, "x")])) == [[1, "x"]]
    assert "<td>1</td></tr></tbody></table><p>1 of 2 rows" in html_of("h", ["a"], [[1], [2]], 2, 1)
