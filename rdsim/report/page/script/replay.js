// Looks things up in what the simulator recorded for one window. Nothing is judged here.

export const UNWATCHED = 0;
export const UNDELIVERED = 1;
export const DELIVERED = 2;

export async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

export const modelOf = (data, sensor) => data.models[data.tours.model[sensor]];

export class Replay {
  constructor(data, number) {
    this.data = data;
    Object.assign(this, data.windows[number]);
    for (const name of ["failing", "short", "undelivered", "late"])
      this[name] = this[name].map((items) => new Set(items));
    this.faults = this.faults.map(([number, start, end]) => ({
      ...data.faults[number],
      number,
      start,
      end,
    }));
    this.causes = new Map(this.causes);
    this.routes = this.routes.map(({ start, silent, unrouted, hops }) => ({
      start,
      silent: new Set(silent),
      unrouted: new Set(unrouted),
      hops: new Map(hops),
    }));
    this.lit = new Uint8Array(data.objects.id.length);
    this.current = new Uint32Array(data.sensors);
  }

  /** Sets what holds `time` seconds into the window. Its very end shows its last instant. */
  seek(time) {
    const { bounds, start, view, routed } = this.moves;
    const now = Math.min(time, this.length * (1 - 1e-12));
    this.time = time;
    this.period = Math.min(Math.floor(now / this.data.period + 1e-12), this.periods - 1);
    this.route = this.routes.findLast((state) => state.start <= now);
    this.active = this.faults.filter((fault) => fault.start <= now && now < fault.end);
    const begun = this.impairments.filter((change) => change.start <= now);
    this.impaired = new Map(begun.map((change) => [change.sensor, change]));
    this.lit.fill(UNWATCHED);
    this.litCount = 0;
    for (let sensor = 0; sensor < this.current.length; sensor++) {
      let move = this.current[sensor];
      if (move < bounds[sensor] || start[move] > now) move = bounds[sensor];
      while (move + 1 < bounds[sensor + 1] && start[move + 1] <= now) move++;
      this.current[sensor] = move;
      const level = routed[move] ? DELIVERED : UNDELIVERED;
      for (const item of this.data.views[view[move]]) {
        if (this.lit[item] === UNWATCHED) this.litCount++;
        if (this.lit[item] < level) this.lit[item] = level;
      }
    }
  }

  /** "d" while the sensor dwells, "t" while it turns, "s" while it settles, and "i" if idle. */
  action(sensor) {
    return this.moves.action[this.current[sensor]];
  }

  heading(sensor) {
    const { heading, spin, start } = this.moves;
    const move = this.current[sensor];
    const turned = (heading[move] + spin[move] * (this.time - start[move])) % 360;
    return (turned + 360) % 360;
  }

  /** Its tilt and its angle, their degrees a second, and its picture. Null without a lens. */
  optics(sensor) {
    const { start, tilt, angle, tilting, zooming, picture } = this.moves;
    const move = this.current[sensor];
    if (!angle?.[move]) return null;
    const since = this.time - start[move];
    return {
      tilt: tilt[move] + tilting[move] * since,
      angle: angle[move] + zooming[move] * since,
      tilting: tilting[move],
      zooming: zooming[move],
      picture: picture[move],
    };
  }

  /** By camera with a lens, the angles at which it sees one object. */
  zooms(item) {
    const { bounds, view, angle } = this.moves;
    const holds = this.data.views.map((items) => items.includes(item));
    const found = new Map();
    for (let sensor = 0; sensor < this.current.length; sensor++)
      for (let move = bounds[sensor]; move < bounds[sensor + 1]; move++)
        if (angle?.[move] && holds[view[move]])
          found.set(sensor, (found.get(sensor) ?? new Set()).add(angle[move]));
    return found;
  }

  /** The objects that one sensor sees at any time of the window. */
  seenBy(sensor) {
    const { bounds, view } = this.moves;
    const views = new Set(view.slice(bounds[sensor], bounds[sensor + 1]));
    return [...new Set([...views].flatMap((own) => this.data.views[own]))].sort((a, b) => a - b);
  }

  /** The sensors that see one object at any time of the window. */
  watchers(item) {
    return [...new Set(this.looks(item).map((look) => look.sensor))];
  }

  /** The numbers of the faults by which one object fails in the window. */
  behind(item) {
    return [...this.causes].flatMap(([fault, items]) => (items.includes(item) ? [fault] : []));
  }

  fails(item) {
    return this.failing.some((items) => items.has(item));
  }

  /** The sites from a node's to the sink's. A node that is cut off has its usual route. */
  way(node) {
    const { nodes, sites } = this.data;
    const hops = this.route.unrouted.has(node) ? null : this.route.hops;
    const found = [];
    for (let site = nodes.site[node]; site >= 0; site = hops?.get(site) ?? sites.hop[site])
      found.push(site);
    return found;
  }

  /** Degrees a second, counterclockwise. */
  spin(sensor) {
    return this.moves.spin[this.current[sensor]];
  }

  /** One object's waits that are too long. Each is late from `due`, and may begin before 0. */
  lateWaits(wanted) {
    const { item, start, due, end, whole } = this.waits;
    return item.flatMap((own, at) =>
      own === wanted ? [{ start: start[at], due: due[at], end: end[at], whole: whole[at] }] : [],
    );
  }

  /** When one sensor turns or settles. */
  moving(sensor) {
    const { bounds, start, action } = this.moves;
    const found = [];
    for (let move = bounds[sensor]; move < bounds[sensor + 1]; move++) {
      const end = move + 1 < bounds[sensor + 1] ? start[move + 1] : this.length;
      if ("ts".includes(action[move])) found.push({ start: start[move], end });
    }
    return found;
  }

  /** Every look at one object, in order of time. */
  looks(item) {
    const { bounds, start, view, routed } = this.moves;
    const holds = this.data.views.map((items) => items.includes(item));
    const found = [];
    for (let sensor = 0; sensor < this.current.length; sensor++) {
      // A scanner's look goes on while others come into view, and a free-running lap has no seam.
      const { scans, freeRunning } = modelOf(this.data, sensor);
      const steered = this.data.tours.steered.includes(sensor);
      for (let move = bounds[sensor]; move < bounds[sensor + 1]; move++) {
        if (!holds[view[move]]) continue;
        const end = move + 1 < bounds[sensor + 1] ? start[move + 1] : this.length;
        const goesOn =
          move > bounds[sensor] && holds[view[move - 1]] && routed[move - 1] === routed[move];
        if (goesOn && (scans || freeRunning || steered)) found.at(-1).end = end;
        else found.push({ sensor, start: start[move], end, delivered: routed[move] === 1 });
      }
    }
    return found.sort((one, other) => one.start - other.start);
  }
}
