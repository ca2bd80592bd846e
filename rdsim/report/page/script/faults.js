// Faults in words: those of a window, and those behind an object's failures.

import { lateness } from "./needs.js";
import {
  button,
  counted,
  duration,
  element,
  entry,
  figure,
  folded,
  momentText,
  periodSpan,
} from "./text.js";

// So many faults or outages show before the rest is unfolded, and so many faults are listed.
const UNFOLDED = 5;
const MOST_FAULTS = 200;

/** The window's faults and those that still do harm in it, by the objects that they fail. The
 * harmful one that began last comes first, since the window is shown for it. */
export function faultsOf({ data, faults, causes }) {
  const harm = (number) => causes.get(number)?.length ?? 0;
  const since = (number) => data.faults[number].since;
  const newest = [...causes.keys()].sort((one, other) => since(other) - since(one)).slice(0, 1);
  const all = [...faults.map(({ number }) => number), ...causes.keys()];
  return [...new Set([...newest, ...all.sort((one, other) => harm(other) - harm(one))])];
}

export function faultList(data, replay, actions) {
  const numbers = faultsOf(replay);
  if (!numbers.length) return [];
  const entries = numbers.slice(0, MOST_FAULTS).map((number) => {
    const { text, area, nodes } = data.faults[number];
    const harmed = replay.causes.get(number);
    const effects = [
      area && `strikes ${counted(nodes.length, "node")}`,
      harmed && `fails ${counted(harmed.length, "object")}`,
    ];
    const remark = element("span", "remark", effects.filter(Boolean).join(", "));
    return entry(() => actions.showFault(number), text, remark);
  });
  const more = numbers.length > MOST_FAULTS ? `; the worst ${MOST_FAULTS}` : "";
  return [
    element("h2", "", `${counted(numbers.length, "fault")} in this window${more}`),
    folded("entries stacked", entries, 3),
  ];
}

export const faultButton = (data, number, actions) =>
  button("plain name", () => actions.showFault(number), data.faults[number].text);

/** Why an object fails in the window that is shown, which may lie long after its first failure. */
function causeNow(data, replay, item, actions) {
  const { failure, unserved } = data.objects;
  const { period, message, faults, kind } = failure[item];
  const first = message.replace(/^first in period [\d,]+: /, "");
  const isFirst = replay.first <= period && period < replay.first + replay.periods;
  const lasting = !faults.length && kind !== "steered";
  const behind = replay.behind(item);
  const line = (...parts) => element("p", "name", ...parts);
  const now = element("div", "");
  if (isFirst || lasting) {
    const title = item in unserved ? "In the run" : "Cause";
    now.append(line(`${title}: ${first}.`));
  } else {
    if (!replay.fails(item)) now.append(line("It passes in this window."));
    if (!faults.length) now.append(line(`At its first failure: ${first}.`));
  }
  const named = behind.map((number) => element("li", "", faultButton(data, number, actions)));
  const title = now.children.length ? "Show on the map:" : "Cause in this window:";
  if (named.length) now.append(line(title), folded("", named, UNFOLDED));
  now.id = "cause";
  return now;
}

/** Each with its faults. One that a window shows leads there. */
function outageList(data, item, actions) {
  const { outages, allOutages } = data.objects.failure[item];
  const lines = outages.map(([first, count, faults, allFaults]) => {
    const span = data.asAWhole
      ? `At ${momentText(first * data.period)} for ${duration(count * data.period)}`
      : periodSpan(first, count).replace("p", "P");
    const window = data.windows.findIndex(
      (own) => own.first < first + count && first < own.first + own.periods,
    );
    const causes = faults.map((number) => data.faults[number].text);
    if (allFaults > faults.length) causes.push(`and ${figure(allFaults - faults.length)} more`);
    return element(
      "li",
      "name",
      window < 0 ? span : button("plain", () => actions.open(window), span),
      element("p", "remark", causes.join("; ")),
    );
  });
  const more = allOutages > outages.length ? `; the first ${outages.length}` : "";
  const list = folded("", lines, UNFOLDED);
  list.id = "outages";
  return [element("h3", "", `${counted(allOutages, "outage")}${more}`), list];
}

export function cause(data, replay, item, actions) {
  const { failure, failed, short } = data.objects;
  const { period, allOutages } = failure[item];
  const isAllTold = allOutages <= (replay.fails(item) ? 1 : 0);
  const count = `${short[item] ? "Fails" : "Late"} in ${figure(failed[item])} of ${counted(data.periods, "period")}, first in period ${figure(period)}.`;
  return element(
    "div",
    "cause",
    element("p", "", element("strong", "", count), lateness(data.objects, item)),
    causeNow(data, replay, item, actions),
    ...(isAllTold ? [] : outageList(data, item, actions)),
  );
}
