// Lines and areas. The page names each once, and lets its worst point stand for it.

import { button, element, figure } from "./text.js";

export const shapeOf = ({ shapes, objects }, item) => shapes[objects.shape[item]];

export const shapeText = ({ name, account }) => `${name}: ${account}`;

export const byShare = (one, other) => one.served / one.points - other.served / other.points;

/** The items in their order, but only the first point of each shape. */
export function onePerShape(data, items) {
  const met = new Set();
  return items.filter((item) => {
    const whole = shapeOf(data, item) ?? item;
    return !met.has(whole) && met.add(whole);
  });
}

/** For the panel on an object, if that is a point of a shape. */
export function shapeSummary(data, item, actions) {
  const shape = shapeOf(data, item);
  if (!shape) return "";
  const toWorst = () => actions.select({ kind: "object", number: shape.worst });
  const made = element(
    "p",
    "name",
    element("strong", "", shapeText(shape)),
    ` (${figure(shape.served)} of ${figure(shape.points)}). `,
    item === shape.worst
      ? `This is the ${shape.ok ? "tightest" : "worst"}.`
      : button("plain", toWorst, `Go to the ${shape.ok ? "tightest" : "worst"}`),
  );
  made.id = "shape";
  return made;
}
