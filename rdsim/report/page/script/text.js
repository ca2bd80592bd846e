// Numbers as text, and text as elements. Users' ids never pass through an HTML parser.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", action);
  return made;
}

/** A row of a list that leads somewhere. */
export const entry = (action, name, ...remark) =>
  element("li", "", button("", action, element("span", "name", name), ...remark));

/** A list of which the first `most` show, and the others unfold. */
export function folded(className, items, most) {
  const made = element("div", "", element("ul", className, ...items.slice(0, most)));
  if (items.length > most) {
    const summary = element("summary", "", `${figure(items.length - most)} more`);
    made.append(element("details", "", summary, element("ul", className, ...items.slice(most))));
  }
  return made;
}

export const joined = (parts, joint) => parts.flatMap((part, at) => (at ? [joint, part] : [part]));

const UNIT = / (?:min|Wh|[dhsm%])(?!\p{L})/u.source;
const UNBROKEN = new RegExp(
  `(\\d[\\d,.:–-]{0,18}(?:${UNIT}(?: \\d\\d?${UNIT}){0,2})?|--[a-z-]{1,20})`,
  "u",
);

/** No line ends within a number with its unit, a duration, a date or a flag. */
export function keepWhole(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts) {
    const parts = text.data.split(UNBROKEN);
    const whole = (part, at) => (at % 2 && /\D/.test(part) ? element("span", "whole", part) : part);
    text.replaceWith(...parts.map(whole));
  }
}

/** Text as a search compares it: without letter case and accents, and with one kind of gap. */
export const searchable = (text) =>
  text
    .trim()
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[\s_\p{Pd}]+/gu, " ");

export function table(id, heads, rows) {
  const line = (tag) => (cells) =>
    element("tr", "", ...cells.map((cell) => element(cell === "" ? "td" : tag, "", cell)));
  const made = element(
    "table",
    "",
    element("thead", "", line("th")(heads)),
    element("tbody", "", ...rows.map(line("td"))),
  );
  made.id = id;
  return made;
}

const formats = new Map();

export function figure(value, digits = 3) {
  if (!formats.has(digits)) {
    formats.set(digits, new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));
  }
  return formats.get(digits).format(value);
}

// From this many seconds on, times are told in days, hours and minutes, as in the verdict.
export const LONG = 7200;

/** Whole minutes, as "77 d 0 h 43 min". */
function inUnits(minutes) {
  const [days, hours] = [Math.floor(minutes / 1440), Math.floor(minutes / 60) % 24];
  return `${days ? `${figure(days)} d ` : ""}${hours} h ${minutes % 60} min`;
}

/** "77 d 0 h 43 min", "25 min 30 s" or "64 s", as `duration_text` writes them. */
export function duration(value) {
  if (value < 120) return `${figure(value)} s`;
  const whole = Math.round(value);
  if (whole < 3600) return `${Math.floor(whole / 60)} min${whole % 60 ? ` ${whole % 60} s` : ""}`;
  return inUnits(Math.round(value / 60)).replace(/( 0 h)? 0 min$/, "");
}

export const seconds = (value, digits) =>
  value < LONG ? `${figure(value, digits)} s` : duration(value);

let dateAt = null;

/** From now on, moments are told as dates. Swedes write them as "2026-03-31 14:05:00". */
export function useCalendar({ zero, zone }) {
  const style = { dateStyle: "short", timeStyle: "medium", timeZone: zone ?? "UTC" };
  const format = new Intl.DateTimeFormat("sv-SE", style);
  dateAt = (value) => format.format(zero + 1000 * value);
}

/** Whether a moment is told as a bare number of seconds. */
export const inSeconds = (value) => !dateAt && value < LONG;

export const momentText = (value) => (dateAt ?? duration)(value);

/** A date, or "77 d 0 h 43 min 12.5 s", where `write` gives the seconds, which have `digits` decimals. */
export function clockTime(value, digits = 3, write = figure) {
  if (dateAt) return dateAt(value);
  if (value < LONG) return `${write(value)} s`;
  const rounded = Number(value.toFixed(digits));
  return `${inUnits(Math.floor(rounded / 60))} ${write(rounded % 60)} s`;
}

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const periodSpan = (first, count) =>
  count === 1 ? `period ${figure(first)}` : `periods ${figure(first)}–${figure(first + count - 1)}`;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
