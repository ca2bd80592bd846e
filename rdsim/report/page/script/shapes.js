// Lines and areas. The page names each once, and lets its worst point stand for it.

import { onEarth } from "./compass.js";
import { button, element, entry, figure, folded } from "./text.js";

const MOST_POINTS = 200;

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

/** The points of shapes that failed, each with its place. Other lists name only a shape's worst. */
export function failedPoints(data, select) {
  const { id, x, y, failed, shape } = data.objects;
  const points = failed.flatMap((count, item) => (count && shape[item] !== null ? [item] : []));
  if (!points.length) return [];
  const entries = points.slice(0, MOST_POINTS).map((number) => {
    const place =
      onEarth(data, "object", number) ?? [x, y].map((axis) => `${figure(axis[number], 1)} m`);
    const remark = element("span", "remark", place.join(", "));
    return entry(() => select({ kind: "object", number }), id[number], remark);
  });
  const more = points.length > MOST_POINTS ? `the first ${MOST_POINTS} of ` : "";
  return [
    element("h2", "", `Points that fail (${more}${figure(points.length)})`),
    folded("entries", entries, 12),
  ];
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
