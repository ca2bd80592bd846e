// The relief, and what is in sight over it and over low obstacles. Both come ready to draw.

import { freshContext } from "./camera.js";
import { STYLES } from "./symbols.js";

const FIRST_GREY = "A".charCodeAt(0);

function outlineOf(rings) {
  const path = new Path2D();
  for (const steps of rings) {
    let [x, y] = steps;
    path.moveTo(x, y);
    for (let at = 2; at < steps.length; at += 2) {
      x += steps[at];
      y += steps[at + 1];
      path.lineTo(x, y);
    }
    path.closePath();
  }
  return path;
}

function pictureOf({ columns, greys, pixels }) {
  const image = new ImageData(columns, pixels.length / columns);
  for (let at = 0; at < pixels.length; at++) {
    const grey = greys[pixels.charCodeAt(at) - FIRST_GREY];
    if (grey !== undefined) image.data.set([grey, grey, grey, 255], 4 * at);
  }
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export class Land {
  constructor(land, camera) {
    Object.assign(this, { land, camera, viewsheds: [], pictures: [] });
    this.relief = land.relief && pictureOf(land.relief);
    this.seen = outlineOf(land.seen);
    this.backdrop = document.createElement("canvas");
  }

  /** It is painted again only when the camera has moved. */
  draw(pen) {
    const { x, y, scale, width, height } = this.camera;
    const view = [x, y, scale, width, height, devicePixelRatio].join();
    if (view !== this.view) this.repaint(freshContext(this.backdrop, width, height));
    this.view = view;
    if (width && height) pen.drawImage(this.backdrop, 0, 0, width, height);
  }

  repaint(pen) {
    const { camera } = this;
    const [[left, low], [right, high]] = this.land.corners;
    const size = [right - left, high - low].map((metres) => metres * camera.scale);
    if (this.relief) pen.drawImage(this.relief, camera.across(left), camera.down(high), ...size);
    pen.fillStyle = STYLES.seen.fill;
    this.inUnits(pen, () => pen.fill(this.seen, "evenodd"));
  }

  /** Until the pen is restored, it marks only what is in the sensor's sight. */
  clip(pen, sensor) {
    const number = this.land.viewshedOf[sensor];
    this.viewsheds[number] ??= outlineOf(this.land.viewsheds[number]);
    this.inUnits(pen, () => pen.clip(this.viewsheds[number], "evenodd"));
  }

  /** A camera's footprint on terrain, as a path in pixels. */
  picture(number) {
    const { camera } = this;
    const [[left, low]] = this.land.corners;
    const [path, scale] = [new Path2D(), camera.scale * this.land.unit];
    const place = new DOMMatrix([scale, 0, 0, -scale, camera.across(left), camera.down(low)]);
    this.pictures[number] ??= outlineOf(this.land.pictures[number].rings);
    path.addPath(this.pictures[number], place);
    return path;
  }

  inUnits(pen, action) {
    const { camera } = this;
    const [[left, low]] = this.land.corners;
    const [before, scale] = [pen.getTransform(), camera.scale * this.land.unit];
    pen.transform(scale, 0, 0, -scale, camera.across(left), camera.down(low));
    action();
    pen.setTransform(before);
  }
}
