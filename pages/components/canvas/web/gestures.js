// Looking around: pan, zoom, hover and their keys.
import { distance } from "./geometry.js";

const CLICK_SLACK_PX = 4;
const KEY_PAN_PX = 60;
const ZOOM_STEP = 1.5;

// Follows one press to its end. It is a click unless the pointer travels; Escape calls it off.
export function trackPress(canvas, press, { move, drop, click, end }) {
  const start = canvas.pointAt(press);
  const listeners = new AbortController();
  let last = null;
  const finish = () => {
    listeners.abort();
    canvas.isPressed = false;
    end?.();
  };
  const listen = (type, handle) => window.addEventListener(type, handle, { signal: listeners.signal, capture: true });
  canvas.isPressed = true;
  listen("pointermove", (event) => {
    const point = canvas.pointAt(event);
    if (event.pointerId !== press.pointerId || (!last && distance(point, start) < CLICK_SLACK_PX)) return;
    move(point, last ?? start);
    last = point;
  });
  listen("pointerup", (event) => {
    finish();
    if (last) drop?.(canvas.pointAt(event), event);
    else click?.(start);
  });
  listen("pointercancel", finish);
  listen("keydown", (event) => event.key === "Escape" && finish());
}

export function wireGestures(canvas, onClick) {
  const stage = canvas.part("stage");
  stage.onpointerdown = (event) => {
    if (event.button > 1 || !event.isPrimary || event.target.closest("button")) return;
    trackPress(canvas, event, {
      move(point, last) {
        stage.classList.add("panning");
        canvas.pointOut(null);
        canvas.view.panBy(point.x - last.x, point.y - last.y);
      },
      click: onClick,
      end: () => stage.classList.remove("panning"),
    });
  };
  stage.onpointermove = (event) => canvas.isPressed || canvas.hover(canvas.pointAt(event));
  stage.onpointerleave = () => canvas.isPressed || canvas.pointOut(null);

  const onWheel = (event) => {
    // On a page that scrolls, the wheel belongs to the page until the picture is clicked.
    if (!canvas.data.editor && !event.ctrlKey && !stage.matches(":focus-within")) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    canvas.view.zoomBy(Math.exp(-0.002 * pixels), canvas.pointAt(event));
  };
  stage.addEventListener("wheel", onWheel, { passive: false });

  const moves = {
    "+": () => canvas.view.zoomBy(ZOOM_STEP),
    "-": () => canvas.view.zoomBy(1 / ZOOM_STEP),
    0: () => canvas.view.fit(),
    ArrowLeft: () => canvas.view.panBy(KEY_PAN_PX, 0),
    ArrowRight: () => canvas.view.panBy(-KEY_PAN_PX, 0),
    ArrowUp: () => canvas.view.panBy(0, KEY_PAN_PX),
    ArrowDown: () => canvas.view.panBy(0, -KEY_PAN_PX),
  };
  canvas.part("zoom-in").onclick = moves["+"];
  canvas.part("zoom-out").onclick = moves["-"];
  canvas.part("fit").onclick = moves[0];
  stage.onkeydown = (event) => {
    if (!(event.key in moves) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    moves[event.key]();
  };
}
