// The list beside the map: what matches the search, or else the worst objects.

import { tighterNeed } from "./needs.js";
import { byShare, shapeOf } from "./shapes.js";
import { button, byId, duration, element, figure } from "./text.js";

const MOST_MATCHES = 50;
// So many shapes head the list, however well they fare.
const MOST_SHAPES = 10;

export class Search {
  constructor(data, choose) {
    this.data = data;
    this.choose = choose;
    this.list("");
  }

  /** Objects and nodes whose id holds the query in any letter case; exact ids come first. */
  find(query) {
    const wanted = query.toLowerCase();
    const [exact, alike, partial] = [[], [], []];
    for (const [kind, ids] of [
      ["object", this.data.objects.id],
      ["node", this.data.nodes.id],
    ]) {
      ids.forEach((id, number) => {
        const lower = id.toLowerCase();
        if (id === query) exact.push({ kind, number });
        else if (lower === wanted) alike.push({ kind, number });
        else if (lower.includes(wanted)) partial.push({ kind, number });
      });
    }
    const shapes = this.data.shapes.filter(({ name }) => name.toLowerCase().includes(wanted));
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

  list(query) {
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
      : `${shapes.length ? `Shapes, then the ${rank.toLowerCase()}` : rank} objects${asAWhole ? ": time lost" : ", each at its worst"}`;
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
    const { objects, nodes, sensors } = this.data;
    const { kind, number, shape } = match;
    let remark = element("span", "remark", number < sensors ? "sensor" : "relay");
    if (kind === "object") {
      remark = element(
        "span",
        `remark ${objects.failed[number] ? "failed" : "passed"}`,
        shape?.account ?? this.outcome(number),
      );
    }
    const name = element(
      "span",
      "name",
      shape?.name ?? (kind === "object" ? objects : nodes).id[number],
    );
    return element(
      "li",
      "",
      button("", () => this.choose(match), name, remark),
    );
  }
}
