"""A pan-tilt camera that loads exported ONVIF requests and runs them. It uses none of rdsim's code.

It knows its own mechanics from a record with the keys of `Hardware`, and all else from the XML.
Angles are bearings from +y, and times are seconds. With pixels it also tilts and zooms. Its `lens`
then gives the angle at a zoom, and by default its focal length grows evenly.
"""

import cmath
import math
import re
from itertools import pairwise
from xml.etree import ElementTree

SLACK = 1e-6


def signed(degrees):
    """From -180 to below 180, so that half a turn goes to the left."""
    return (degrees + 180) % 360 - 180


class Camera:
    def __init__(self, folder, sensor, hardware, lens=None):
        self.place, self.hardware = (sensor.x, sensor.y), hardware
        self.height, self.lens = sensor.height, lens or self._even_lens
        text = (folder / f"{sensor.id}.xml").read_text()
        mounted = re.search(r"Pan 0 has the bearing ([\d.]+)", text)
        self.zero = float(mounted[1]) if mounted else 0
        presets = {}
        for store in folder.glob(f"{sensor.id}.preset-*-set.xml"):
            move = ElementTree.parse(store.with_name(store.name.replace("-set", "-move")))
            token = re.search(r"PRESET_\d+_TOKEN", store.read_text())[0]
            presets[token] = self._pose(move.find("{*}Position"))
        self.spots, self.optics, tilt_speeds = [], [], []
        for spot in ElementTree.fromstring(text).iterfind(".//{*}TourSpot"):
            token = spot.findtext(".//{*}PresetToken")
            pan, *optics = presets[token] if token else self._pose(spot.find(".//{*}PTZPosition"))
            speed = spot.find("{*}Speed/{*}PanTilt")
            generic = speed.get("space").endswith("/GenericSpeedSpace")
            unit, top = (
                (hardware.speed, hardware.tilt_speed or hardware.speed) if generic else (1, 1)
            )
            self.optics.append(optics)
            tilt_speeds.append(float(speed.get("y")) * top)
            stay = float(re.fullmatch(r"PT([\d.]+)S", spot.findtext("{*}StayTime"))[1])
            self.spots.append((pan, float(speed.get("x")) * unit, stay))
        self.stays = [stay for *_, stay in self.spots]
        self._check_firmware()
        # Each is a start, a length, the first bearing, degrees a second to the right, and optics.
        self.views, self.lap = [], 0
        for here, there in pairwise([*range(len(self.spots)), 0]):
            (pan, _, stay), (goal, speed, _) = self.spots[here], self.spots[there]
            optics, following = self.optics[here], self.optics[there]
            turn = goal - pan if hardware.pan_range else signed(round(goal - pan, 9))
            self.views.append((self.lap, stay, self.zero + pan, 0, optics))
            if turn and hardware.sees_while_turning:
                sweep = abs(turn) / speed, self.zero + pan, math.copysign(speed, turn)
                self.views.append((self.lap + stay, *sweep, optics))
            times = [abs(turn) / speed]
            if optics != following:
                whole = hardware.angle - (hardware.min_angle or 0) or math.inf
                times.append(abs(following[0] - optics[0]) / tilt_speeds[there])
                times.append(abs(following[1] - optics[1]) / whole * hardware.zoom_time)
            self.lap += stay + (max(times) + hardware.settle if turn or optics != following else 0)

    def _pose(self, position):
        vector, zoom = position.find("{*}PanTilt"), position.find("{*}Zoom")
        if not self.hardware.pixels:
            return (self._pan(vector),)
        tilt, (low, high) = float(vector.get("y")), self.hardware.tilt_range or (-90, 90)
        if vector.get("space").endswith("/PositionGenericSpace"):
            tilt = (low * (1 - tilt) + high * (1 + tilt)) / 2
        assert low <= tilt <= high
        if zoom is None:
            return self._pan(vector), tilt, self.hardware.angle
        assert zoom.get("space").endswith("/ZoomSpaces/PositionGenericSpace")
        assert 0 <= float(zoom.get("x")) <= 1
        return self._pan(vector), tilt, self.lens(float(zoom.get("x")))

    def _even_lens(self, zoom):
        """Behind it lies a chip that is 6 mm wide."""
        ends = self.hardware.angle, self.hardware.min_angle
        wide, tele = (3 / math.tan(math.radians(angle / 2)) for angle in ends)
        return 2 * math.degrees(math.atan(3 / (wide + zoom * (tele - wide))))

    def _shows(self, item, away, distance, tilt, angle):
        """For an object `away` degrees to the right, by the pixel on which it falls."""
        rise = 0 if self.height is None else (item.height or 0) - self.height
        level = cmath.rect(distance, math.radians(away))
        tilted = complex(level.real, rise) * cmath.rect(1, -math.radians(tilt))
        half = self.hardware.pixels / 2
        focal = half / math.tan(math.radians(angle / 2))
        return (
            focal * abs(level.imag) <= half * tilted.real
            and focal * abs(tilted.imag) <= half / self.hardware.aspect * tilted.real
            and focal / math.hypot(distance, rise) >= (item.density or 0)
        )

    def _pan(self, vector):
        half = (self.hardware.pan_range or 360) / 2
        unit = half if vector.get("space").endswith("/PositionGenericSpace") else 1
        pan = float(vector.get("x")) * unit
        assert abs(pan) <= half
        return pan

    def _check_firmware(self):
        own = self.hardware
        assert len(self.stays) <= (own.max_stops or math.inf)
        for stay in self.stays:
            assert (own.min_dwell or 0) <= stay <= (own.max_dwell or math.inf)
            assert not own.dwell_step or (stay / own.dwell_step).is_integer()

    def looks(self, item, started, end):
        east, north = item.x - self.place[0], item.y - self.place[1]
        if (distance := math.hypot(east, north)) > self.hardware.range + SLACK:
            return
        if distance < 1e-3:
            east, north, distance = 1, 0, 1
        bearing, half = math.degrees(math.atan2(east, north)), self.hardware.angle / 2
        spans = []
        if item.faces is not None and abs(signed(270 - bearing - item.faces)) > (
            item.max_incidence or 60
        ):
            return
        for start, length, first, spin, optics in self.views:
            away = signed(bearing - first)
            if optics:
                spans += [(start, start + length)] * self._shows(item, away, distance, *optics)
                continue
            if not spin:
                spans += [(start, start + length)] * (
                    abs(away) <= half + math.degrees(SLACK / distance)
                )
                continue
            for lap in (-360, 0, 360):
                enter, leave = sorted((away + lap + side) / spin for side in (-half, half))
                spans.append((start + max(enter, 0), start + min(leave, length)))
        for lap in range(-1, math.ceil(end / self.lap) + 1):
            at = started % self.lap + lap * self.lap
            yield from ((max(at + a, 0), min(at + b, end)) for a, b in spans)


def load(folder, plan, lens=None):
    kinds = {name: vars(plan.hardware) | own for name, own in plan.models.items()}
    return [
        Camera(folder, s, type("Own", (), kinds[s.model]) if s.model else plan.hardware, lens)
        for s in plan.sensors
    ]


def run(cameras, starts, plan, periods=10):
    """By object: whether it passes, and the least that it is watched in a period."""
    period, found = plan.hardware.period, {}
    end = periods * period
    for item in plan.objects:
        looks = [
            span
            for camera, started in zip(cameras, starts, strict=True)
            for span in camera.looks(item, started, end)
        ]
        watched, wait, until = [0] * periods, 0, 0
        for a, b in sorted(span for span in looks if span[1] - span[0] > 1e-10):
            wait, a, until = max(wait, a - until), max(a, until), max(b, until)
            for k in range(periods):
                watched[k] += max(min(b, (k + 1) * period) - max(a, k * period), 0)
        enough = min(watched) >= (item.demand or 0) * plan.hardware.monitor_time - SLACK
        in_time = max(wait, end - until) <= (item.revisit or math.inf) + SLACK
        found[item.id] = enough and in_time, min(watched)
    return found
