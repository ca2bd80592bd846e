// Mouse, touch and keys on the map.

const CLICK_SLACK = 5;
const KEY_STEP = 60;
export const ZOOM_STEP = 1.5;

/** `pick` is called with a pixel and how far from it to look; `moved` when the camera has. */
export function steer(canvas, camera, pick, moved) {
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [x, y] = pointers.get(event.pointerId);
    const { offsetX, offsetY } = event;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [offsetX, offsetY]);
    travelled += Math.hypot(offsetX - x, offsetY - y);
    camera.pan((offsetX - x) / pointers.size, (offsetY - y) / pointers.size);
    if (other) {
      const gap = (across, down) => Math.max(1, Math.hypot(across - other[0], down - other[1]));
      camera.zoom(
        gap(offsetX, offsetY) / gap(x, y),
        (offsetX + other[0]) / 2,
        (offsetY + other[1]) / 2,
      );
    }
    moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLACK) {
      pick(event.offsetX, event.offsetY, event.pointerType === "touch" ? 24 : 14);
    }
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      camera.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), event.offsetX, event.offsetY);
      moved();
    },
    { passive: false },
  );

  onKeys(
    canvas,
    {
      ArrowLeft: () => camera.pan(KEY_STEP, 0),
      ArrowRight: () => camera.pan(-KEY_STEP, 0),
      ArrowUp: () => camera.pan(0, KEY_STEP),
      ArrowDown: () => camera.pan(0, -KEY_STEP),
      "+": () => camera.zoom(ZOOM_STEP),
      "=": () => camera.zoom(ZOOM_STEP),
      "-": () => camera.zoom(1 / ZOOM_STEP),
      0: () => camera.fit(),
      Enter: () => pick(camera.width / 2, camera.height / 2, Infinity),
    },
    moved,
  );
}

/** Binds plain keys, and leaves the browser its shortcuts. */
export function onKeys(target, actions, after) {
  target.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key))
      return;
    event.preventDefault();
    actions[event.key]();
    after?.();
  });
}
