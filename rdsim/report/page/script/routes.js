// A node's route to the sink in words, as it is at one instant.

import { button, counted, element, joined } from "./text.js";

export function routeList(data, replay, node, actions) {
  const { silent, unrouted } = replay.route;
  const sites = replay.way(node);
  if (data.wired || sites.at(-1) !== data.sink) return [];
  const step = (number) => {
    const name = button(
      "plain name",
      () => actions.select({ kind: "node", number }),
      data.nodes.id[number],
    );
    return element("span", "", name, silent.has(number) ? " (out)" : "");
  };
  // Of several nodes at one site, any that works will forward.
  const forwarder = (site) => {
    const here = data.nodes.site.flatMap((at, number) => (at === site ? [number] : []));
    return here.find((number) => !silent.has(number)) ?? here[0];
  };
  const sink = button("plain", () => actions.select({ kind: "sink", number: 0 }), "sink");
  const steps = [node, ...sites.slice(1, -1).map(forwarder)].map(step);
  const title = unrouted.has(node)
    ? "Its usual route, which is cut"
    : `Its route now: ${counted(sites.length - 1, "hop")}`;
  return [element("h3", "", title), element("p", "", ...joined([...steps, sink], " → "))];
}
