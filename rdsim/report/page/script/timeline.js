// The bars under the scrubber: periods, faults, steering, and the looks at a few objects.

import { freshContext } from "./camera.js";
import { onePerShape, shapeOf } from "./shapes.js";
import { barKey, COLOURS, FONT, STYLES } from "./symbols.js";
import { button, byId, element, figure } from "./text.js";

// The height that the style gives each row's label.
const ROW = 24;
const OBJECT_ROWS = 6;
const SENSOR_ROWS = 4;

/** The spans in which a look begins before those that came earlier have ended. */
function overlapsOf(looks) {
  let covered = 0;
  return looks.flatMap(({ start, end }) => {
    const shared = { start, end: Math.min(end, covered) };
    covered = Math.max(covered, end);
    return shared.end > start ? [shared] : [];
  });
}

export class Timeline {
  constructor(data, select, seek) {
    this.data = data;
    this.select = select;
    this.canvas = byId("bars");
    const scrub = (event) => {
      if (event.buttons === 1) seek((event.offsetX / this.canvas.clientWidth) * this.replay.length);
    };
    this.canvas.addEventListener("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      scrub(event);
    });
    this.canvas.addEventListener("pointermove", scrub);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  show(replay, selection) {
    const { objects, nodes, worst, period } = this.data;
    const selected = selection?.kind === "object" ? selection.number : null;
    const failing = [...new Set(replay.failing.flatMap((items) => [...items]))].sort(
      (one, other) => objects.failed[other] - objects.failed[one],
    );
    const worstFailing = worst.filter((item) => replay.fails(item));
    const isSensor = selection?.kind === "node" && selection.number < this.data.sensors;
    const itsOwn = isSensor ? replay.seenBy(selection.number) : [];
    const ranked = [...itsOwn, ...worstFailing, ...failing, ...worst];
    const items = onePerShape(this.data, ranked).slice(0, OBJECT_ROWS);
    if (selected !== null && !items.includes(selected)) {
      const shape = shapeOf(this.data, selected);
      const row = items.findIndex((item) => shape && shapeOf(this.data, item) === shape);
      items.splice(row, 1, selected);
    }
    this.replay = replay;
    // The selected object has a row for each of its sensors, and so has one that fails by an overlap.
    const opened = selected ?? items.find((item) => objects.failure[item]?.kind === "overlap");
    this.rows = items.flatMap((item) => {
      const looks = replay.looks(item);
      const sensors = item === opened ? replay.watchers(item).slice(0, SENSOR_ROWS) : [];
      const failed = replay.failing.flatMap((own, k) =>
        own.has(item) ? [{ start: k * period, end: (k + 1) * period }] : [],
      );
      const waits = replay.lateWaits(item);
      return [
        { kind: "object", number: item, looks, failed, waits, overlaps: overlapsOf(looks) },
        ...(sensors.length > 1 ? sensors : []).map((number) => ({
          kind: "node",
          number,
          looks: looks.filter((look) => look.sensor === number),
        })),
      ];
    });
    // A selected sensor that is steered has its moves, and only its own messages.
    const { kind, number: node } = selection ?? {};
    const steered = kind === "node" && this.data.tours.steered.includes(node);
    this.moves = steered ? replay.moving(node) : [];
    this.messages = replay.messages.filter(([, from, to]) => !steered || [from, to].includes(node));
    this.silences = replay.silences.filter(([sensor]) => !steered || sensor === node);
    this.heads = [
      "Period",
      replay.faults.length && "Faults",
      this.silences.length && "Log silent",
      replay.messages.length && "Messages",
      steered && "Its moves",
    ].filter(Boolean);
    const labels = this.rows.map(({ kind, number }) => {
      const id = (kind === "node" ? nodes : objects).id[number];
      const label = button(`plain ${kind}`, () => this.select({ kind, number }), id);
      label.title = id;
      if (kind === "object" && number === selected) label.setAttribute("aria-current", "true");
      return label;
    });
    const all = (name) => this.rows.flatMap((row) => row[name] ?? []);
    byId("bar-key").replaceChildren(
      ...barKey({
        look: all("looks").some((look) => look.delivered),
        lostLook: all("looks").some((look) => !look.delivered),
        overlap: all("overlaps").length,
        failedPeriod: all("failed").length,
        wait: all("waits").length,
        silence: this.silences.length,
      }),
    );
    byId("rows").replaceChildren(...this.heads.map((head) => element("span", "", head)), ...labels);
    this.draw();
  }

  draw() {
    const { replay, canvas } = this;
    const pen = freshContext(canvas);
    const { period } = this.data;
    const scale = canvas.clientWidth / replay.length;
    const bar = (row, { start, end }, height, colour) => {
      pen.fillStyle = colour;
      pen.fillRect(
        start * scale,
        ROW * row + (ROW - height) / 2,
        Math.max((end - start) * scale, 1),
        height,
      );
    };
    const write = (row, text, across, colour) => {
      pen.fillStyle = colour;
      pen.fillText(text, across, ROW * row + ROW / 2 + 4);
    };
    pen.font = FONT;
    const room = pen.measureText(figure(replay.first + replay.periods)).width + 14;
    const every = Math.ceil(room / (period * scale));
    for (let number = 0; number < replay.periods; number += every) {
      pen.fillStyle = COLOURS.line;
      pen.fillRect(Math.round(number * period * scale), 0, 1, canvas.clientHeight);
      write(0, figure(replay.first + number), number * period * scale + 6, COLOURS.ink);
    }
    // Translucent, with marked ends, so that a short fault shows on a long one.
    for (const fault of replay.faults) {
      bar(1, fault, 6, `${COLOURS.failed}44`);
      if (fault.start > 0) bar(1, { start: fault.start, end: fault.start }, 16, COLOURS.failed);
      if (fault.end < replay.length)
        bar(1, { start: fault.end, end: fault.end }, 16, COLOURS.failed);
    }
    for (const [, start, end] of this.silences)
      bar(this.heads.indexOf("Log silent"), { start, end }, 12, COLOURS.grey);
    for (const [start, , , lost] of this.messages) {
      const span = { start, end: start + 2 / scale };
      const colour = lost ? COLOURS.failed : STYLES.message.stroke;
      bar(this.heads.indexOf("Messages"), span, lost ? 16 : 8, colour);
    }
    for (const move of this.moves) bar(this.heads.length - 1, move, 8, COLOURS.ink);
    this.rows.forEach(({ kind, looks, waits = [], failed = [], overlaps = [] }, number) => {
      const row = this.heads.length + number;
      for (const span of failed) bar(row, span, ROW - 2, COLOURS.failedWash);
      bar(row, { start: 0, end: replay.length }, 1, COLOURS.line);
      for (const { start, due, end } of waits) {
        bar(row, { start: Math.max(start, 0), end }, 2, COLOURS.failed);
        bar(row, { start: Math.max(due, 0), end }, 6, COLOURS.failed);
      }
      for (const look of looks) if (!look.delivered) bar(row, look, 4, COLOURS.amber);
      for (const look of looks)
        if (look.delivered) bar(row, look, kind === "node" ? 6 : 10, COLOURS.blue);
      for (const span of overlaps) bar(row, span, 16, COLOURS.ink);
      for (const { end } of failed) {
        bar(row, { start: end - 15 / scale, end: end - 1 / scale }, 14, COLOURS.failed);
        write(row, "✕", end * scale - 8 - pen.measureText("✕").width / 2, "white");
      }
    });
  }
}
