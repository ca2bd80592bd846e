// Directions as compass bearings. The simulator's headings run counterclockwise from +x.

import { figure } from "./text.js";

export const RADIANS = Math.PI / 180;
// Degrees to which the replay's headings are rounded.
const ROUNDING = 0.0051;

/** "52.7°". At a stop it is the very figure of the sensor's tour. */
export function bearing({ compass }, sensor, heading) {
  const apart = (other) => Math.abs(((((heading - other) % 360) + 540) % 360) - 180);
  const stop = compass.stops[sensor].find(([own]) => apart(own) < ROUNDING);
  if (stop) return degrees(stop[1]);
  const [xEast, xNorth, yEast, yNorth] = compass.axes?.[sensor] ?? [1, 0, 0, 1];
  const [x, y] = [Math.cos(heading * RADIANS), Math.sin(heading * RADIANS)];
  return degrees(Math.atan2(x * xEast + y * yEast, x * xNorth + y * yNorth) / RADIANS);
}

export const degrees = (value) => `${figure((Math.round(10 * (value + 360)) % 3600) / 10, 1)}°`;

/** A tilt or a zoom. The sum turns -0 into 0. */
export const lensDegrees = (value) =>
  `${figure(Number(value.toFixed(Math.abs(value) < 1 ? 2 : 1)) + 0).replace("-", "−")}°`;

export const bearingKey = ({ compass }) =>
  compass.lonlat
    ? "Compass bearings, clockwise from true north, as in the installer's table."
    : "Compass bearings, clockwise from +y, since the plan has no place on the earth.";

export function onEarth({ compass }, kind, number) {
  const place = compass.lonlat?.[kind]?.[number];
  return place?.toReversed().map((value) => value.toFixed(6));
}

/** "at x = 3 m, y = 4 m.", and its latitude and longitude if it has them. */
export function placeText(data, { x, y }, kind, number) {
  const [latitude, longitude] = onEarth(data, kind, number) ?? [];
  const earth = latitude ? ` Latitude ${latitude}, longitude ${longitude}.` : "";
  return `at x = ${figure(x[number])} m, y = ${figure(y[number])} m.${earth}`;
}
