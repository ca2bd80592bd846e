// The clock of the replay, and its controls.

import { onKeys } from "./gestures.js";
import { byId, clamp } from "./text.js";

const STEPS_IN_A_PERIOD = 64;
// With reduced motion, playing shows a still picture for this many milliseconds.
const STILL = 1000;
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

export class Player {
  /** `changed` is called whenever the time has. */
  constructor(period, changed) {
    Object.assign(this, { period, changed, time: 0, length: 0, frame: null });
    const scrubber = byId("scrubber");
    byId("play").addEventListener("click", () => this.toggle());
    scrubber.addEventListener("input", () => this.seek(scrubber.valueAsNumber));
    onKeys(scrubber, {
      ArrowLeft: () => this.step(-1),
      ArrowRight: () => this.step(1),
      PageDown: () => this.step(-STEPS_IN_A_PERIOD),
      PageUp: () => this.step(STEPS_IN_A_PERIOD),
      " ": () => this.toggle(),
    });
  }

  load(length) {
    this.length = length;
    byId("scrubber").max = length;
    this.seek(0);
  }

  seek(time) {
    this.time = clamp(time, 0, this.length);
    byId("scrubber").value = this.time;
    this.changed();
  }

  step(count) {
    this.pause();
    this.seek(this.time + (count * this.period) / STEPS_IN_A_PERIOD);
  }

  toggle() {
    if (this.frame === null) this.play();
    else this.pause();
  }

  play() {
    if (this.time >= this.length) this.seek(0);
    byId("play").textContent = "Pause";
    let last = null;
    const tick = (now) => {
      last ??= now;
      if (!reducedMotion.matches || now - last >= STILL) {
        // A hidden tab gets no frames, and should not leap ahead when it is shown again.
        this.seek(this.time + (Math.min(now - last, STILL) / 1000) * Number(byId("speed").value));
        last = now;
      }
      // Asked for after the drawing that the seek asks for, or only every other frame is drawn.
      this.frame = requestAnimationFrame(tick);
      if (this.time >= this.length) this.pause();
    };
    this.frame = requestAnimationFrame(tick);
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    byId("play").textContent = "Play";
  }
}
