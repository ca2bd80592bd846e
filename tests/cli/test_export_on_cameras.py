"""The verdict on an ONVIF export, against a camera model that runs the XML by itself."""

import json
import math
import random
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings, strategies as st

import rdsim
from rdsim import Hardware, InputError, Notice, Object, Plan, Sensor, Stop
from rdsim.cli import main
from tests import camera
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

FORMS = [
    {},
    {"pan_space": "generic"},
    {"presets": True},
    {"pan_space": "generic", "presets": True},
]
FIRMWARE = {"min_dwell": 5, "max_dwell": 30, "dwell_step": 1}


def at(heading, demand=None, revisit=None):
    x, y = 10 * math.cos(math.radians(heading)), 10 * math.sin(math.radians(heading))
    return Object(f"at{heading}", x, y, demand, revisit)


def plan_of(objects, *tours, offsets=(), **hardware):
    offsets = offsets or [0] * len(tours)
    sensors = [
        Sensor(f"s{number}", 0, 0, [Stop(*stop) for stop in tour], offset)
        for number, (tour, offset) in enumerate(zip(tours, offsets, strict=True), 1)
    ]
    with warnings.catch_warnings(action="ignore"):
        return Plan(Hardware(**hardware), objects, sensors)


def export(plan, folder, *words):
    rdsim.write_plan(plan, folder / "plan.json")
    words = ["export", folder / "plan.json", "--format", "onvif", "--out", folder / "out", *words]
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def checked(plan, folder, **form):
    """The cameras and the ids that fail, once the model has confirmed all that was printed."""
    space = form.get("pan_space", "degrees")
    words = ["--pan-space", space, *["--presets"] * form.get("presets", False)]
    done = export(plan, folder, *words, "--json", "--save-plan", folder / "run.json")
    assert done.exit_code in (0, 1), done.stderr
    told, judged = json.loads(done.stdout), rdsim.read_plan(folder / "run.json")
    assert told["ok"] == (done.exit_code == 0)

    cameras = camera.load(folder / "out", plan)
    found = camera.run(cameras, [s.offset for s in judged.sensors], plan, told["periods"])
    failed = {item["id"] for item in told["objects"] if item.get("failure")}
    assert failed == {name for name, (ok, _) in found.items() if not ok}
    for item in told["objects"]:
        assert item["watched"]["min"] == pytest.approx(found[item["id"]][1], abs=1e-5)
    if told["ok"]:
        dice = random.Random(0)
        for _ in range(10):
            starts = [dice.uniform(0, own.lap) for own in cameras]
            assert all(ok for ok, _ in camera.run(cameras, starts, plan).values())
    else:
        assert failed or any("not guaranteed" in caveat for caveat in told["caveats"])

    assert rdsim.as_preset_tours(plan, pan_space=space) == judged
    rdsim.export(plan, folder / "python", "onvif", **form)
    ours, theirs = (
        {f.name: f.read_bytes() for f in (folder / n).iterdir()} for n in ("out", "python")
    )
    assert ours == theirs
    return cameras, failed


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_plan_of_the_paper_fails_on_cameras(form, tmp_path):
    plan = rdsim.read_plan(CASES / "fig7.plan.json")
    assert rdsim.simulate(plan).ok
    cameras, failed = checked(plan, tmp_path, **form)
    assert failed
    assert [own.lap for own in cameras] == pytest.approx([64] * len(cameras), abs=1e-7)


def test_every_object_that_needs_two_sensors_is_shown_to_fail_on_a_field(tmp_path):
    plan = rdsim.make_plan(rdsim.Problem(rdsim.generate("even", objects=100, side=150)))
    _, failed = checked(plan, tmp_path)
    assert len(failed) >= 10
    assert not any("not guaranteed" in caveat for caveat in rdsim.as_preset_tours(plan).caveats)


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize(
    ("plan", "stays"),
    [
        pytest.param(
            plan_of([at(0, 0.6), at(90, 0.4)], [(0, 36), (90, 24)]),
            [36, 26],
            id="the stop before the long way takes what is saved",
        ),
        pytest.param(
            plan_of([at(0, 0.5, 35), at(270, 0.5, 35)], [(0, 30), (270, 30)]),
            [32, 30],
            id="also if that is not the last",
        ),
        pytest.param(
            plan_of([at(0, 0.5), at(90, 0.5)], [(0, 30), (90, 30)], **FIRMWARE),
            [30, 16, 16],
            id="a stay above the limit is split",
        ),
        pytest.param(
            plan_of([at(0, 0.4), at(90, 0.5)], [(0, 25), (90, 30)], max_stops=2, **FIRMWARE),
            [30, 30],
            id="without a free spot other stops take what they can",
        ),
        pytest.param(
            plan_of([at(0, 0.5), at(45, 0.5)], [(0, 30), (45, 30)], dwell_step=2),
            [30, 32],
            id="a lap in whole steps ends before the period does",
        ),
        pytest.param(
            plan_of([at(45, 0.55)], [(0, 30), (45, 30)], dwell_step=2, turning="shortest"),
            [30, 34],
            id="or after it, for an object that needs all the wait",
        ),
        pytest.param(
            plan_of(
                [at(0, revisit=20), at(90, revisit=20)], [(0, 5), (90, 5)] * 2, turning="shortest"
            ),
            [5, 5, 5, 5],
            id="padding would break a revisit",
        ),
        pytest.param(
            plan_of([at(0, 0.4)], [(0, 10), (90, 5)], turning="shortest"),
            [10, 5],
            id="padding would break a demand",
        ),
        pytest.param(
            plan_of([at(0, 0.2), at(90, 0.2)], [(0, 20), (90, 10)], free_running=True),
            [20, 10],
            id="a free-running tour is left alone",
        ),
        pytest.param(plan_of([at(0, 1)], [(0, 60)]), [64], id="one stop stands still"),
        pytest.param(
            plan_of(
                [at(0, 0.5), at(90, 0.5)], [(0, 30), (90, 30.0005)], turn_time=2, turning="shortest"
            ),
            [30, 30],
            id="a slight excess comes off",
        ),
    ],
)
def test_stays_are_padded_where_that_does_no_harm(plan, stays, form, tmp_path):
    (own,), failed = checked(plan, tmp_path, **form)
    assert (own.stays, failed) == (pytest.approx(stays, abs=1e-8), set())
    done = export(plan, tmp_path)
    assert done.stdout.startswith("PASSED")
    assert "Caveat" not in done.stdout


@pytest.mark.parametrize("tour", [[(0, 0)], [(0, 1), (90, 1)]])
def test_a_scanner_loses_its_full_sweep(tour, tmp_path):
    plan = plan_of([at(200, revisit=10)], tour, sees_while_turning=True, free_running=True)
    assert rdsim.simulate(plan).ok
    assert checked(plan, tmp_path)[1] == {"at200"}


def test_a_sweep_of_half_a_turn_may_go_either_way(tmp_path):
    plan = plan_of(
        [at(90, revisit=10)], [(0, 1), (180, 1)], sees_while_turning=True, free_running=True
    )
    done = export(plan, tmp_path)
    assert done.exit_code == 1
    assert done.stdout.startswith("NOT GUARANTEED")
    assert "180° either way round" in done.stdout


def test_the_rounded_pan_is_what_is_judged(tmp_path):
    """At 10 km, the 0.0000004° that the pan loses are 70 µm."""
    rim = math.radians(15.0000004)
    far = Object("far", 1e4 * math.cos(rim), 1e4 * math.sin(rim), 0.5)
    plan = plan_of([far], [(0.0000004, 60)], range=2e4)
    assert rdsim.simulate(plan).ok
    assert checked(plan, tmp_path)[1] == {"far"}


@pytest.mark.parametrize("space", ["degrees", "generic"])
@pytest.mark.parametrize("pan_range", [None, 100.07, 360])
@pytest.mark.parametrize(
    ("heading", "advice"),
    [(0.04, "at 0.1°, at15.03 would not be sure"), (0.06, "aiming errors up to 0.03°"), (5, None)],
)
def test_tours_that_need_exact_pans_get_the_advice(heading, advice, pan_range, space, tmp_path):
    """A sector reaches 15° to each side, so the object needs a heading of 0.03° or more."""
    plan = plan_of([at(15.03, 0.5)], [(heading, 60)], pan_range=pan_range, wired=True)
    done = export(plan, tmp_path, "--pan-space", space)
    last = done.stderr.splitlines()[-1]
    assert done.exit_code == 0
    assert (advice or "The tours pass on cameras") in last
    with warnings.catch_warnings(record=True, action="always") as notices:
        rdsim.export(plan, tmp_path / "python", "onvif", pan_space=space)
    told = [f"note: {own.message}" for own in notices if "aim_margin=1" in str(own.message)]
    assert [own.split("such as")[0] for own in told] == [last.split("such as")[0]] * bool(advice)


def test_a_plan_with_margins_needs_no_advice(tmp_path):
    hardware = Hardware(turning="shortest", free_running=True, **FIRMWARE)
    objects = rdsim.generate("even", objects=20, side=50)
    for margin in (0, 1):
        margins = {"aim_margin": margin, "position_margin": margin / 2}
        problem = rdsim.Problem(objects, hardware, independent=True, **margins)
        done = export(rdsim.make_plan(problem, effort=50), tmp_path)
        assert (done.exit_code, "too little error" in done.stderr) == (0, not margin)


def test_a_reversed_camera_gets_the_same_verdict_and_the_opposite_pans(tmp_path):
    plan = plan_of([at(0, 0.4), at(135, 0.4)], [(0, 30), (135, 30)])
    usual = export(plan, tmp_path).stdout
    assert export(plan, tmp_path, "--reverse", "pan").stdout == usual
    assert [pan for pan, *_ in camera.load(tmp_path / "out", plan)[0].spots] == [-90, 45]


def test_a_failure_comes_with_the_flags_that_cure_it(tmp_path):
    tour = [(0, 28), (90, 28)]
    plan = plan_of([at(0, 0.9)], tour, tour, offsets=[0, 32], settle=1.5, **FIRMWARE)
    assert rdsim.simulate(plan).ok
    flags = (
        "--independent --turning shortest --free-running "
        "--settle 1.5 --min-dwell 5 --max-dwell 30 --dwell-step 1,"
    )
    for words in ([], ["--json"]):
        done = export(plan, tmp_path, *words)
        assert done.exit_code == 1
        assert flags in done.stdout
        assert "--camera preset-tour" in done.stdout
    with pytest.warns(Notice, match="no one camera is sure to serve 'at0'"):
        rdsim.export(plan, tmp_path / "python", "onvif")


def test_no_witness_is_no_pass(tmp_path):
    """Two looks of 10 s never hide behind one of 20 s, if they lie 32 s apart."""
    tours = [(0, 20), (90, 42)], [(0, 10), (90, 20)] * 2
    plan = plan_of([at(0, 0.4)], *tours, turning="shortest")
    assert checked(plan, tmp_path)[1] == set()
    done = export(plan, tmp_path)
    assert done.exit_code == 1
    assert done.stdout.startswith("NOT GUARANTEED: 1 of 1 object")
    assert "PASSED" not in done.stdout
    (tmp_path / "result.json").write_text(export(plan, tmp_path, "--json").stdout)
    assert not rdsim.read_result(tmp_path / "result.json").ok
    with pytest.warns(Notice, match="'at0' cannot be guaranteed"):
        assert "not guaranteed" in rdsim.verdict(rdsim.simulate(rdsim.as_preset_tours(plan)))


def test_a_chain_of_shared_objects_fails_all_at_once(tmp_path):
    tours = [[(40 * k, 20), (40 * k + 40, 40)] for k in range(6)]
    objects = [at(40 * k, 0.9) for k in (1, 5, 3, 2, 4)]
    plan = plan_of(objects, *tours, offsets=[10 * k for k in range(6)])
    assert len(checked(plan, tmp_path)[1]) == 5


def test_of_two_failures_that_exclude_each_other_the_larger_is_shown(tmp_path):
    tours = [(0, 10), (90, 10), (180, 40)], [(90, 10), (0, 10), (270, 40)]
    plan = plan_of([at(0, 0.3), at(90, 0.3), at(95, 0.3)], *tours, turning="shortest")
    assert checked(plan, tmp_path)[1] == {"at90", "at95"}
    assert "not guaranteed that cameras serve at0," in export(plan, tmp_path).stdout


def test_waits_are_made_to_coincide(tmp_path):
    tour = [(0, 5), (90, 55)]
    plan = plan_of([at(0, revisit=40)], tour, tour, offsets=[0, 32])
    assert rdsim.simulate(plan).ok
    assert checked(plan, tmp_path)[1] == {"at0"}


def test_the_run_is_as_long_as_a_wait_needs(tmp_path):
    plan = plan_of([at(0, revisit="1h")], [(0, 700), (90, 4000)], free_running=True)
    assert rdsim.simulate(plan, 10).ok
    assert checked(plan, tmp_path)[1] == {"at0"}


def test_a_camera_without_a_route_guarantees_nothing(tmp_path):
    tour = [(0, 28), (90, 32)]
    plan = plan_of([at(0, 0.9)], tour, tour, offsets=[0, 32], radio_range=5)
    plan = replace(plan, sensors=[*plan.sensors, Sensor("cut", 20, 0, [Stop(180, 60)])])
    assert rdsim.simulate(plan).ok
    assert export(plan, tmp_path).stdout.startswith("FAILED")


@pytest.mark.parametrize(
    ("hardware", "expected"),
    [({}, 2), ({"max_dwell": 60}, 1), ({"max_dwell": 60, "dwell_step": 0.5}, 0)],
)
def test_unusual_stays_get_a_notice_unless_the_firmware_is_known(hardware, expected, tmp_path):
    plan = plan_of([at(0, 0.5)], [(0, 40.5), (90, 19.5)], **hardware)
    assert export(plan, tmp_path).stderr.count("some cameras take") == expected


def test_a_plan_without_sensors_is_judged_too(tmp_path):
    done = export(Plan(Hardware(), [at(0, 0.5)], [], sink=(0, 0)), tmp_path)
    assert (done.exit_code, "no sensors" in done.stderr) == (1, True)


@st.composite
def plans(draw):
    """Stops lie near multiples of 45°, and objects well inside or outside their sectors."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    motor = {
        "turning": pick("counterclockwise", "clockwise", "shortest"),
        "free_running": pick(False, False, True),
    }
    own = {
        "speed": pick(90, 70),
        "pan_range": pick(None, None, 280),
        **pick({}, {"settle": 1.5}, {"sees_while_turning": True}),
        **pick({}, FIRMWARE, {"max_dwell": 16, "min_dwell": 5}, {**FIRMWARE, "max_stops": 4}),
    }
    sensors = []
    for number in range(pick(1, 2, 3)):
        facing = pick(0, 90, 225) if own["pan_range"] else 0
        ways = draw(st.lists(st.integers(-3, 3), min_size=1, max_size=4))
        if motor["turning"] != "shortest":
            ways.sort(reverse=motor["turning"] == "clockwise")
        skew = pick(0, 1 / 7)
        stops = [Stop(facing + way * (45 + skew), draw(st.integers(5, 14))) for way in ways]
        offset, model = draw(st.integers(0, 60)), pick(None, "other")
        sensors.append(Sensor(f"s{number}", 0, 0, stops, offset, facing=facing, model=model))
    faced = sorted({round(stop.heading / 45) * 45 % 360 for s in sensors for stop in s.stops})
    headings = draw(st.sets(st.sampled_from([*faced, faced[0] + 22]), min_size=1, max_size=3))
    needs = (0.05, None), (0.15, None), (0.3, None), (0.6, None), (None, 40), (0.05, 70)
    objects = [at(heading, *pick(*needs)) for heading in sorted(headings)]
    models = {"other": {**motor, "speed": 60}}
    try:
        with warnings.catch_warnings(action="ignore"):
            return Plan(Hardware(turn_time=10, **motor, **own), objects, sensors, models=models)
    except InputError:
        assume(False)


@settings(max_examples=150)
@given(plans(), st.sampled_from(FORMS))
def test_any_plan_gets_the_verdict_of_the_camera_model(plan, form):
    with tempfile.TemporaryDirectory() as folder:
        cameras, _ = checked(plan, Path(folder), **form)
        passes = export(plan, Path(folder)).exit_code == 0
    if plan.hardware.free_running:
        assert [own.stays for own in cameras] == [[s.dwell for s in o.stops] for o in plan.sensors]
    else:
        unpadded = plan.with_hardware(free_running=True)
        other = {"other": {**plan.models["other"], "free_running": True}}
        assert passes or rdsim.as_preset_tours(replace(unpadded, models=other)).caveats


LENS = {"range": 200, "angle": 60, "min_angle": 3, "pixels": 1920, "tilt_range": (-90, 20)}
LENS |= {"tilt_speed": 10, "zoom_time": 5.7, "settle": 1, "turning": "shortest"}


def zooming(revisit=None, tele=8, **hardware):
    """From 10 m up, the step is 45° down, and the gate 5.7°. At 100.5 m, 8° give 137 px/m."""
    objects = [
        Object("step", 10, 0, 0.1, revisit, density="observe", faces=200),
        Object("gate", 100, 0, 0.1, density="recognize"),
        Object("shed", 0, 100, 0.1, density="detect"),
    ]
    poses = [(0, -45, None), (0, -5, tele), (90, -5, 28)]
    stops = [Stop(heading, 10, tilt=tilt, angle=angle) for heading, tilt, angle in poses]
    own = Hardware(**LENS | {"free_running": True} | hardware)
    with warnings.catch_warnings(action="ignore"):
        return Plan(own, objects, [Sensor("s1", 0, 0, stops, height=10)])


@pytest.mark.parametrize("form", [FORMS[0], FORMS[-1]], ids=str)
@pytest.mark.parametrize(
    ("plan", "lap", "failing"),
    [
        # The moves take 5.2 s to zoom, 2 s to zoom and 4 s to tilt, and each 1 s to settle.
        (zooming(34.3), 44.2, set()),
        (zooming(34.1), 44.2, {"step"}),
        (zooming(tele=9), 44, {"gate"}),
        (zooming(free_running=False, turning="counterclockwise"), 64, set()),
    ],
)
def test_cameras_tilt_and_zoom_as_the_verdict_says(plan, lap, failing, form, tmp_path):
    (own,), failed = checked(plan, tmp_path, **form)
    assert (own.lap, failed) == (pytest.approx(lap), failing)


def test_a_cameras_own_zoom_scale_puts_its_angles_right(tmp_path):
    """This lens's angle falls evenly, so at the zoom that is guessed for 8° it is 40° wide."""
    plan, angles = zooming(), [60 - 57 * step / 20 for step in range(21)]
    for words, ok in ([], False), (["--zoom-scale", ",".join(map(str, angles))], True):
        done = export(plan, tmp_path, *words)
        cameras = camera.load(tmp_path / "out", plan, lambda zoom: 60 - 57 * zoom)
        assert (done.exit_code, camera.run(cameras, [0], plan)["gate"][0]) == (0, ok)
        assert ("rests on a focal length" in done.stderr) != ok


@pytest.mark.parametrize(
    ("plan", "words", "message"),
    [
        (zooming(), ["--zoom-scale", "60,x"], "give degrees"),
        (zooming(), ["--zoom-scale", "60,2,3"], "each below the last"),
        (zooming(), ["--zoom-scale", "50,3"], "as 60 and 3"),
        (plan_of([at(0, 0.1)], [(0, 9)]), ["--zoom-scale", "60,3"], "no sensor has a zoom"),
        (zooming(tilt_range=None), ["--pan-space", "generic"], "with --tilt-range"),
        (zooming(), ["--tilt-range", "-40,0"], "-45° is beyond the tilt_range"),
    ],
)
def test_a_scale_or_a_range_that_does_not_fit_is_refused(plan, words, message, tmp_path):
    done = export(plan, tmp_path, *words)
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_a_zoom_without_any_room_gets_the_advice(tmp_path):
    """At 100.5 m, 25.03 px/m take 41.78° or less."""
    plan = zooming()
    *stops, last = plan.sensors[0].stops
    sensor = replace(plan.sensors[0], stops=[*stops, replace(last, angle=41.76)])
    shed = replace(plan.objects[2], density=25.03)
    done = export(replace(plan, sensors=[sensor], objects=[shed]), tmp_path)
    assert (done.exit_code, "angles: at 0.1°, shed would not be sure" in done.stderr) == (0, True)
