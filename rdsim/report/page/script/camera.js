// Which part of the field the map shows. Metres run up and right, pixels down and right.

import { modelOf } from "./replay.js";
import { clamp } from "./text.js";

// Pixels around the fitted field, for the symbols at its edge.
const PADDING = 24;

export class Camera {
  constructor(data) {
    const box = { left: Infinity, right: -Infinity, low: Infinity, high: -Infinity };
    const include = (x, y, margin) => {
      box.left = Math.min(box.left, x - margin);
      box.right = Math.max(box.right, x + margin);
      box.low = Math.min(box.low, y - margin);
      box.high = Math.max(box.high, y + margin);
    };
    const { objects, sites, nodes } = data;
    for (let item = 0; item < objects.x.length; item++)
      include(objects.x[item], objects.y[item], data.reach / 10);
    for (let site = 0; site < sites.x.length; site++) include(sites.x[site], sites.y[site], 0);
    nodes.site.slice(0, data.sensors).forEach((site, sensor) => {
      include(sites.x[site], sites.y[site], modelOf(data, sensor).reach);
    });
    for (const corner of data.incidents?.corners ?? []) include(...corner, 0);
    const [[left, low], [right, high]] = data.frame;
    this.box = {
      left: Math.max(box.left, left),
      right: Math.min(box.right, right),
      low: Math.max(box.low, low),
      high: Math.min(box.high, high),
    };
    this.reach = data.reach;
    this.fitted = true;
  }

  resize(width, height) {
    this.width = width;
    this.height = height;
    if (this.fitted) this.fit();
  }

  fit() {
    const { left, right, low, high } = this.box;
    this.x = (left + right) / 2;
    this.y = (low + high) / 2;
    this.widest = Math.min(
      (this.width - 2 * PADDING) / (right - left),
      (this.height - 2 * PADDING) / (high - low),
    );
    this.scale = this.widest;
    this.fitted = true;
  }

  across(x) {
    return this.width / 2 + (x - this.x) * this.scale;
  }

  down(y) {
    return this.height / 2 - (y - this.y) * this.scale;
  }

  /** Whether a place is in view, or within `margin` pixels of it. */
  shows(x, y, margin) {
    return (
      Math.abs(x - this.x) * this.scale <= this.width / 2 + margin &&
      Math.abs(y - this.y) * this.scale <= this.height / 2 + margin
    );
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
    this.fitted = false;
  }

  /** The place under the given pixel stays there. */
  zoom(factor, across = this.width / 2, down = this.height / 2) {
    this.pan(this.width / 2 - across, this.height / 2 - down);
    this.scale = clamp(
      this.scale * factor,
      this.widest / 4,
      Math.max(16 * this.widest, 20000 / this.reach),
    );
    this.pan(across - this.width / 2, down - this.height / 2);
  }

  /** Brings places into view. It zooms out if it must, and to `near` if there is room. */
  include(places, near = 0) {
    if (!places.length) return;
    const span = (axis) =>
      [Math.min, Math.max].map((pick) =>
        places.reduce((best, place) => pick(best, place[axis]), places[0][axis]),
      );
    const [[left, right], [low, high]] = [span(0), span(1)];
    const room = Math.min(
      (this.width - 3 * PADDING) / (right - left),
      (this.height - 3 * PADDING) / (high - low),
    );
    const scale = Math.min(Math.max(this.scale, near), Math.max(room, this.widest));
    if (scale <= this.scale && places.every(([x, y]) => this.shows(x, y, -20))) return;
    if (scale <= this.widest && this.scale >= this.widest) this.fit();
    else Object.assign(this, { x: (left + right) / 2, y: (low + high) / 2, scale, fitted: false });
  }

  /** Brings places into view, near enough to tell the sensors around them apart. */
  visit(places) {
    this.include(places, Math.min(this.width, this.height) / (10 * this.reach));
  }
}

/** The canvas's context, cleared, in CSS pixels, and as sharp as the screen. */
export function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    canvas.width = across;
    canvas.height = down;
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  return pen;
}
