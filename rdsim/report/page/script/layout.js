// What differs on a phone and on paper.

import { byId } from "./text.js";

// As in the style, where the details then lie over the lower part of the screen.
const phone = matchMedia("screen and (max-width: 860px)");

/** Scrolls so that the map can be seen, and with it the head of any details. */
export function reveal({ onlyOnAPhone = false } = {}) {
  if (phone.matches || !onlyOnAPhone)
    byId("map").parentElement.scrollIntoView({ block: phone.matches ? "start" : "nearest" });
}

/** A browser prints a canvas as it is, so the page takes the paper's width and is drawn again. */
export function bindPrinting(camera, draw) {
  const reasons = byId("reasons").parentElement;
  let screen = null;
  addEventListener("beforeprint", () => {
    screen ??= { view: { ...camera }, open: reasons.open, down: scrollY };
    document.body.classList.add("paper");
    // The map belongs on the first sheet.
    document.body.append(reasons);
    reasons.open = true;
    const { clientWidth, clientHeight } = byId("map");
    const { scale, width, height } = screen.view;
    camera.scale = scale * Math.min(clientWidth / width, clientHeight / height);
    draw();
  });
  addEventListener("afterprint", () => {
    if (!screen) return;
    document.body.classList.remove("paper");
    Object.assign(camera, screen.view);
    document.querySelector("header").append(reasons);
    reasons.open = screen.open;
    scrollTo(0, screen.down);
    screen = null;
    draw();
  });
}
