// The strip of the whole run: objects against time, with marks at the outages that are replayed.

import { freshContext } from "./camera.js";
import { onKeys } from "./gestures.js";
import { shapeOf } from "./shapes.js";
import { COLOURS, FONT } from "./symbols.js";
import { byId, clamp, counted, element, figure, keepWhole, momentText } from "./text.js";

// Pixels, from the top: the marks, a culprit's lane, all the objects' rows, and the time axis.
const MARKS = 14;
const LANE = 13;
const CELLS = 72;
const AXIS = 18;
const FEW_ROWS = 14;

export class Overview {
  /** `open` is called with the number of a window. */
  constructor(data, open) {
    Object.assign(this, { data, open, strip: data.overview, canvas: byId("strip"), shown: null });
    const { canvas, strip } = this;
    this.stops = data.windows
      .flatMap(({ first, moment }, number) =>
        moment === null ? [] : [{ number, period: first + moment / data.period }],
      )
      .sort((one, other) => one.period - other.period);
    this.top = MARKS + LANE * strip.culprits.length + 3;
    this.rowHeight = Math.min(FEW_ROWS, Math.floor(CELLS / strip.levels.length));
    this.floor = this.top + this.rowHeight * strip.levels.length;
    byId("overview").hidden = false;
    canvas.style.height = `${this.floor + AXIS}px`;
    canvas.setAttribute("aria-valuemax", this.stops.length);
    this.label();
    canvas.addEventListener("click", ({ offsetX }) => this.go(this.nearest(this.at(offsetX))));
    canvas.addEventListener("pointermove", (event) => this.explain(event));
    onKeys(canvas, {
      ArrowLeft: () => this.go(this.stops.findLast((stop) => stop.period < this.now)),
      ArrowRight: () => this.go(this.stops.find((stop) => stop.period > this.now)),
      Home: () => this.go(this.stops[0]),
      End: () => this.go(this.stops.at(-1)),
      Enter: () => this.go(this.nearest(this.now)),
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  label() {
    const { culprits, failed, levels, worstOfRow } = this.strip;
    const line = (text, height, title) => {
      const made = element("span", "", text);
      made.title = title;
      Object.assign(made.style, { height: `${height}px`, lineHeight: `${height}px` });
      return made;
    };
    const rows =
      this.rowHeight === FEW_ROWS
        ? worstOfRow.map((item) => [
            shapeOf(this.data, item)?.name ?? this.data.objects.id[item],
            FEW_ROWS,
          ])
        : [
            [
              this.data.shapes.length ? `${failed} failed` : counted(failed, "object"),
              this.rowHeight * levels.length,
            ],
          ];
    // An area's name is too long for its lane, so a key gives it.
    const areas = culprits.filter(({ area }) => area);
    const areaName = (culprit) => `area ${areas.indexOf(culprit) + 1}`;
    byId("culprits").replaceChildren(
      ...areas.map((own) =>
        element("li", "", element("strong", "", areaName(own)), `: ${own.name}`),
      ),
    );
    byId("lanes").replaceChildren(
      line("", MARKS, ""),
      ...culprits.map((own) =>
        line(own.area ? areaName(own) : own.name, LANE, `${own.name}, ${own.account}`),
      ),
      line("", 3, ""),
      ...rows.map(([text, height]) => line(text, height, text)),
    );
  }

  /** The period under a pixel. */
  at(across) {
    return clamp(across / this.canvas.clientWidth, 0, 1) * this.data.periods;
  }

  nearest(period) {
    const gap = (stop) => Math.abs(stop.period - period);
    return this.stops.reduce((best, stop) => (gap(stop) < gap(best) ? stop : best));
  }

  go(stop) {
    if (stop) this.open(stop.number);
  }

  explain({ offsetX, offsetY }) {
    const { culprits, worstOfRow, failed } = this.strip;
    const culprit = culprits[Math.floor((offsetY - MARKS) / LANE)];
    const item = worstOfRow[Math.floor((offsetY - this.top) / this.rowHeight)];
    const shared = worstOfRow.length < failed ? " and the next worst" : "";
    this.canvas.title = [
      momentText(this.at(offsetX) * this.data.period),
      culprit && `${culprit.name}, ${culprit.account}`,
      item !== undefined && this.data.objects.id[item] + shared,
    ]
      .filter(Boolean)
      .join(" · ");
  }

  /** Marks the window that the map replays, whose chief `fault` may be given. */
  show(number, fault) {
    const place = this.stops.findIndex((stop) => stop.number === number);
    this.shown = number;
    this.now = this.stops[place]?.period ?? this.data.windows[number].first;
    const when = momentText(this.now * this.data.period);
    const text =
      place < 0
        ? `The map is at ${when}.`
        : `The map shows mark ${place + 1} of ${figure(this.stops.length)}, at ${when}${fault ? `: ${fault.text}` : ""}.`;
    byId("replayed").textContent = text;
    keepWhole(byId("replayed"));
    this.canvas.setAttribute("aria-valuenow", Math.max(place + 1, 1));
    this.canvas.setAttribute("aria-valuetext", text);
    this.draw();
  }

  draw() {
    const { canvas, strip, rowHeight, top, floor } = this;
    const pen = freshContext(canvas);
    const width = canvas.clientWidth;
    const across = (period) => Math.min(Math.round((period / this.data.periods) * width), width);
    // A cell is never narrower than two pixels, so that no outage vanishes.
    const cell = (column, down, height) => {
      const left = Math.min(across(column * strip.step), width - 2);
      pen.fillRect(left, down, Math.max(across((column + 1) * strip.step) - left, 2), height);
    };
    pen.fillStyle = "#f7f8fa";
    pen.fillRect(0, top, width, floor - top);
    strip.culprits.forEach(({ colour, struck }, lane) => {
      pen.fillStyle = colour;
      pen.fillRect(0, MARKS + LANE * lane + 6, width, 0.5);
      for (let column = 0; column < struck.length; column++)
        if (struck[column] === "1") cell(column, MARKS + LANE * lane + 2, LANE - 4);
    });
    strip.levels.forEach((levels, row) => {
      for (let column = 0; column < levels.length; column++) {
        if (levels[column] === "0") continue;
        pen.fillStyle = strip.culprits[strip.blame[row][column]]?.colour ?? COLOURS.failed;
        pen.globalAlpha = strip.faintest + ((1 - strip.faintest) * levels[column]) / 9;
        cell(column, top + row * rowHeight, rowHeight > 4 ? rowHeight - 1 : rowHeight);
      }
    });
    pen.globalAlpha = 1;
    this.drawAxis(pen, across);
    this.drawMarks(pen, across);
  }

  drawAxis(pen, across) {
    pen.font = FONT;
    pen.fillStyle = "#566171";
    let free = 0;
    for (const [period, text] of this.strip.ticks) {
      const [left, wide] = [across(period), pen.measureText(text).width];
      if (left < free || left + wide + 3 > this.canvas.clientWidth) continue;
      pen.fillRect(left, this.floor, 1, 6);
      pen.fillText(text, left + 3, this.floor + 14);
      free = left + wide + 14;
    }
  }

  drawMarks(pen, across) {
    const mark = (period, half, colour) => {
      const middle = clamp(across(period), 1, this.canvas.clientWidth - 1);
      pen.fillStyle = colour;
      pen.beginPath();
      pen.moveTo(middle - half, MARKS - 2 * half);
      pen.lineTo(middle + half, MARKS - 2 * half);
      pen.lineTo(middle, MARKS);
      pen.fill();
      return middle;
    };
    for (const { period } of this.stops) mark(period, 5, COLOURS.failed);
    if (this.shown === null) return;
    pen.fillRect(mark(this.now, 7, COLOURS.ink) - 0.5, MARKS, 1, this.floor - MARKS);
  }
}
