// The list beside the map: what matches the search, or else the worst objects.

import { tighterNeed } from "./needs.js";
import { button, byId, duration, element, figure } from "./text.js";

const MOST_MATCHES = 50;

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
    return exact.concat(alike, partial);
  }

  list(query) {
    const { worst, violation, asAWhole } = this.data;
    this.matches = query ? this.find(query) : worst.map((number) => ({ kind: "object", number }));
    const count = this.matches.length;
    const found = count === 1 ? "1 match" : `${count ? figure(count) : "No"} matches`;
    byId("found").textContent = query
      ? found + (count > MOST_MATCHES ? `; the first ${MOST_MATCHES}` : "")
      : `${violation === null ? "Tightest" : "Worst"} objects${asAWhole ? ": time lost" : ", each at its worst"}`;
    byId("matches").replaceChildren(
      ...this.matches.slice(0, MOST_MATCHES).map((match) => this.entry(match)),
    );
  }

  entry(match) {
    const { objects, nodes, sensors, asAWhole, period } = this.data;
    const { kind, number } = match;
    let remark = element("span", "remark", number < sensors ? "sensor" : "relay");
    if (kind === "object") {
      remark = element(
        "span",
        `remark ${objects.failed[number] ? "failed" : "passed"}`,
        asAWhole && objects.failed[number]
          ? duration(objects.failed[number] * period)
          : tighterNeed(objects, number),
      );
    }
    const name = element("span", "name", (kind === "object" ? objects : nodes).id[number]);
    return element(
      "li",
      "",
      button("", () => this.choose(match), name, remark),
    );
  }
}
