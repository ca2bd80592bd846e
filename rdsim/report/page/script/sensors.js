// A sensor in words: its model, its lap, and what it is doing.

import { bearing, bearingKey, degrees, lensDegrees } from "./compass.js";
import { modelOf } from "./replay.js";
import { shapeOf } from "./shapes.js";
import { button, counted, element, figure, joined, seconds, table } from "./text.js";

// A stop names so many of its objects and shapes.
const MOST_NAMED = 8;
const LENS_KEY = " Tilt is above the horizontal, and zoom is the picture's horizontal angle.";

export function equipment(data, sensor) {
  const { name, reach, minRange, angle, speed, turning, panRange, settle, freeRunning, scans } =
    modelOf(data, sensor);
  const { pixels, minAngle } = modelOf(data, sensor);
  const { lap, mount, height, steered, planned } = data.tours;
  const range = minRange ? `from ${figure(minRange)} to` : "to";
  const way = turning === "shortest" ? "the short way" : turning;
  const motor =
    panRange === null
      ? way
      : `between end stops ${figure(panRange / 2)}° either side of bearing ${degrees(data.compass.facing[sensor])}`;
  const sentences = [
    mount[sensor] !== null && `Mount: ${mount[sensor]}.`,
    height[sensor] !== null && `Height: ${figure(height[sensor])} m above the ground.`,
    name !== null && `Model: ${name}.`,
    `Sees ${range} ${figure(reach)} m, ${figure(angle)}° across${scans ? ", also while it turns" : ""}.`,
    pixels &&
      `Its picture is ${figure(pixels)} pixels wide${minAngle ? `, and it zooms to ${figure(minAngle)}°` : ""}.`,
    `Turns ${motor}, at ${figure(speed)}°/s${settle ? `, and settles for ${seconds(settle)}` : ""}.`,
    planned &&
      `Its ${steered.includes(sensor) ? "planned " : ""}lap of ${counted(data.compass.stops[sensor].length, "stop")} takes ${seconds(lap[sensor])}${freeRunning ? ", and runs freely" : ""}.`,
  ];
  const made = element("p", "name", sentences.filter(Boolean).join(" "));
  made.id = "equipment";
  return made;
}

/** A button for each object in view, or for each shape with the number of its points. */
function inView(data, items, actions) {
  const groups = new Map();
  for (const item of items) {
    const whole = shapeOf(data, item) ?? item;
    if (!groups.has(whole)) groups.set(whole, []);
    groups.get(whole).push(item);
  }
  const names = [...groups.values()].map(([number, ...more]) => {
    const name = more.length
      ? `${shapeOf(data, number).name} (${counted(more.length + 1, "point")})`
      : data.objects.id[number];
    return button("plain name", () => actions.select({ kind: "object", number }), name);
  });
  const listed = (some) => joined(some, ", ");
  const rest = names.splice(MOST_NAMED);
  const made = element("div", "", ...(names.length ? listed(names) : ["none"]));
  if (rest.length) {
    const summary = element("summary", "", `${figure(rest.length)} more`);
    made.append(element("details", "", summary, ...listed(rest)));
  }
  return made;
}

/** A scanner sees between its stops, and a steered sensor may never make them. */
export function seenList(data, replay, sensor, actions) {
  const { scans } = modelOf(data, sensor);
  if (!scans && !data.tours.steered.includes(sensor)) return [];
  const list = Object.assign(inView(data, replay.seenBy(sensor), actions), { id: "seen" });
  return [element("h3", "", `What it ${scans ? "sweeps" : "sees"} in this window`), list];
}

/** The stops as planned, whatever faults there are. */
export function tour(data, sensor, actions) {
  const { steered, logged, planned } = data.tours;
  if (!planned) return [];
  const instead = logged ? "the replay follows its log" : "it was steered";
  const optics = data.tours.optics[sensor];
  const { scans } = modelOf(data, sensor);
  const rows = data.compass.stops[sensor].map(([, way, dwell], stop) => [
    figure(stop + 1),
    degrees(way),
    ...(optics[stop] ?? []).map(lensDegrees),
    figure(dwell),
    scans ? "" : inView(data, data.views[data.tours.views[sensor][stop]], actions),
  ]);
  const made = table(
    "tour",
    [
      "Stop",
      "Bearing",
      ...(optics.length ? ["Tilt", "Zoom"] : []),
      "Dwell, s",
      scans ? "" : "Objects",
    ],
    rows,
  );
  made.classList.toggle("lens", optics.length > 0);
  return [
    element("h3", "", steered.includes(sensor) ? `Its planned tour; ${instead}` : "Its tour"),
    made,
    element("p", "remark", bearingKey(data), optics.length ? LENS_KEY : ""),
  ];
}

/** "turning clockwise through bearing 45°". The way goes unsaid for a motor with only one. */
export function activity(data, replay, sensor) {
  const optics = replay.optics(sensor);
  const lens = optics
    ? `, tilt ${lensDegrees(optics.tilt)}, zoom ${lensDegrees(optics.angle)}`
    : "";
  const heading = `bearing ${bearing(data, sensor, replay.heading(sensor))}${lens}`;
  const action = replay.action(sensor);
  if (action !== "t") return `${action === "d" ? "dwelling" : "settling"} at ${heading}`;
  if (optics && !replay.spin(sensor)) {
    const tilting = optics.tilting && `tilting ${optics.tilting > 0 ? "up" : "down"}`;
    const zooming = optics.zooming && `zooming ${optics.zooming > 0 ? "out" : "in"}`;
    return `${[tilting, zooming].filter(Boolean).join(" and ") || "turning"} at ${heading}`;
  }
  const { scans, turning, panRange } = modelOf(data, sensor);
  const way = replay.spin(sensor) < 0 ? "clockwise " : "counterclockwise ";
  const usual = turning === "counterclockwise" && panRange === null;
  return `${scans ? "scanning" : "turning"} ${usual ? "" : way}through ${heading}`;
}
