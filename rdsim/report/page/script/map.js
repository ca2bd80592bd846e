// Draws one instant of a replay, and only what is in view.

import { Camera, freshContext } from "./camera.js";
import { RADIANS } from "./compass.js";
import { Land } from "./land.js";
import { drawMessages } from "./messages.js";
import { Sectors } from "./sectors.js";
import { Shadows } from "./shadows.js";
import { byShare, shapeText } from "./shapes.js";
import { COLOURS, FONT, faultSymbol, paint, STYLES, sensorSymbol, sprite } from "./symbols.js";
import { clamp, figure } from "./text.js";

// With more objects and nodes in view than this, objects are dots and the network is left out.
const CROWD = 8000;
// Ids are written while each thing in view has this many square pixels.
const LABEL_ROOM = 8000;
// Where there is no room for all ids, up to so many failed objects and sensors are still named.
const FEW = 24;
// Labels keep off the marks of up to so many failed objects.
const MOST_AVOIDED = 500;
// Pixels from one point of a shape to the next at which they get full-size symbols.
const SHAPE_ROOM = 14;
// A map of up to so many pixels across has no room for the ids of mounts.
const NARROW = 480;
// Pixels of the stroke that shows how an object faces, and of the selected one's wedge.
const [FACE, FRONT] = [13, 60];
// By the levels of Replay.lit.
const OBJECT_SYMBOLS = ["unwatched", "undelivered", "delivered"];
const DOTS = [
  ["#c3cad3", 1],
  [COLOURS.amber, 2],
  [COLOURS.blue, 1],
];

export class FieldMap {
  constructor(canvas, data) {
    this.canvas = canvas;
    this.data = data;
    this.camera = new Camera(data);
    this.shadows = new Shadows(data);
    this.land = data.land && new Land(data.land, this.camera);
    this.sectors = new Sectors(data, this.camera, this.shadows, this.land);
    this.sprites = new Map();
    const { nodes, sites } = data;
    this.places = {
      object: data.objects,
      node: {
        id: nodes.id,
        x: nodes.site.map((s) => sites.x[s]),
        y: nodes.site.map((s) => sites.y[s]),
      },
      sink: { id: ["sink"], x: data.wired ? [] : [sites.x[data.sink]], y: [sites.y[data.sink]] },
    };
  }

  placeOf({ kind, number }) {
    return [this.places[kind].x[number], this.places[kind].y[number]];
  }

  /** The selected object's sensors, or the selected sensor's objects, in this window. */
  partners(replay, selection) {
    const { kind, number } = selection ?? {};
    if (kind === "object")
      return replay.watchers(number).map((own) => ({ kind: "node", number: own }));
    if (kind !== "node" || number >= this.data.sensors) return [];
    return replay.seenBy(number).map((own) => ({ kind: "object", number: own }));
  }

  /** The places on the selected node's route. */
  routeOf(replay, selection) {
    if (selection?.kind !== "node" || this.data.wired) return [];
    const { x, y } = this.data.sites;
    return replay.way(selection.number).map((site) => [x[site], y[site]]);
  }

  /** Those of the nodes that a fault strikes, or else the middle of its area. */
  placesOf({ nodes, area }) {
    const places = nodes.map((number) => this.placeOf({ kind: "node", number }));
    return places.length || !area ? places : [area.slice(0, 2)];
  }

  /** The object or node nearest to a pixel; of two at one place, the object. */
  nearest(across, down, within) {
    let [found, least] = [null, within];
    for (const [kind, { x, y }] of Object.entries(this.places)) {
      for (let number = 0; number < x.length; number++) {
        const gap = Math.hypot(
          this.camera.across(x[number]) - across,
          this.camera.down(y[number]) - down,
        );
        if (gap < least) [found, least] = [{ kind, number }, gap];
      }
    }
    return found;
  }

  draw(replay, selection, partners) {
    const { camera, data } = this;
    camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    this.pen = freshContext(this.canvas);
    this.pen.font = FONT;
    const objects = this.inView("object", 10);
    const nodes = this.inView("node", 10);
    const count = objects.length + nodes.length;
    const spacing = Math.min(
      Math.sqrt((camera.width * camera.height) / (count + 1)) / 36,
      (data.reach * camera.scale) / 32,
    );
    this.size = clamp(
      Math.round(8 * (count < 100 ? Math.max(spacing, 1) : spacing)) / 8,
      0.5,
      1.25,
    );
    this.crowded = count > CROWD;
    const room = ((data.spacing ?? Infinity) * camera.scale) / SHAPE_ROOM;
    const fine = clamp(Math.round(8 * room) / 8, 0.25, this.size);
    const mark = (name, item) =>
      this.stamp(name, data.objects, item, data.objects.shape[item] === null ? this.size : fine);
    const sensors = nodes.filter((node) => node < data.sensors);
    // A few towers among thousands of objects must still be found.
    const towers = sensors.length <= 2 * FEW && (this.size < 1 || data.shapes.length > 0);
    this.land?.draw(this.pen);
    this.drawAreas(replay.active);
    if (this.crowded) {
      if (towers) this.sectors.draw(this.pen, replay, this.facingView());
      this.drawObstacles();
      this.drawTies(replay, selection, partners, fine);
      DOTS.forEach(([colour, side], level) => {
        const items = objects.filter((item) => replay.lit[item] === level);
        this.drawDots(items, colour, side + (objects.length < 4 * CROWD));
      });
    } else {
      this.sectors.draw(this.pen, replay, this.facingView());
      this.drawObstacles();
      if (selection?.kind === "node") this.sectors.drawEndStops(this.pen, selection.number);
      this.drawRoutes(replay.route);
      this.drawTies(replay, selection, partners, fine);
      drawMessages(this, replay);
      this.drawNodes(replay, nodes);
      this.drawFaces(objects, selection, fine);
      for (const item of objects) mark(OBJECT_SYMBOLS[replay.lit[item]], item);
    }
    // What cannot be served stays marked, also while its first wait is not yet too long.
    const failing = objects.filter(
      (item) => replay.failing[replay.period].has(item) || item in data.objects.reason,
    );
    if (failing.length > CROWD || (this.crowded && failing.length > CROWD / 16)) {
      const left = (item) => data.objects.reason[item] === "budget";
      this.drawDots(failing.filter(left), `${COLOURS.failed}66`, 3);
      this.drawDots(
        failing.filter((item) => !left(item)),
        COLOURS.failed,
        3,
      );
    } else {
      // A few failed points among a shape's many must still be found.
      const size = failing.length <= 2 * FEW ? Math.max(this.size, 1) : null;
      for (const item of failing) {
        const name = data.objects.reason[item] ?? "failing";
        if (size && data.objects.shape[item] !== null) this.stamp(name, data.objects, item, size);
        else mark(name, item);
      }
    }
    if (towers)
      for (const node of sensors) this.stamp(this.symbolOf(node), this.places.node, node, 1.25);
    for (const fault of replay.active)
      for (const node of fault.nodes)
        this.stamp(faultSymbol(fault), this.places.node, node, Math.max(this.size, 0.75));
    if (this.crowded && !data.wired) this.stamp("sink", data.sites, data.sink, 1);
    this.hidesSensors = this.crowded && !towers;
    const marks = [
      ...(failing.length <= MOST_AVOIDED ? failing : []).map((number) => ({
        kind: "object",
        number,
      })),
      ...(towers ? sensors : []).map((number) => ({ kind: "node", number })),
    ];
    this.drawLabels(selection, this.named(objects, nodes, sensors, failing, partners), marks);
    this.drawScale();
  }

  facingView() {
    return this.inView("node", this.data.reach * this.camera.scale);
  }

  symbolOf(node) {
    return node < this.data.sensors ? sensorSymbol(this.data.tours.model[node]) : "relay";
  }

  /** [kind, number, wordings, colour] of each label, the most telling and the longest first. */
  named(objects, nodes, sensors, failing, partners) {
    const { data, camera, places } = this;
    const alone = (item) => data.objects.shape[item] === null;
    const [single, failed] = [objects.filter(alone), failing.filter(alone)];
    const most = (camera.width * camera.height) / LABEL_ROOM;
    const all = single.length + nodes.length <= most;
    const few = (numbers) => (all || numbers.length <= Math.min(FEW, 2 * most) ? numbers : []);
    const object = (colour) => (item) => ["object", item, [places.object.id[item]], colour];
    const node = (number) => ["node", number, this.wordings(number), "#3d4756"];
    const shapes = data.shapes.filter(({ middle }) =>
      camera.shows(places.object.x[middle], places.object.y[middle], 0),
    );
    const watchers = partners.filter(({ kind }) => kind === "node").map(({ number }) => number);
    return [
      ...watchers.map((number) => ["node", number, this.wordings(number), COLOURS.lit]),
      ...shapes
        .sort(byShare)
        .slice(0, FEW)
        .map((shape) => [
          "shape",
          shape.middle,
          shape.ok ? [shape.name] : [shapeText(shape), shape.name],
          shape.ok ? COLOURS.ink : COLOURS.failed,
        ]),
      ...few(failed).map(object(COLOURS.failed)),
      ...(all ? nodes : few(sensors)).filter((own) => !watchers.includes(own)).map(node),
      ...(all ? single.filter((item) => !failed.includes(item)) : []).map(object(COLOURS.ink)),
    ];
  }

  wordings(node) {
    const { nodes, tours, models } = this.data;
    const id = nodes.id[node];
    const model = models.length > 1 && models[tours.model[node]]?.name;
    const mount = this.camera.width > NARROW && tours.mount[node] && `on ${tours.mount[node]}`;
    return [
      mount && `${id} (${[model, mount].filter(Boolean).join(", ")})`,
      model && `${id} (${model})`,
      id,
    ].filter(Boolean);
  }

  inView(kind, margin) {
    const { x, y } = this.places[kind];
    const found = [];
    for (let number = 0; number < x.length; number++) {
      if (this.camera.shows(x[number], y[number], margin)) found.push(number);
    }
    return found;
  }

  stamp(name, { x, y }, number, size = this.size) {
    const ratio = devicePixelRatio;
    const key = `${name} ${size} ${ratio}`;
    if (!this.sprites.has(key)) this.sprites.set(key, sprite(name, size));
    const image = this.sprites.get(key);
    const corner = (centre) => Math.round(centre * ratio - image.width / 2) / ratio;
    const side = image.width / ratio;
    this.pen.drawImage(
      image,
      corner(this.camera.across(x[number])),
      corner(this.camera.down(y[number])),
      side,
      side,
    );
  }

  drawDots(items, colour, side) {
    const { pen, camera } = this;
    const { x, y } = this.data.objects;
    pen.fillStyle = colour;
    for (const item of items)
      pen.fillRect(
        Math.round(camera.across(x[item])),
        Math.round(camera.down(y[item])),
        side,
        side,
      );
  }

  /** A stroke from each object that faces some way, and the sides that will do if it is selected. */
  drawFaces(items, selection, fine) {
    const { pen, camera } = this;
    const { x, y, faces, shape } = this.data.objects;
    for (const item of items.filter((own) => own in faces)) {
      const [heading, most] = faces[item].map((value) => -value * RADIANS);
      const [across, down] = [camera.across(x[item]), camera.down(y[item])];
      const draw = (radius, half, style) => {
        pen.beginPath();
        pen.moveTo(across, down);
        pen.arc(across, down, radius, heading + half, heading - half);
        pen.closePath();
        paint(pen, style);
      };
      if (selection?.kind === "object" && selection.number === item)
        draw(FRONT, most, STYLES.front);
      draw(FACE * (shape[item] === null ? this.size : fine), 0, STYLES.face);
    }
  }

  drawAreas(faults) {
    const { pen, camera } = this;
    for (const [x, y, radius] of faults.map((fault) => fault.area).filter(Boolean)) {
      if (!camera.shows(x, y, radius * camera.scale)) continue;
      pen.beginPath();
      pen.arc(camera.across(x), camera.down(y), radius * camera.scale, 0, 2 * Math.PI);
      paint(pen, STYLES.area);
    }
  }

  drawObstacles() {
    const { pen, camera } = this;
    this.shadows.boxes.forEach(({ left, right, low, high }, number) => {
      const margin = (Math.max(right - left, high - low) / 2) * camera.scale;
      if (!camera.shows((left + right) / 2, (low + high) / 2, margin)) return;
      pen.beginPath();
      for (const ring of this.data.obstacles[number]) {
        pen.moveTo(camera.across(ring[0][0]), camera.down(ring[0][1]));
        for (const [x, y] of ring) pen.lineTo(camera.across(x), camera.down(y));
        pen.closePath();
      }
      paint(pen, STYLES.obstacle);
    });
  }

  drawRoutes({ hops }) {
    const { pen, camera } = this;
    const { x, y, hop } = this.data.sites;
    const link = (from, to, style) => {
      if (to < 0 || !camera.shows(x[from], y[from], this.data.radioRange * camera.scale)) return;
      pen.beginPath();
      pen.moveTo(camera.across(x[from]), camera.down(y[from]));
      pen.lineTo(camera.across(x[to]), camera.down(y[to]));
      paint(pen, style);
    };
    for (let site = 0; site < hop.length; site++)
      if (!hops.has(site)) link(site, hop[site], STYLES.route);
    for (const [site, next] of hops) {
      if (next < 0 || hops.get(hop[site]) < 0) link(site, hop[site], STYLES.broken);
      link(site, next, STYLES.detour);
    }
  }

  /** Lights the selection's partners and its route. An object has a line from each of its sensors. */
  drawTies(replay, selection, partners, fine) {
    const { pen, camera } = this;
    const line = (places, style) => {
      pen.beginPath();
      for (const [x, y] of places) pen.lineTo(camera.across(x), camera.down(y));
      paint(pen, style);
    };
    if (selection?.kind === "object")
      for (const sensor of partners)
        line([this.placeOf(sensor), this.placeOf(selection)], STYLES.sightLine);
    for (const { kind, number } of partners) {
      const size = this.data.objects.shape[number] === null ? 1.25 * this.size : 0.75 * fine;
      this.stamp("lit", this.places[kind], number, kind === "node" ? 1.5 : size);
    }
    const cut = replay.route.unrouted.has(selection?.number);
    line(this.routeOf(replay, selection), cut ? STYLES.litAndCut : STYLES.lit);
  }

  drawNodes(replay, nodes) {
    const { data, places } = this;
    if (!data.wired) this.stamp("sink", data.sites, data.sink, 1.25 * Math.max(this.size, 0.75));
    for (const node of nodes)
      if (data.nodes.existing[node]) this.stamp("existing", places.node, node);
    // Backwards, so that a relay does not hide a sensor on the same pole.
    for (const node of nodes.toReversed()) this.stamp(this.symbolOf(node), places.node, node);
    for (const node of nodes)
      if (replay.route.unrouted.has(node)) this.stamp("unrouted", places.node, node);
  }

  /** The selection's ring and id, then as many other ids as fit without touching these `marks`. */
  drawLabels(selection, others, marks) {
    const { pen, camera } = this;
    const placeOf = (kind) => this.places[kind] ?? this.places.object;
    const taken = others.map(([kind, number]) => {
      const { x, y } = placeOf(kind);
      const across = camera.across(x[number]);
      return { left: across - 2, right: across + 2, base: camera.down(y[number]) + 4 };
    });
    for (const [x, y] of marks.map((mark) => this.placeOf(mark)))
      for (const base of [camera.down(y) - 1, camera.down(y) + 9])
        taken.push({ left: camera.across(x) - 5, right: camera.across(x) + 5, base });
    const label = (kind, number, words, colour, chosen) => {
      const gap = chosen || kind === "shape" ? 18 : 11;
      const { x, y } = placeOf(kind);
      const text = words.length > 40 ? `${words.slice(0, 20)}…${words.slice(-19)}` : words;
      const width = pen.measureText(text).width;
      const [across, down] = [camera.across(x[number]), camera.down(y[number])];
      const free = ([left, base]) =>
        left > 0 &&
        left + width < camera.width &&
        base > 11 &&
        base < camera.height - 2 &&
        !taken.some(
          (t) => Math.abs(t.base - base) < 13 && left < t.right + 4 && left + width + 4 > t.left,
        );
      const spot =
        [
          [across + gap, down - 5],
          [across - width / 2, down - gap - 2],
          [across - width / 2, down + gap + 9],
          [across + gap, down + 14],
          [across - gap - width, down - 5],
          [across - gap - width, down + 14],
        ].find(free) ??
        (chosen && [across + gap, down - 5]);
      if (!spot) return false;
      taken.push({ left: spot[0], right: spot[0] + width, base: spot[1] });
      Object.assign(pen, {
        strokeStyle: "white",
        lineWidth: 3,
        lineJoin: "round",
        fillStyle: colour,
      });
      pen.setLineDash([]);
      pen.strokeText(text, ...spot);
      pen.fillText(text, ...spot);
      return true;
    };
    if (selection) {
      const { id, x, y } = this.places[selection.kind];
      pen.beginPath();
      pen.arc(
        camera.across(x[selection.number]),
        camera.down(y[selection.number]),
        14,
        0,
        2 * Math.PI,
      );
      paint(pen, { stroke: COLOURS.ink, width: 2 });
      pen.font = `bold ${FONT}`;
      label(selection.kind, selection.number, id[selection.number], COLOURS.ink, true);
      pen.font = FONT;
    }
    for (const [kind, number, wordings, colour] of others) {
      if (selection?.kind === kind && selection.number === number) continue;
      wordings.some((words) => label(kind, number, words, colour, false));
    }
  }

  drawScale() {
    const { pen, camera } = this;
    const most = 100 / camera.scale;
    const unit = 10 ** Math.floor(Math.log10(most));
    const metres = unit * ([5, 2].find((step) => step * unit <= most) ?? 1);
    const [right, base] = [14 + metres * camera.scale, camera.height - 12];
    pen.beginPath();
    for (const corner of [
      [14, base - 5],
      [14, base],
      [right, base],
      [right, base - 5],
    ])
      pen.lineTo(...corner);
    paint(pen, { stroke: COLOURS.ink });
    pen.fillStyle = COLOURS.ink;
    pen.fillText(`${figure(metres, 6)} m`, 19, base - 5);
  }
}
