// The panel on the selected object or node. Every figure in it comes from the simulator.

import { lensDegrees, placeText, RADIANS } from "./compass.js";
import { cause, faultButton } from "./faults.js";
import { messageList } from "./messages.js";
import { digitsFor, lensNeeds, needs, waitDigits } from "./needs.js";
import { DELIVERED, modelOf, UNDELIVERED } from "./replay.js";
import { activity, equipment, seenList, tour } from "./sensors.js";
import { shapeSummary } from "./shapes.js";
import {
  button,
  clockTime,
  counted,
  element,
  figure,
  inSeconds,
  LONG,
  seconds,
  table,
} from "./text.js";

const MOST_LOOKS = 60;
const MOST_WAITS = 20;

function heading(id, actions, ...badges) {
  const close = button("close", () => actions.select(null), "Close");
  return element("div", "heading", element("h2", "name", id), ...badges, close);
}

/** What stands in it changes as the replay goes on. */
function live(tag, id) {
  return Object.assign(element(tag, ""), { id });
}

/** Steps through the objects that failed, however small they are on the map. */
function stepper({ objects }, item, actions) {
  const failed = objects.failed.flatMap((count, number) => (count ? [number] : []));
  failed.sort((one, other) => objects.failed[other] - objects.failed[one]);
  const at = failed.indexOf(item);
  if (at < 0 || failed.length < 2) return "";
  const step = (id, by, words) => {
    const number = failed.at((at + by) % failed.length);
    return Object.assign(
      button("plain", () => actions.select({ kind: "object", number }), words),
      { id },
    );
  };
  return element(
    "p",
    "stepper",
    step("previous", -1, "‹ Previous"),
    element("span", "", `${figure(at + 1)} of ${figure(failed.length)} that fail`),
    step("next", 1, "Next ›"),
  );
}

/** A button that leads to a time of the window. Late in a run it names its units itself. */
function timeButton(replay, actions, time) {
  const write = inSeconds(replay.start) ? figure : clockTime;
  return button("plain", () => actions.seek(time), write(replay.start + time));
}

const timeHead = (replay, name) => (inSeconds(replay.start) ? `${name}, s` : name);

/** It comes first, since the simulator only knows that the plan's sensors do not see the object. */
function plannersReason({ objects, reasons }, item) {
  const words = reasons[objects.reason[item]];
  const title = words ? `${words[0].toUpperCase()}${words.slice(1)}` : "Not served as asked";
  const text = element(
    "p",
    "name",
    element("strong", "", `${title}: `),
    `${objects.unserved[item]}.`,
  );
  const made = element("div", "cause", text);
  made.id = "unserved";
  return made;
}

function lateWaits(data, replay, item, actions) {
  const waits = replay.lateWaits(item);
  if (!waits.length) return [];
  const digits = waitDigits(data.objects, item);
  const moment = (time) => timeButton(replay, actions, time);
  const rows = waits
    .slice(0, MOST_WAITS)
    .map(({ start, due, end, whole }) => [
      moment(Math.max(due, 0)),
      moment(end),
      `${whole ? "" : "≥ "}${(end - start < LONG ? figure : seconds)(end - start, digits)}`,
    ]);
  const more = waits.length > MOST_WAITS ? `; the first ${MOST_WAITS}` : "";
  return [
    element("h3", "", `${counted(waits.length, "late wait")} in this window${more}`),
    table("waits", [timeHead(replay, "Late from"), timeHead(replay, "To"), "Wait, s"], rows),
  ];
}

/** A row for each camera with a lens that sees it. One with several zooms has their range. */
function sharpness(data, replay, item, actions) {
  const rows = [...replay.zooms(item)].map(([number, zooms]) => {
    const metres = data.distances[number][item];
    const angles = [...zooms].sort((one, other) => one - other);
    const range = (write, ...ends) => [...new Set(ends.map(write))].join("–");
    const density = (angle) =>
      modelOf(data, number).pixels / (2 * metres * Math.tan((angle * RADIANS) / 2));
    return [
      button("plain name", () => actions.select({ kind: "node", number }), data.nodes.id[number]),
      figure(metres, 1),
      range(lensDegrees, angles[0], angles.at(-1)),
      range((angle) => figure(density(angle), 1), angles.at(-1), angles[0]),
    ];
  });
  if (!rows.length) return [];
  return [
    element("h3", "", "Pixels per metre in this window"),
    table("pixels", ["Sensor", "Distance, m", "Zoom", "Pixels/m"], rows),
  ];
}

function objectDetails(data, replay, item, actions, places) {
  const { objects, nodes } = data;
  const amount = (value) => figure(value, digitsFor(objects, item));
  const outcome = (failed) => (failed ? "failed" : "passed");
  const spread = (name, columns) => [name, ...columns.map((column) => amount(column[item]))];
  const ways = (k) => {
    const has = (way) => replay[way][k].has(item);
    const lack = has("short") ? "short" : has("undelivered") && "not delivered";
    // What is never seen fails every period, also those before its first wait is over.
    return (
      [lack, has("late") && "late"].filter(Boolean).join(", ") || (has("failing") && "never seen")
    );
  };
  const need = objects.revisit[item] === null ? "Demand" : "Verdict";
  const periods = replay.failing.map((items, k) => [
    button("plain", () => actions.seek(k * data.period), figure(replay.first + k)),
    amount(replay.watched[k][item]),
    amount(replay.delivered[k][item]),
    element("span", `remark ${outcome(items.has(item))}`, ways(k) || "met"),
  ]);
  const looks = replay.looks(item);
  const listed = looks
    .slice(0, MOST_LOOKS)
    .map((look) => [
      button(
        "plain name",
        () => actions.select({ kind: "node", number: look.sensor }),
        nodes.id[look.sensor],
      ),
      timeButton(replay, actions, look.start),
      figure(look.end - look.start),
      look.delivered ? "yes" : "no",
    ]);
  const probability = objects.probability[item];
  return [
    heading(
      objects.id[item],
      actions,
      element(
        "span",
        `badge ${outcome(objects.failed[item])}`,
        objects.failed[item] ? "Failed" : "Passed",
      ),
    ),
    stepper(data, item, actions),
    item in objects.unserved ? plannersReason(data, item) : "",
    objects.failure[item] ? cause(data, replay, item, actions) : "",
    shapeSummary(data, item, actions),
    element(
      "p",
      "",
      needs(objects, item),
      lensNeeds(data, item),
      probability === null ? "" : ` Lowest detection probability ${figure(probability)}.`,
    ),
    live("p", "present"),
    element("p", "", `It lies ${placeText(data, places.object, "object", item)}`),
    ...sharpness(data, replay, item, actions),
    element("h3", "", "Seconds per period, over the whole run"),
    table(
      "run",
      ["", "Least", "Mean", "Most"],
      [spread("Watched", objects.watched), spread("Delivered", objects.delivered)],
    ),
    element("h3", "", "Seconds in this window"),
    table("periods", ["Period", "Watched", "Delivered", need], periods),
    ...lateWaits(data, replay, item, actions),
    element(
      "h3",
      "",
      `${counted(looks.length, "look")} in this window${looks.length > MOST_LOOKS ? `; the first ${MOST_LOOKS}` : ""}`,
    ),
    looks.length
      ? table("looks", ["Sensor", timeHead(replay, "From"), "For, s", "Delivered"], listed)
      : "",
  ];
}

function nodeDetails(data, replay, node, actions, places) {
  const { nodes } = data;
  const site = nodes.site[node];
  const role = `${nodes.existing[node] ? "An existing" : "A new"} ${node < data.sensors ? "sensor" : "relay"}`;
  const faults = replay.faults.filter((fault) => fault.nodes.includes(node));
  const others = nodes.site.flatMap((at, other) => (at === site && other !== node ? [other] : []));
  const list = (entries) => element("ul", "", ...entries.map((entry) => element("li", "", entry)));
  return [
    heading(nodes.id[node], actions),
    element("p", "", `${role} ${placeText(data, places.node, "node", node)}`),
    live("p", "present"),
    faults.length ? element("h3", "", `${counted(faults.length, "fault")} in this window`) : "",
    list(faults.map(({ number }) => faultButton(data, number, actions))),
    live("div", "route"),
    ...(node < data.sensors
      ? [equipment(data, node), ...seenList(data, replay, node, actions)]
      : []),
    ...messageList(data, replay, node, actions, timeHead(replay, "At"), (time) =>
      timeButton(replay, actions, time),
    ),
    ...(node < data.sensors ? tour(data, node, actions) : []),
    others.length ? element("h3", "", "At the same place") : "",
    list(
      others.map((number) =>
        button("plain name", () => actions.select({ kind: "node", number }), nodes.id[number]),
      ),
    ),
  ];
}

function sinkDetails(data, _replay, _number, actions, places) {
  return [
    heading("sink", actions),
    element("p", "", `It collects the data, ${placeText(data, places.sink, "sink", 0)}`),
    live("p", "present"),
  ];
}

/** `places` are the map's. */
export function details(data, replay, { kind, number }, actions, places) {
  const write = { object: objectDetails, node: nodeDetails, sink: sinkDetails }[kind];
  return write(data, replay, number, actions, places);
}

/** What the map shows of the selection at this instant, in words. */
export function presentState(data, replay, { kind, number }) {
  if (kind === "object") {
    if (replay.lit[number] === DELIVERED) return "Now: watched.";
    return replay.lit[number] === UNDELIVERED
      ? "Now: watched, not delivered."
      : "Now: not watched.";
  }
  if (kind === "sink") {
    const all = data.nodes.id.length;
    return `Now: reached by ${figure(all - replay.route.unrouted.size)} of ${counted(all, "node")}.`;
  }
  const faults = replay.active.filter((fault) => fault.nodes.includes(number));
  const states = faults.map((fault) => fault.condition);
  const { time, silences } = replay;
  if (silences.some(([sensor, start, end]) => sensor === number && start <= time && time < end))
    states.push("its log is silent");
  if (number < data.sensors && replay.action(number) !== "i")
    states.push(activity(data, replay, number));
  if (!data.wired)
    states.push(replay.route.unrouted.has(number) ? "no route to the sink" : "reaches the sink");
  return `Now: ${states.join(", ") || "idle"}.`;
}
