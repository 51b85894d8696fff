// What can be done at a bus or branch: Python's list beside it, and the second click that some entries ask for.
import { addHtml, addIcon, clamp } from "./dom.js";
import { distance } from "./geometry.js";

const GAP_PX = 18;
const EDGE_PX = 8;
const DOUBLE_CLICK_MS = 500;

export class Menu {
  asking = null; // the entry that waits for its second bus or line
  isDismissed = false;

  constructor(editor) {
    this.editor = editor;
    this.canvas = editor.canvas;
    this.node = this.canvas.part("menu");
    this.node.onkeydown = (event) => this.onKey(event);
  }

  show(menu) {
    const drawn = JSON.stringify(menu);
    if (drawn !== this.drawn) {
      const hadFocus = this.node.matches(":focus-within");
      Object.assign(this, { drawn, menu, isDismissed: false });
      if (menu) this.fill();
      if (hadFocus) this.canvas.focusStage();
    }
    const wasHidden = this.node.hidden;
    this.node.hidden = !menu || this.isDismissed;
    if (this.node.hidden) return;
    this.follow();
    // The focus is taken only from the canvas, and never from a field of the page.
    if (wasHidden && this.canvas.root.matches(":focus-within")) this.items[0]?.focus({ preventScroll: true });
  }

  get items() {
    return [...this.node.querySelectorAll("button")];
  }

  fill() {
    const { title, entries } = this.menu;
    this.node.replaceChildren();
    this.node.setAttribute("aria-label", title);
    addHtml(this.node, "b", {}, title);
    for (const entry of entries) {
      const state = { role: "menuitem", "data-option": entry.key, "aria-disabled": !entry.edit };
      const item = addHtml(this.node, "button", state);
      addIcon(item, entry.key, entry.icon);
      addHtml(item, "span", {}, entry.label);
      addHtml(item, "small", {}, entry.note);
      item.onclick = (event) => entry.edit && this.take(entry, event);
    }
  }

  follow() {
    const { network, view } = this.canvas;
    if (!this.node.hidden && network.points) {
      const at = network.placeOf(this.menu.element);
      const { offsetWidth: width, offsetHeight: height } = this.node;
      const x = at.x + GAP_PX + width < view.width ? at.x + GAP_PX : at.x - GAP_PX - width;
      const within = (value, size, room) => clamp(value, EDGE_PX, Math.max(EDGE_PX, room - size - EDGE_PX));
      this.node.style.translate = `${within(x, width, view.width)}px ${within(at.y - GAP_PX, height, view.height)}px`;
    }
  }

  dismiss() {
    this.isDismissed = this.node.hidden = true;
  }

  // The second half of a double click on an entry falls on the network, where it would choose a bus.
  isEcho(point) {
    return this.taken && performance.now() - this.taken.time < DOUBLE_CLICK_MS && distance(point, this.taken) < EDGE_PX;
  }

  take(entry, event) {
    this.taken = { ...this.canvas.pointAt(event), time: performance.now() };
    this.dismiss();
    this.canvas.focusStage();
    if (entry.asks) this.ask({ ...entry, from: this.menu.element });
    else this.editor.send(entry.edit);
  }

  ask(entry) {
    this.asking = entry;
    this.canvas.root.classList.toggle("asking", Boolean(entry));
    this.editor.prompt(entry?.asks.prompt ?? "");
    this.stretchTo(null);
  }

  // The element that was clicked or found for the entry that waits; with none, the entry is called off.
  answer(element) {
    const { edit, asks } = this.asking;
    if (element !== null && !asks.among.includes(element)) return this.editor.prompt(`${asks.otherwise} ${asks.prompt}`);
    this.ask(null);
    this.canvas.focusStage();
    if (element !== null) this.editor.send({ ...edit, other: element });
  }

  // A new line follows the pointer from its first bus.
  stretchTo(point) {
    const isDrawn = point && this.asking?.asks.table === "bus";
    const from = isDrawn && this.canvas.network.placeOf(this.asking.from);
    this.canvas.part("band").setAttribute("d", isDrawn ? `M${from.x} ${from.y}L${point.x} ${point.y}` : "");
  }

  onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const { items } = this;
    items.at((items.indexOf(event.target) + step) % items.length).focus({ preventScroll: true });
  }
}
