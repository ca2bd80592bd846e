// The list beside the map: what matches the search, or else the worst objects.

import { tighterNeed } from "./needs.js";
import { byShare, shapeOf } from "./shapes.js";
import { byId, duration, element, entry, figure, searchable } from "./text.js";

const MOST_MATCHES = 50;
// So many shapes head the list, however well they fare.
const MOST_SHAPES = 10;

export class Search {
  constructor(data, choose) {
    this.data = data;
    this.choose = choose;
    this.list("");
  }

  /** What has the query in its id, or a sensor in its mount's or model's. Exact ids come first. */
  find(query) {
    const { objects, nodes, tours, models, wired } = this.data;
    const wanted = searchable(query);
    const [exact, alike, partial] = [[], [], []];
    const ids = { object: objects.id, node: nodes.id, sink: wired ? [] : ["sink"] };
    const others = (sensor) => [tours.mount[sensor], models[tours.model[sensor]]?.name];
    this.names ??= Object.entries(ids).flatMap(([kind, all]) =>
      all.map((id, number) => ({
        match: { kind, number },
        id,
        names: [id, ...(kind === "node" ? others(number) : [])].filter(Boolean).map(searchable),
      })),
    );
    for (const { match, id, names } of this.names) {
      if (id === query) exact.push(match);
      else if (names.includes(wanted)) alike.push(match);
      else if (names.some((name) => name.includes(wanted))) partial.push(match);
    }
    const shapes = this.data.shapes.filter(({ name }) => searchable(name).includes(wanted));
    return exact.concat(
      alike,
      shapes.map(({ worst }) => this.whole(worst)),
      partial,
    );
  }

  /** An object, or the shape for which it stands. */
  whole(number) {
    return { kind: "object", number, shape: shapeOf(this.data, number) };
  }

  list(typed) {
    const query = typed.trim() && typed;
    const { worst, violation, asAWhole, shapes } = this.data;
    const listed = new Set([
      ...shapes
        .toSorted(byShare)
        .slice(0, MOST_SHAPES)
        .map((shape) => shape.worst),
      ...worst,
    ]);
    this.matches = query ? this.find(query) : [...listed].map((number) => this.whole(number));
    const rank = violation === null ? "Tightest" : "Worst";
    const count = this.matches.length;
    const among = this.data.incidents ? " among objects and nodes" : "";
    const found = (count === 1 ? "1 match" : `${count ? figure(count) : "No"} matches`) + among;
    byId("found").textContent = query
      ? found + (count > MOST_MATCHES ? `; the first ${MOST_MATCHES}` : "")
      : shapes.length
        ? `Shapes, then the ${rank.toLowerCase()} objects`
        : `${rank} objects${asAWhole ? ": time lost" : ", each at its worst"}`;
    byId("found").hidden = !(query || count);
    byId("matches").replaceChildren(
      ...this.matches.slice(0, MOST_MATCHES).map((match) => this.entry(match)),
    );
  }

  outcome(item) {
    const { objects, reasons, asAWhole, period } = this.data;
    if (objects.reason[item]) return reasons[objects.reason[item]];
    return asAWhole && objects.failed[item]
      ? duration(objects.failed[item] * period)
      : tighterNeed(objects, item);
  }

  entry(match) {
    const { objects, nodes, sensors, tours } = this.data;
    const { kind, number, shape } = match;
    const choose = () => this.choose(match);
    if (kind === "sink") return entry(choose, "sink");
    if (kind === "node") {
      const mount = tours.mount[number] ? ` on ${tours.mount[number]}` : "";
      const role = number < sensors ? `sensor${mount}` : "relay";
      return entry(choose, nodes.id[number], element("span", "remark", role));
    }
    const outcome = `remark ${objects.failed[number] ? "failed" : "passed"}`;
    const remark = element("span", outcome, shape?.account ?? this.outcome(number));
    return entry(choose, shape?.name ?? objects.id[number], remark);
  }
}
