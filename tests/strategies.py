"""Random plans and awkward fields."""

from dataclasses import replace
from itertools import pairwise

from hypothesis import assume, strategies as st

from rdsim import Fault, Hardware, InputError, Object, Plan, Problem, Relay, Sensor, Stop
from rdsim.model.hardware import changed
from rdsim.model.tour import make_tour

DEMANDS = st.sampled_from([1, 0.001, 0.2, 0.25, 1 / 3, 0.34, 0.5, 0.55, 0.56, 0.6, 2 / 3, 0.8, 0.1])
ANGLES = [30, 90, 150, 30, 90, 180, 200, 270, 360]
PLACES = st.tuples(st.integers(-3, 3), st.integers(-3, 3)).map(lambda p: (4 * p[0], 4 * p[1]))


@st.composite
def plans(draw):
    """Small plans with times on a coarse grid, so that events often coincide."""
    hardware = Hardware(
        angle=draw(st.sampled_from(ANGLES)),
        radio_range=draw(st.sampled_from([5, 9, 13, 30])),
        speed=draw(st.sampled_from([90, 15, 360 / 64])),
    )
    sensors = []
    for number in range(draw(st.integers(1, 4))):
        turns = sorted(draw(st.lists(st.integers(0, 7), min_size=1, max_size=4)))
        cuts = sorted(draw(st.integers(0, 12)) * 5 for _ in turns[1:])
        base = draw(st.integers(-8, 8))
        dwells = [b - a for a, b in pairwise([0, *cuts, 60])]
        stops = [Stop(45 * (base + t), d) for t, d in zip(turns, dwells, strict=True)]
        sensors.append(Sensor(f"s{number}", *draw(PLACES), stops, draw(st.integers(-70, 140))))
    spots = draw(st.lists(PLACES, min_size=1, max_size=6))
    objects = [Object(f"o{n}", *spot, draw(DEMANDS)) for n, spot in enumerate(spots)]
    relays = [Relay(f"r{n}", *spot) for n, spot in enumerate(draw(st.lists(PLACES, max_size=5)))]
    return Plan(hardware, objects, sensors, relays, draw(st.none() | PLACES))


@st.composite
def problems(draw, most=30):
    hardware = Hardware(
        angle=draw(st.sampled_from([2, 30, 45, 150])),
        radio_range=draw(st.sampled_from([4, 30])),
        speed=draw(st.sampled_from([3, 7, 90])),
        monitor_time=draw(st.sampled_from([60, 0.7, 3600])),
    )
    step = draw(st.sampled_from([0, 0.0004, 1, 5, 15, 30, None]))
    along = st.floats(0, 70) if step is None else st.integers(0, 5).map(lambda k: k * step)
    east, north = draw(st.sampled_from([(0, 0), (747_391.25, 4_308_667.62), (-9e6, 9e6)]))
    spots = draw(st.lists(st.tuples(along, along), min_size=1, max_size=most))
    objects = [
        Object(f"o{n}", east + x, north + y, draw(DEMANDS)) for n, (x, y) in enumerate(spots)
    ]
    return Problem(objects, hardware, draw(st.none() | st.just((east - 50, north + 20))))


@st.composite
def real_plans(draw, speeds=(90, 45, 180)):
    """Small plans in which every sensor has a motor of its own, and objects have revisits."""
    hardware = Hardware(
        radio_range=draw(st.sampled_from([9, 30])),
        monitor_time=draw(st.sampled_from([60, 30])),
        turn_time=draw(st.sampled_from([None, 0, 34])),
        wired=draw(st.booleans()),
    )
    sensors, models = [], {}
    for name in (f"s{number}" for number in range(draw(st.integers(1, 3)))):
        scans = draw(st.integers(0, 2)) == 0
        model = models[name] = {
            "range": draw(st.sampled_from([15, 40])),
            "min_range": draw(st.sampled_from([0, 0, 4])),
            "angle": draw(st.sampled_from(ANGLES)),
            "speed": draw(st.sampled_from(speeds)),
            "turning": draw(st.sampled_from(["counterclockwise", "clockwise", "shortest"])),
            "pan_range": draw(st.sampled_from([None, None, 270, 360])),
            "settle": 0 if scans else draw(st.sampled_from([0, 1.5])),
            "sees_while_turning": scans,
            "free_running": draw(st.booleans()),
        }
        eighths = draw(st.lists(st.integers(-3, 3), min_size=1, max_size=4))
        if model["turning"] != "shortest" and not model["pan_range"]:
            eighths.sort(reverse=model["turning"] == "clockwise")
        facing = draw(st.integers(-8, 8)) * 45
        dwells = st.sampled_from([0, 1, 4, 10, 31, 64][: 6 if model["free_running"] else 4])
        stops = [Stop(facing + 45 * k, draw(dwells)) for k in eighths]
        offset = draw(st.integers(-70, 140))
        sensor = Sensor(name, *draw(PLACES), stops, offset, facing=facing, model=name)
        try:
            make_tour(sensor, changed(hardware, model))
        except InputError:  # its lap is too long for the period, or has no length
            model["free_running"] = True
            sensor = replace(sensor, stops=[replace(stop, dwell=stop.dwell + 2) for stop in stops])
        sensors.append(sensor)
    objects = []
    for number, spot in enumerate(draw(st.lists(PLACES, min_size=1, max_size=4))):
        revisit = draw(st.sampled_from([None, 4, 20, 50, 64, 100]))
        demand = draw(st.sampled_from([0.01, 0.1, 0.5, None][: 4 if revisit else 3]))
        objects.append(Object(f"o{number}", *spot, demand, revisit))
    spots = draw(st.lists(PLACES, max_size=0 if hardware.wired else 3))
    relays = [Relay(f"r{n}", *spot) for n, spot in enumerate(spots)]
    return Plan(hardware, objects, sensors, relays, draw(st.none() | PLACES), models=models)


@st.composite
def lens_plans(draw):
    """Real plans whose cameras have pixels, but for scanners. Most stops aim near some object."""
    plan = draw(real_plans())
    objects = [
        replace(
            item,
            x=item.x + 0.3 * draw(st.integers(0, 1)),
            height=draw(st.sampled_from([None, 1.6, 9])),
            density=draw(st.sampled_from([None, 25, 130, 500])),
            faces=draw(st.sampled_from([None, None, 10, 200])),
        )
        for item in plan.objects
    ]
    models, sensors = {}, []
    for sensor in plan.sensors:
        model = models[sensor.model] = {**plan.models[sensor.model], "free_running": True}
        sensor = replace(sensor, height=draw(st.sampled_from([0, 3, 6])))
        if not (model["sees_while_turning"] and sensors):
            model |= {
                "pixels": 1920,
                "angle": draw(st.sampled_from([40, 100, 170])),
                "min_angle": 10,
            }
            model |= {"sees_while_turning": False, "zoom_time": draw(st.sampled_from([0.5, 3]))}
            model |= {"aspect": draw(st.sampled_from([16 / 9, 0.75])), "tilt_speed": 30}
            tilts, angles = (
                st.sampled_from([-90, -50, -21, -7, 0, 33]),
                st.sampled_from([None, None, 23, 37]),
            )
            stops = [replace(s, tilt=draw(tilts), angle=draw(angles)) for s in sensor.stops]
            sensor = replace(sensor, stops=stops)
        sensors.append(
            replace(sensor, stops=[replace(s, dwell=s.dwell or 2) for s in sensor.stops])
        )
    return replace(plan, objects=objects, sensors=sensors, models=models)


@st.composite
def faulty_plans(draw, ppms=(-200_000, 250_000, 1_000_000), unit=4, of=None):
    """A plan, and overlapping faults of all kinds at multiples of `unit` seconds."""
    plan = draw(plans() if of is None else of)
    faults = []
    for _ in range(draw(st.integers(1, 8))):
        node = draw(st.sampled_from([*plan.sensors, *plan.sensors, *plan.relays]))
        kinds = ["down", "mute", "blind", "stuck", "misaim", "drift", "down", "skew", "fog"]
        kind = draw(st.sampled_from(kinds if node in plan.sensors else kinds[:2]))
        extra = {
            "down": {"restart": draw(st.booleans())},
            "misaim": {"degrees": draw(st.sampled_from([-45, 10, 90]))},
            "drift": {"ppm": draw(st.sampled_from(ppms))},
            "skew": {"seconds": draw(st.sampled_from([-70, -3, 10]))},
            "fog": {"range": draw(st.sampled_from([0, 4, 9]))},
        }.get(kind, {})
        start = draw(st.integers(0, 48))
        end = draw(st.none() | st.integers(start, start + 40).map(lambda k: k * unit))
        faults.append(Fault(kind, node.id, start * unit, end, **extra))
    assume(sum(min(fault.ppm or 0, 0) for fault in faults) > -1_000_000)
    return plan, faults
