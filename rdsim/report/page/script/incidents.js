// The tracks of incidents on the map, and the list of those that were missed.

import { COLOURS, paint } from "./symbols.js";
import { button, byId, clamp, clockTime, element, figure, searchable, seconds } from "./text.js";

const MOST_MISSES = 200;

/** Where an incident is at a time within its life. */
export function placeAt({ t, x, y }, time) {
  const next = clamp(
    t.findIndex((own) => own >= Math.min(time, t.at(-1))),
    1,
    t.length - 1,
  );
  const share = clamp((time - t[next - 1]) / (t[next] - t[next - 1] || 1), 0, 1);
  return [x, y].map((axis) => axis[next - 1] + share * (axis[next] - axis[next - 1]));
}

export const underWay = (replay) =>
  replay.incidents.filter(({ t }) => t[0] <= replay.time && replay.time <= t.at(-1));

export const isDetected = (incident, time) =>
  incident.detected !== null && incident.detected <= time;

/** Each incident that is under way has its track so far. The `chosen` one has all of it. */
export function drawIncidents(map, replay, chosen) {
  const { pen, camera } = map;
  const trace = (points, style) => {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(camera.across(x), camera.down(y));
    paint(pen, style);
  };
  const fixes = ({ x, y }) => x.map((own, at) => [own, y[at]]);
  if (chosen) trace(fixes(chosen), { stroke: COLOURS.failed, width: 3 });
  for (const incident of underWay(replay)) {
    const [x, y] = placeAt(incident, replay.time);
    const state = isDetected(incident, replay.time)
      ? "detected"
      : incident.cause
        ? "missed"
        : "unnoticed";
    const colour = { detected: COLOURS.green, missed: COLOURS.failed, unnoticed: COLOURS.grey }[
      state
    ];
    const behind = fixes(incident).filter((_, at) => incident.t[at] < replay.time);
    trace([...behind, [x, y]], { stroke: `${colour}80`, width: 1.25 });
    map.stamp(state, { x: [x], y: [y] }, 0, incident === chosen ? 1.75 : 1);
  }
}

export class Misses {
  /** `show` gets a window's number, the incident, a time at which it is under way, and its place. */
  constructor(data, show) {
    const known = new Map();
    data.windows.forEach((window, number) => {
      for (const incident of window.incidents)
        if (incident.cause && !known.has(incident.number))
          known.set(incident.number, { number, incident, start: window.start + incident.t[0] });
    });
    Object.assign(this, { data, show });
    this.known = [...known.values()].sort((one, other) => one.start - other.start);
    this.list("");
  }

  /** Those whose id holds the query, in the order of their starts. */
  list(query) {
    const { data, known, show } = this;
    const wanted = searchable(query);
    const found = known.filter(({ incident }) => searchable(incident.id).includes(wanted));
    const shown = found.slice(0, MOST_MISSES);
    const { missed } = data.incidents;
    const part = shown.length < missed ? `${figure(shown.length)} of ` : "";
    byId("missed").textContent = `Missed incidents (${part}${figure(missed)})`;
    byId("misses").replaceChildren(
      ...shown.map(({ number, incident }) => this.entry(data, number, incident, show)),
    );
    byId("incidents").hidden = !shown.length;
  }

  /** Forgets which was chosen. */
  clear() {
    byId("misses").querySelector("[aria-current]")?.removeAttribute("aria-current");
    byId("miss").textContent = "";
  }

  entry(data, number, incident, show) {
    const { start, length } = data.windows[number];
    const { id, t, cause } = incident;
    const words = data.incidents.causes[cause];
    const time = (Math.max(t[0], 0) + Math.min(t.at(-1), length)) / 2;
    const made = button(
      "",
      () => {
        show(number, incident, time, placeAt(incident, time));
        made.setAttribute("aria-current", "true");
        byId("miss").textContent =
          `${id} began at ${clockTime(start + t[0], 1, (value) => figure(value, 1))} and lasted ${seconds(t.at(-1) - t[0], 1)}: ${words}.`;
      },
      element("span", "name", id),
      element("span", "remark failed", cause.replaceAll("_", " ")),
    );
    return element("li", "", made);
  }
}
