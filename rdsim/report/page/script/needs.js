// What an object needs and what it got, in words: its demand, its revisit, and its pixels.

import { degrees } from "./compass.js";
import { figure, seconds } from "./text.js";

// A shortfall must show, however small it is. Below this many seconds, that takes more digits.
const SLIGHT = 0.01;

const surplus = (objects, item) => objects.delivered[0][item] - objects.required[item];
const spareWait = (objects, item) => objects.revisit[item] - objects.wait[item];

export const digitsFor = (objects, item) =>
  objects.short[item] && surplus(objects, item) > -SLIGHT ? 6 : 3;

export const waitDigits = (objects, item) =>
  objects.late[item] && spareWait(objects, item) > -SLIGHT ? 6 : 3;

export function needs(objects, item) {
  const { demand, required, revisit, wait, gap } = objects;
  const share =
    demand[item] === null
      ? ""
      : `Needs ${seconds(required[item], digitsFor(objects, item))} in every period (demand ${figure(demand[item], 6)}). `;
  if (revisit[item] === null) return `${share}Longest gap ${seconds(gap[item])}.`;
  const longest = seconds(wait[item], waitDigits(objects, item));
  return `${share}May wait ${seconds(revisit[item], 6)} for a delivered look, and waits up to ${longest}.`;
}

/** What it asks of a lens, or nothing. */
export function lensNeeds({ objects: { density, faces }, compass }, item) {
  const pixels = item in density ? ` Needs ${figure(density[item])} pixels per metre.` : "";
  if (!(item in faces)) return pixels;
  return `${pixels} Faces bearing ${degrees(compass.faces[item])}, and a camera may stand up to ${figure(faces[item][1])}° off that.`;
}

/** How the failed periods divide, for an object that is both short and late. */
export function lateness({ short, late }, item) {
  return short[item] && late[item]
    ? ` Too little is delivered in ${figure(short[item])}, and it is late in ${figure(late[item])}.`
    : "";
}

/** "gets 18 s, needs 30 s" or "waits 18 s, may wait 15 s", whichever has less to spare. */
export function tighterNeed(objects, item) {
  const { demand, revisit, wait, delivered, required } = objects;
  if (
    revisit[item] !== null &&
    (demand[item] === null || spareWait(objects, item) < surplus(objects, item))
  )
    return `waits ${seconds(wait[item], waitDigits(objects, item))}, may wait ${seconds(revisit[item], 6)}`;
  const digits = digitsFor(objects, item);
  return `gets ${seconds(delivered[0][item], digits)}, needs ${seconds(required[item], digits)}`;
}
