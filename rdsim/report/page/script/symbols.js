// The look of everything drawn, and its legend. Each state has a shape as well as a colour.

import { freshContext } from "./camera.js";
import { element } from "./text.js";

export const COLOURS = {
  ink: "#1b2430",
  grey: "#76818f",
  line: "#dbe0e6",
  blue: "#0072b2",
  amber: "#e69f00",
  green: "#008a63",
  failed: "#c94f00",
  failedWash: "#fde8da",
  lit: "#7b2fd0",
};
export const FONT = '12px system-ui, "Segoe UI", "Liberation Sans", sans-serif';

export const STYLES = {
  sector: { fill: "#56b4e93d", stroke: "#0072b266", width: 0.75 },
  seen: { fill: "#56b4e947" },
  inSight: { fill: "#0072b24d" },
  faced: { stroke: "#0072b259", width: 0.75 },
  aim: { stroke: "#0072b299", width: 1, dash: [1, 3] },
  face: { stroke: COLOURS.ink, width: 1.25 },
  front: { fill: "#1b243014", stroke: COLOURS.grey, width: 0.75 },
  turning: { stroke: COLOURS.grey, width: 0.75, dash: [3, 3] },
  swept: { fill: "#008a6314" },
  endStops: { stroke: COLOURS.ink, width: 1.5 },
  route: { stroke: "#aeb7c2", width: 1 },
  detour: { stroke: COLOURS.green, width: 2.5 },
  broken: { stroke: COLOURS.failed, width: 1.25, dash: [4, 4] },
  lit: { stroke: COLOURS.lit, width: 2.5 },
  litAndCut: { stroke: COLOURS.lit, width: 2, dash: [5, 4] },
  sightLine: { stroke: `${COLOURS.lit}aa`, width: 1.25 },
  message: { stroke: "#a8327f", width: 1.5 },
  lostMessage: { stroke: "#a8327f", width: 1.5, dash: [2, 4] },
  area: { fill: "#5e3c9929", stroke: "#5e3c99", width: 1.5 },
  obstacle: { fill: "#dedad1", stroke: "#7d776b", width: 1 },
};

/** Fills and strokes a path, by default the pen's current one. */
export function paint(pen, { fill, stroke, width = 1, dash = [] }, ...path) {
  if (fill) {
    pen.fillStyle = fill;
    pen.fill(...path, "evenodd");
  }
  if (stroke) {
    pen.strokeStyle = stroke;
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke(...path);
  }
}

const disc = (radius) => (pen) => pen.arc(0, 0, radius, 0, 2 * Math.PI);
const regular =
  (corners, radius, turn = 0, inner = 1) =>
  (pen) => {
    for (let corner = 0; corner < corners; corner++) {
      const angle = (2 * Math.PI * (corner + turn)) / corners;
      const out = corner % 2 ? radius * inner : radius;
      pen.lineTo(out * Math.sin(angle), -out * Math.cos(angle));
    }
    pen.closePath();
  };
const strokes =
  (...lines) =>
  (pen) => {
    for (const [x, y, toX, toY] of lines) {
      pen.moveTo(x, y);
      pen.lineTo(toX, toY);
    }
  };
const wedge = (pen) => {
  pen.moveTo(-9, 0);
  pen.arc(-9, 0, 18, -0.4, 0.4);
  pen.closePath();
};
const dash = strokes([-10, 0, 10, 0]);
const alarm = { stroke: COLOURS.failed, width: 1.75 };

const MODEL_FILLS = [COLOURS.ink, "#f0e442", "#009e73", "#cc79a7", "white", "#e69f00", "#777777"];
export const sensorSymbol = (model) => `sensor${model % MODEL_FILLS.length}`;

// By name: the words in the legend, the outline within 11 pixels of the centre, and the style.
const SYMBOLS = {
  delivered: ["watched", disc(4.2), { fill: COLOURS.blue, stroke: "white", width: 0.75 }],
  undelivered: [
    "watched, not delivered",
    regular(4, 5.5, 0.5),
    { fill: COLOURS.amber, stroke: COLOURS.ink },
  ],
  unwatched: ["not watched", disc(3.2), { fill: "white", stroke: COLOURS.grey, width: 1.25 }],
  face: [
    "the way that an object faces",
    (pen) => {
      pen.arc(-5, 0, 3.2, 0, 2 * Math.PI);
      pen.lineTo(8, 0);
    },
    STYLES.face,
  ],
  front: ["sides from which the selected one counts", wedge, STYLES.front],
  failing: ["fails in this period", disc(8), alarm],
  unnoticed: [
    "incident, not yet detected",
    regular(4, 5.5),
    { fill: "white", stroke: COLOURS.ink },
  ],
  detected: ["incident, detected", regular(4, 5.5), { fill: COLOURS.green, stroke: "white" }],
  missed: ["incident that is missed", regular(8, 7.5, 0, 0.45), { fill: COLOURS.failed }],
  hidden: ["", strokes([-4.5, -4.5, 4.5, 4.5], [-4.5, 4.5, 4.5, -4.5]), { ...alarm, width: 3.5 }],
  inside_obstacle: ["", regular(4, 6.5, 0.5), { fill: COLOURS.failed }],
  no_mount: ["", regular(3, 7.5, 0.75), { fill: COLOURS.failed }],
  too_small: ["", regular(5, 7.5), { ...alarm, fill: "white" }],
  out_of_frame: ["", regular(4, 8.5, 0, 0.65), { fill: COLOURS.failed }],
  wrong_side: ["", strokes([-6, 0, 6, 0], [0, -6, 0, 6]), { ...alarm, width: 3.5 }],
  budget: ["", regular(3, 6.5, 0.5), { ...alarm, fill: "white" }],
  ...Object.fromEntries(
    MODEL_FILLS.map((fill, number) => [
      `sensor${number}`,
      ["sensor", regular(3, 5.8), { fill, stroke: number ? COLOURS.ink : "white", width: 0.75 }],
    ]),
  ),
  relay: ["relay", regular(6, 4), { fill: "#cfd5dd", stroke: COLOURS.ink }],
  sink: ["sink", regular(10, 10.5, 0, 0.45), { fill: "#ffd84d", stroke: COLOURS.ink }],
  existing: ["existing node", regular(4, 9.5), { fill: "white", stroke: COLOURS.ink }],
  down: [
    "node that is down",
    regular(4, 9, 0.5),
    { fill: COLOURS.ink, stroke: COLOURS.failed, width: 2.5 },
  ],
  faulty: ["faulty node", regular(4, 11, 0.5), alarm],
  empty: [
    "empty battery",
    (pen) => {
      pen.rect(-9.5, -6, 17, 12);
      pen.rect(7.5, -2, 2.5, 4);
    },
    { ...alarm, fill: COLOURS.ink },
  ],
  area: ["storm or other fault of an area", disc(9), STYLES.area],
  unrouted: ["no route", strokes([-6, -6, 6, 6], [-6, 6, 6, -6]), alarm],
  sector: ["dwelling", wedge, STYLES.sector],
  inSight: ["seen now", wedge, { ...STYLES.inSight, ...STYLES.faced }],
  aim: ["line of aim", dash, STYLES.aim],
  seen: ["", regular(4, 11, 0.5), STYLES.seen],
  unseen: ["hidden or out of view", regular(4, 11, 0.5), { fill: "#d2d2d2" }],
  blank: ["hidden or out of view", regular(4, 11, 0.5), { fill: "white", stroke: "#aeb7c2" }],
  turning: ["turning or blind", wedge, STYLES.turning],
  swept: ["swept in a lap", disc(9), { fill: "#008a6329" }],
  endStops: [
    "end stops of the selected sensor",
    strokes([-8, 0, 8, -8], [-8, 0, 8, 8]),
    STYLES.endStops,
  ],
  route: ["route", dash, STYLES.route],
  detour: ["detour", dash, STYLES.detour],
  broken: ["broken route", dash, STYLES.broken],
  message: ["message", dash, STYLES.message],
  lostMessage: ["lost message", dash, STYLES.lostMessage],
  obstacle: ["obstacle", regular(4, 9, 0.5), STYLES.obstacle],
  lit: ["", disc(10), { fill: `${COLOURS.lit}40`, stroke: COLOURS.lit }],
};
const band = (height) => (pen) => pen.rect(-10, -height / 2, 20, height);
// The timeline's bars, likewise.
const BARS = {
  look: ["watched", band(10), { fill: COLOURS.blue }],
  lostLook: ["watched, not delivered", band(4), { fill: COLOURS.amber }],
  overlap: ["looks at the same time, which count once", band(16), { fill: COLOURS.ink }],
  failedPeriod: [
    "failed period",
    band(16),
    { fill: COLOURS.failedWash, stroke: COLOURS.failed, width: 0.5 },
  ],
  wait: [
    "wait that is too long",
    (pen) => {
      pen.rect(-10, -0.75, 12, 1.5);
      pen.rect(2, -2.5, 8, 5);
    },
    { fill: COLOURS.failed },
  ],
  silence: ["silence in the log", band(12), { fill: COLOURS.grey }],
};
const SIDE = 22;

/** A symbol on a canvas of its own, since copying one is far faster than drawing it again. */
export function sprite(name, size = 1) {
  const [, outline, style] = SYMBOLS[name] ?? BARS[name];
  const canvas = document.createElement("canvas");
  const side = 2 * Math.ceil((SIDE * size) / 2);
  const pen = freshContext(canvas, side, side);
  pen.translate(canvas.width / devicePixelRatio / 2, canvas.height / devicePixelRatio / 2);
  pen.scale(size, size);
  outline(pen);
  paint(pen, style);
  return canvas;
}

/** The entries for those of the timeline's bars that are `shown`, by name. */
export const barKey = (shown) =>
  Object.entries(BARS).flatMap(([name, [words]]) =>
    shown[name] ? [element("li", "", sprite(name), words)] : [],
  );

export const faultSymbol = ({ empty, kind }) =>
  empty ? "empty" : kind === "down" ? "down" : "faulty";

/** The entries for what occurs in this page. */
export function legend(data) {
  const states = data.windows.flatMap((window) => window.routes);
  const faults = data.windows.flatMap((window) => window.faults.map(([own]) => data.faults[own]));
  const struck = new Set(faults.filter((fault) => fault.nodes.length).map(faultSymbol));
  const messages = data.windows.flatMap((window) => window.messages);
  const unrouted = states.some((state) => state.unrouted.length);
  const reasons = new Set(Object.values(data.objects.reason));
  const absent = {
    undelivered:
      !data.objects.id.length ||
      (!unrouted && !data.windows.some(({ moves }) => moves.routed.includes(0))),
    delivered: !data.objects.id.length,
    unwatched: !data.objects.id.length,
    face: !Object.keys(data.objects.faces).length,
    front: !Object.keys(data.objects.faces).length,
    aim: !data.models.some((model) => model.pixels),
    unnoticed: !data.incidents,
    detected: !data.incidents,
    missed: !data.incidents?.missed,
    sink: data.wired,
    swept: !data.tours.swept.some(Boolean),
    endStops: data.models.every((model) => model.panRange === null),
    lit: !data.sensors,
    unrouted: !unrouted,
    failing: !data.objects.failed.some((count, item) => count && !data.objects.reason[item]),
    ...Object.fromEntries(Object.keys(data.reasons).map((key) => [key, !reasons.has(key)])),
    sector: !data.sensors || data.land,
    inSight: !data.sensors || !data.land,
    seen: !data.land?.seen.length,
    unseen: !data.land?.relief,
    blank: data.land?.relief || !data.land?.seen.length,
    turning: !data.sensors,
    relay: data.nodes.id.length === data.sensors,
    existing: !data.nodes.existing.includes(1),
    down: !struck.has("down"),
    faulty: !struck.has("faulty"),
    empty: !struck.has("empty"),
    area: !faults.some((fault) => fault.area),
    route: data.sites.hop.every((hop) => hop < 0),
    detour: !states.some((state) => state.hops.some(([, hop]) => hop >= 0)),
    broken: !states.some((state) => state.hops.length),
    message: !messages.some(([, , , lost]) => !lost),
    lostMessage: !messages.some(([, , , lost]) => lost),
    obstacle: !data.obstacles.length,
  };
  const some = (test) => data.models.some(test);
  const unseeing = [some((m) => !m.scans) && "turning", some((m) => m.settle) && "settling"];
  const reworded = {
    ...data.reasons,
    lit: `what the selection sees or is seen by${data.wired ? "" : ", and its route"}`,
    seen: `seen in a lap without faults, ${data.land?.height}`,
    sector: some((model) => model.scans) && "dwelling or scanning",
    turning: [unseeing.filter(Boolean).join(", "), "blind"].filter(Boolean).join(" or "),
  };
  const entry = (name, words) => element("li", "name", sprite(name), words);
  const named = (model) => (model === null ? "sensor of no model" : `sensor: ${model}`);
  const models = data.models.map(({ name }, number) =>
    entry(sensorSymbol(number), data.models.length > 1 ? named(name) : "sensor"),
  );
  return Object.entries(SYMBOLS).flatMap(([name, [words]]) => {
    if (words === "sensor") return name === sensorSymbol(0) ? models : [];
    return absent[name] ? [] : [entry(name, reworded[name] || words)];
  });
}
