// Draws what each sensor faces or has in its picture at one instant, what a scanner sweeps, and a
// motor's end stops.

import { RADIANS } from "./compass.js";
import { modelOf } from "./replay.js";
import { paint, STYLES } from "./symbols.js";

// Pixels from a sensor to the arc that joins its end stops.
const PAN_ARC = 26;
const HEALTHY = { blind: false, stuck: false, misaim: 0, fog: null };
const RIM_STEPS = 120;

/** [ahead, left] of each corner of a picture on level ground, which lies `drop` metres lower. */
function footprint({ tilt, angle }, aspect, drop, reach) {
  const [level, rise] = [Math.cos(tilt * RADIANS), Math.sin(tilt * RADIANS)];
  const wide = Math.tan((angle * RADIANS) / 2);
  const forward = (ahead) => ahead * level - drop * rise;
  const sides = [-1, 1].flatMap((way) => [
    ([ahead, left]) => forward(ahead) * wide + way * left,
    ([ahead]) => (forward(ahead) * wide) / aspect + way * (ahead * rise + drop * level),
  ]);
  let corners = Array.from({ length: RIM_STEPS }, (_, step) =>
    [Math.cos, Math.sin].map((part) => reach * part((2 * Math.PI * step) / RIM_STEPS)),
  );
  for (const inside of sides)
    corners = corners.flatMap((corner, at, all) => {
      const next = all[(at + 1) % all.length];
      const [here, there] = [inside(corner), inside(next)];
      const met = corner.map((own, axis) => own + ((next[axis] - own) * here) / (here - there));
      return [here >= 0 && corner, here * there < 0 && met].filter(Boolean);
    });
  return corners;
}

export class Sectors {
  constructor(data, camera, shadows, land) {
    Object.assign(this, { data, camera, shadows, land });
  }

  draw(pen, replay, nodes) {
    const { data } = this;
    this.faults = replay.impaired;
    for (const sensor of nodes) {
      if (sensor >= data.sensors || replay.action(sensor) === "i") continue;
      const { reach, angle, scans } = modelOf(data, sensor);
      const { blind, stuck, misaim, fog } = this.faults.get(sensor) ?? HEALTHY;
      const [heading, action] = [replay.heading(sensor), replay.action(sensor)];
      const swept = data.tours.swept[sensor];
      const sees = !blind && (action === "d" || (scans && action === "t"));
      const far = Math.min(reach, fog ?? reach);
      const optics = replay.optics(sensor);
      if (optics) {
        this.picture(pen, sensor, far, heading, optics, sees);
        continue;
      }
      const sweeps = swept && !blind && !stuck;
      // Only what fills an area claims that it is seen, so only that needs the costly clip.
      const cut = this.land && (sees || sweeps);
      if (cut) {
        pen.save();
        this.land.clip(pen, sensor);
      }
      if (sweeps) this.fan(pen, sensor, far, swept[0] + misaim, swept[1], STYLES.swept);
      if (sees)
        this.fan(pen, sensor, far, heading, angle, STYLES[this.land ? "inSight" : "sector"]);
      if (cut) pen.restore();
      if (!sees || this.land)
        this.fan(pen, sensor, far, heading, angle, sees ? STYLES.faced : STYLES.turning);
    }
  }

  /** On terrain, only a picture that stands still has a footprint. Others have their sector. */
  picture(pen, sensor, far, heading, optics, sees) {
    const { data, camera, land } = this;
    const { minRange, aspect } = modelOf(data, sensor);
    const outline = sees ? STYLES.faced : STYLES.turning;
    if (far <= minRange) return;
    if (land.relief && optics.picture === null) {
      this.fan(pen, sensor, far, heading, optics.angle, outline);
      return;
    }
    const [across, down] = this.centre(sensor);
    const [x, y] = [Math.cos, Math.sin].map((part) => camera.scale * part(heading * RADIANS));
    const pixel = (ahead, left) => [across + ahead * x - left * y, down - ahead * y - left * x];
    const path = land.relief ? land.picture(optics.picture) : new Path2D();
    const corners = land.relief ? [] : footprint(optics, aspect, data.land.drops[sensor], far);
    for (const corner of corners) path.lineTo(...pixel(...corner));
    path.closePath();
    const nearest =
      data.land.pictures[optics.picture]?.near ?? Math.min(...corners.map(([a]) => a));
    const [near, rim] = [minRange, far].map((metres) => metres * camera.scale);
    pen.save();
    pen.beginPath();
    pen.moveTo(across, down);
    if (nearest > 0 && nearest <= far) pen.lineTo(...pixel(nearest, 0));
    paint(pen, STYLES.aim);
    pen.beginPath();
    for (const radius of [near, rim + 1]) pen.arc(across, down, radius, 0, 2 * Math.PI);
    pen.clip("evenodd");
    // Hills would cut an outline to shreds, but walls do not.
    if (land.relief) paint(pen, outline, path);
    land.clip(pen, sensor);
    paint(pen, { ...(sees && STYLES.inSight), ...(!land.relief && outline) }, path);
    pen.restore();
  }

  /** After `draw`. The arc between the two runs the way that the motor can go. */
  drawEndStops(pen, node) {
    const { data, camera } = this;
    if (node >= data.sensors) return;
    const { panRange, reach } = modelOf(data, node);
    if (panRange === null) return;
    const [across, down] = this.centre(node);
    const middle = data.tours.facing[node] + (this.faults.get(node) ?? HEALTHY).misaim;
    const ends = [middle + panRange / 2, middle - panRange / 2].map((end) => -end * RADIANS);
    const out = Math.max(reach * camera.scale, PAN_ARC);
    pen.beginPath();
    pen.arc(across, down, PAN_ARC, ...ends);
    for (const end of ends) {
      pen.moveTo(across, down);
      pen.lineTo(across + out * Math.cos(end), down + out * Math.sin(end));
    }
    paint(pen, STYLES.endStops);
  }

  centre(node) {
    const { nodes, sites } = this.data;
    const site = nodes.site[node];
    return [this.camera.across(sites.x[site]), this.camera.down(sites.y[site])];
  }

  /** `degrees` around `heading`, from the sensor's least range out to `far` metres. */
  fan(pen, sensor, far, heading, degrees, style) {
    const near = modelOf(this.data, sensor).minRange;
    if (far <= near) return;
    const { scale } = this.camera;
    const [across, down] = this.centre(sensor);
    const [from, width] = [(heading - degrees / 2) * RADIANS, degrees * RADIANS];
    const site = this.data.nodes.site[sensor];
    const outline = this.land ? null : this.shadows.outline(site, far, from, width);
    // An obstacle may stand nearer than the least range, so that disk is masked, not outlined.
    const masked = outline && near > 0;
    if (masked) {
      pen.save();
      pen.beginPath();
      for (const metres of [near, 2 * far]) pen.arc(across, down, metres * scale, 0, 2 * Math.PI);
      pen.clip("evenodd");
    }
    pen.beginPath();
    if (near && !masked) pen.arc(across, down, near * scale, -from, -from - width, true);
    else if (degrees < 360) pen.moveTo(across, down);
    // A full circle has no sides, so no line joins its rim to its middle.
    if (degrees >= 360 && !outline)
      pen.moveTo(across + far * scale * Math.cos(from), down - far * scale * Math.sin(from));
    if (!outline) pen.arc(across, down, far * scale, -from - width, -from);
    for (const [angle, metres] of outline ?? []) {
      const out = metres * scale;
      pen.lineTo(across + out * Math.cos(angle), down - out * Math.sin(angle));
    }
    pen.closePath();
    paint(pen, style);
    if (masked) pen.restore();
  }
}
