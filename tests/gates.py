"""A camera whose detections can be worked out by hand."""

from rdsim import Hardware, Object, Plan, RandomIncident, Sensor, Stop

# Of these, a camera that looks for d seconds of every 64 detects (d + 16) / 64.
VISITS = RandomIncident(at="objects", every=60, lasts=16)
# With the default camera: seen at once, seen after 24 s, between two looks, and never in view.
FOUR = [
    ("early", 4, 10, 0),
    ("early", 8, 10, 0),
    ("late", 40, 10, 1),
    ("late", 70, 10, 1),
    ("<b>brief", 20, 10, -1),
    ("<b>brief", 30, 12, -1),
    ("=aside", 100, 0, 10),
    ("=aside", 110, 0, 10),
]
FOUR_CSV = "id,time,x,y\n" + "".join(",".join(map(str, row)) + "\n" for row in FOUR)


def gate(dwell=16, *, objects=True):
    """The camera looks at the gate for the first `dwell` seconds of every 64, and then away."""
    camera = Sensor("cam", 0, 0, [Stop(0, dwell), Stop(180, 60 - dwell)])
    return Plan(Hardware(wired=True), [Object("gate", 10, 0, 0.2)] * objects, [camera])
