// The messages between policies: on the map, and in the panel on a sensor.

import { paint, STYLES } from "./symbols.js";
import { button, counted, element, figure, table } from "./text.js";

// A message stays on the map for this share of a period.
const LINGERS = 1 / 16;
const MOST_MESSAGES = 30;

/** A line from the sender to the receiver of each message that has just arrived, or been lost. */
export function drawMessages({ pen, camera, places, data }, { messages, time }) {
  const { x, y } = places.node;
  for (const [when, from, to, lost] of messages) {
    if (time < when || time > when + LINGERS * data.period) continue;
    pen.beginPath();
    for (const node of [from, to]) pen.lineTo(camera.across(x[node]), camera.down(y[node]));
    paint(pen, lost ? STYLES.lostMessage : STYLES.message);
  }
}

/** `timeHead` names the column of times, and `moment` makes a button that leads to one. */
export function messageList(data, replay, sensor, actions, timeHead, moment) {
  const own = replay.messages.filter(([, from, to]) => from === sensor || to === sensor);
  if (!own.length) return [];
  const rows = own.slice(0, MOST_MESSAGES).map(([when, from, to, lost, text]) => {
    const number = from === sensor ? to : from;
    const other = button(
      "plain name",
      () => actions.select({ kind: "node", number }),
      data.nodes.id[number],
    );
    return [
      moment(when),
      element("span", "", from === sensor ? "to " : "from ", other, lost ? ", lost" : ""),
      element("span", "name", text),
    ];
  });
  const more = own.length > MOST_MESSAGES ? `; the first ${MOST_MESSAGES}` : "";
  const { messages, allMessages } = replay;
  const part = `Of all sensors' ${figure(allMessages)} messages in this window, the page holds ${figure(messages.length)}, spread evenly.`;
  return [
    element("h3", "", `${counted(own.length, "message")} in this window${more}`),
    messages.length < allMessages ? element("p", "remark", part) : "",
    table("messages", [timeHead, "Sensor", "Message"], rows),
  ];
}
