"""A pan-tilt camera that loads exported ONVIF requests and runs them. It uses none of rdsim's code.

It knows its own mechanics from a record with the keys of `Hardware`, and all else from the XML.
Angles are bearings from +y, and times are seconds.
"""

import math
import re
from itertools import pairwise
from xml.etree import ElementTree

SLACK = 1e-6


def signed(degrees):
    """From -180 to below 180, so that half a turn goes to the left."""
    return (degrees + 180) % 360 - 180


class Camera:
    def __init__(self, folder, sensor, hardware):
        self.place, self.hardware = (sensor.x, sensor.y), hardware
        text = (folder / f"{sensor.id}.xml").read_text()
        mounted = re.search(r"Pan 0 has the bearing ([\d.]+)", text)
        self.zero = float(mounted[1]) if mounted else 0
        presets = {}
        for store in folder.glob(f"{sensor.id}.preset-*-set.xml"):
            move = ElementTree.parse(store.with_name(store.name.replace("-set", "-move")))
            token = re.search(r"PRESET_\d+_TOKEN", store.read_text())[0]
            presets[token] = self._pan(move.find("{*}Position/{*}PanTilt"))
        self.spots = []
        for spot in ElementTree.fromstring(text).iterfind(".//{*}TourSpot"):
            token = spot.findtext(".//{*}PresetToken")
            pan = presets[token] if token else self._pan(spot.find(".//{*}PTZPosition/{*}PanTilt"))
            speed = spot.find("{*}Speed/{*}PanTilt")
            unit = hardware.speed if speed.get("space").endswith("/GenericSpeedSpace") else 1
            stay = float(re.fullmatch(r"PT([\d.]+)S", spot.findtext("{*}StayTime"))[1])
            self.spots.append((pan, float(speed.get("x")) * unit, stay))
        self.stays = [stay for *_, stay in self.spots]
        self._check_firmware()
        # Each is a start, a length, the first bearing, and the degrees a second to the right.
        self.views, self.lap = [], 0
        for (pan, _, stay), (goal, speed, _) in pairwise([*self.spots, self.spots[0]]):
            turn = goal - pan if hardware.pan_range else signed(round(goal - pan, 9))
            self.views.append((self.lap, stay, self.zero + pan, 0))
            if turn and hardware.sees_while_turning:
                sweep = abs(turn) / speed, self.zero + pan, math.copysign(speed, turn)
                self.views.append((self.lap + stay, *sweep))
            self.lap += stay + (abs(turn) / speed + hardware.settle if turn else 0)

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
        for start, length, first, spin in self.views:
            away = signed(bearing - first)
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


def load(folder, plan):
    kinds = {name: vars(plan.hardware) | own for name, own in plan.models.items()}
    return [
        Camera(folder, s, type("Own", (), kinds[s.model]) if s.model else plan.hardware)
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
