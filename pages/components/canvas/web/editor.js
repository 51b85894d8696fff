// Placing, moving, copying and deleting sites, by pointer and by keyboard.
import { addHtml, addIcon } from "./dom.js";
import { trackPress } from "./gestures.js";
import { EditQueue } from "./queue.js";

export class Editor {
  queue = new EditQueue();
  armed = null; // the kind of site that the next chosen bus gets
  dragged = null; // the kind of site under the pointer

  constructor(canvas) {
    this.canvas = canvas;
    this.kinds = canvas.data.editor.kinds;
    canvas.root.classList.add("editable");
    for (const kind of Object.keys(this.kinds)) this.addPaletteItem(kind);
    const sites = canvas.part("sites");
    const siteOf = (event) => canvas.sites.items.get(event.target.closest("[data-site]").dataset.site).site;
    sites.onpointerdown = (event) => this.dragSite(event, siteOf(event));
    sites.onclick = (event) => event.detail === 0 && this.select(siteOf(event).name);
    canvas.part("undo").onclick = () => this.send({ action: "undo" });
    canvas.part("redo").onclick = () => this.send({ action: "redo" });
    canvas.root.onkeydown = (event) => this.onKey(event);
  }

  // The sites to draw: Python's, with the edits that it has not seen yet.
  present() {
    const { sites, editor } = this.canvas.data;
    this.queue.acknowledge(editor.acknowledged);
    this.state = this.queue.foresee(sites, editor.selected);
    const isWaiting = this.queue.pending.length > 0;
    this.canvas.root.setAttribute("aria-busy", isWaiting);
    this.canvas.root.classList.toggle("stale", editor.stale);
    this.canvas.part("undo").disabled = !editor.can_undo && !isWaiting;
    this.canvas.part("redo").disabled = !editor.can_redo && !isWaiting;
    const refusal = isWaiting ? "" : editor.refusal;
    const note = this.canvas.part("refusal");
    note.hidden = !refusal;
    if (note.textContent !== refusal) note.textContent = refusal; // each change is read aloud
    return this.state;
  }

  send(edit) {
    const { plan, revision } = this.canvas.data.editor;
    this.canvas.setStateValue("queue", this.queue.push({ ...edit, plan, revision }));
    this.canvas.showSites();
  }

  select(name) {
    const hasBranch = this.canvas.data.highlight.length > 0;
    if (name !== this.state.selected || hasBranch) this.send({ action: "select", name });
  }

  selectBranch(element) {
    this.send({ action: "select-branch", element, name: null });
  }

  place(kind, bus, original) {
    let number = 1;
    while (this.state.sites.some((site) => site.name === `${this.kinds[kind]} ${number}`)) number++;
    const name = `${this.kinds[kind]} ${number}`;
    this.arm(null);
    this.send({ action: original ? "copy" : "add", kind, bus, name, original });
    this.canvas.sites.items.get(name).node.focus({ preventScroll: true });
  }

  arm(kind) {
    this.armed = kind;
    const hint = this.canvas.part("hint");
    hint.textContent = kind ? `${this.kinds[kind]}: click a bus, or type its name and press Enter.` : "";
    for (const item of this.canvas.part("palette").children) {
      item.setAttribute("aria-pressed", item.dataset.palette === kind);
    }
    this.canvas.paint();
    if (kind) this.canvas.part("find").focus();
  }

  // A bus was clicked or found; with no index, the empty stage was clicked.
  choose(index) {
    const { buses, supplied, names } = this.canvas.data.graph;
    if (!this.armed) return this.select(null);
    if (index === null) return this.arm(null);
    if (supplied[index]) return this.place(this.armed, buses[index]);
    this.canvas.part("hint").textContent = `${names[index]} is not supplied. Choose another bus.`;
  }

  addPaletteItem(kind) {
    const title = "Drag onto a bus, or press and then choose the bus";
    const item = addHtml(this.canvas.part("palette"), "button", { "data-palette": kind, "aria-pressed": false, title });
    addIcon(addHtml(item, "span", { class: `badge ${kind}` }), kind);
    item.append(this.kinds[kind]);
    const toggle = () => this.arm(this.armed === kind ? null : kind);
    item.onpointerdown = (event) => this.drag(event, kind, (bus) => this.place(kind, bus), toggle);
    item.onclick = (event) => event.detail === 0 && toggle();
  }

  dragSite(press, { name, kind, bus: from }) {
    const drop = (bus, event) => {
      if (event.altKey || event.ctrlKey) this.place(kind, bus, name);
      else if (bus === from) this.select(name);
      else this.send({ action: "move", name, bus });
    };
    // The badge stands off its bus, so a slip of the hand must not carry it to a neighbour.
    this.drag(press, kind, drop, () => this.select(name), { box: press.target.closest("button"), bus: from });
  }

  drag(press, kind, onDrop, click, home) {
    if (press.button !== 0) return;
    const { canvas } = this;
    const ghost = addHtml(null, "div", { class: `ghost badge ${kind}` });
    addIcon(ghost, kind);
    const isOver = (node, point) => {
      const { x, y, width, height } = canvas.boxOf(node);
      return point.x >= x && point.x <= x + width && point.y >= y && point.y <= y + height;
    };
    const targetAt = (point) => {
      if (!canvas.view.contains(point) || isOver(canvas.part("palette"), point)) return null;
      const nearest = canvas.network.nearestBus(point, true);
      const isHome = home && isOver(home.box, point) && nearest.value > canvas.network.radius;
      return isHome ? canvas.network.indexOf.get(home.bus) : nearest.index;
    };
    const carry = (carried) => {
      if (carried === this.dragged) return;
      this.dragged = carried;
      canvas.paint();
    };
    trackPress(canvas, press, {
      move(point) {
        carry(kind);
        canvas.root.append(ghost);
        canvas.root.classList.add("dragging");
        ghost.style.translate = `${point.x}px ${point.y}px`;
        canvas.pointOut(targetAt(point));
      },
      drop(point, event) {
        const index = targetAt(point);
        if (index !== null) onDrop(canvas.data.graph.buses[index], event);
      },
      click,
      end() {
        carry(null);
        ghost.remove();
        canvas.root.classList.remove("dragging");
        canvas.pointOut(null);
      },
    });
  }

  onKey(event) {
    const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.key.toLowerCase()}`;
    const name = event.target.dataset.site ?? this.state.selected;
    const site = this.state.sites.find((site) => site.name === name);
    const remove = () => site && this.send({ action: "delete", name });
    const command = {
      escape: () => this.armed && this.arm(null),
      delete: remove,
      backspace: remove,
      "Ctrl+d": () => site && this.place(site.kind, site.bus, name),
      "Ctrl+z": () => this.send({ action: event.shiftKey ? "redo" : "undo" }),
      "Ctrl+y": () => this.send({ action: "redo" }),
    }[key];
    if (!command) return;
    event.preventDefault();
    // The focused site may be about to go, and the keys must keep working.
    if (!this.canvas.isPressed) this.canvas.part("stage").focus({ preventScroll: true });
    command();
  }
}
