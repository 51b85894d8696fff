// Placing, moving, copying and deleting what a plan builds, by pointer and by keyboard.
import { addHtml, addIcon } from "./dom.js";
import { trackPress } from "./gestures.js";
import { Menu } from "./menu.js";
import { EditQueue } from "./queue.js";
import { YearSlider } from "./years.js";

export class Editor {
  queue = new EditQueue();
  armed = null; // the kind of site that the next chosen bus gets
  dragged = null; // the kind of site under the pointer

  constructor(canvas) {
    this.canvas = canvas;
    this.kinds = canvas.data.editor.kinds;
    this.menu = new Menu(this);
    this.years = new YearSlider(this);
    canvas.root.classList.add("editable");
    canvas.part("find").placeholder = canvas.part("find").ariaLabel = "Find a bus or line";
    for (const [kind, { in_palette }] of Object.entries(this.kinds)) if (in_palette) this.addPaletteItem(kind);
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
    this.years.show(editor.years, isWaiting);
    this.menu.show(isWaiting ? null : editor.menu);
    this.canvas.root.classList.toggle("stale", editor.stale);
    this.canvas.part("undo").disabled = !editor.can_undo && !isWaiting;
    this.canvas.part("redo").disabled = !editor.can_redo && !isWaiting;
    const refusal = isWaiting ? "" : editor.refusal;
    const note = this.canvas.part("refusal");
    note.hidden = !refusal;
    if (note.textContent !== refusal) note.textContent = refusal; // each change is read aloud
    return { ...this.state, year: this.years.year };
  }

  // Whether the next click goes to the nearest bus, however far that is.
  get awaitsBus() {
    return Boolean(this.armed) || this.menu.asking?.asks.table === "bus";
  }

  send(edit) {
    const { plan, revision } = this.canvas.data.editor;
    this.canvas.setStateValue("queue", this.queue.push({ ...edit, plan, revision, year: this.years.year }));
    this.canvas.showSites();
  }

  select(name) {
    const hasPlace = this.canvas.data.highlight.length > 0;
    if (name !== this.state.selected || hasPlace) this.send({ action: "select", name });
  }

  place(kind, bus, original) {
    let number = 1;
    const { label, icon } = this.kinds[kind];
    while (this.state.sites.some((site) => site.name === `${label} ${number}`)) number++;
    const name = `${label} ${number}`;
    this.arm(null);
    this.send({ action: original ? "copy" : "add", kind, bus, name, original, icon });
    this.canvas.sites.items.get(name).node.focus({ preventScroll: true });
  }

  arm(kind) {
    this.armed = kind;
    this.menu.dismiss();
    if (this.menu.asking) this.menu.ask(null);
    for (const item of this.canvas.part("palette").children) {
      item.setAttribute("aria-pressed", item.dataset.palette === kind);
    }
    this.prompt(kind ? `${this.kinds[kind].label}: click a bus, or type its name and press Enter.` : "");
  }

  prompt(words) {
    this.canvas.part("hint").textContent = words;
    this.canvas.paint();
    if (words) this.canvas.part("find").focus({ preventScroll: true });
  }

  // A bus was clicked or found; with no index, the empty stage was clicked.
  choose(index) {
    const { buses, supplied, names } = this.canvas.data.graph;
    if (!this.armed) return this.chooseElement(index === null ? null : `bus ${buses[index]}`);
    if (index === null) return this.arm(null);
    if (supplied[index]) return this.place(this.armed, buses[index]);
    this.prompt(`${names[index]} is not supplied. Choose another bus.`);
  }

  chooseElement(element) {
    if (this.menu.asking) this.menu.answer(element);
    else if (element === null) this.select(null);
    else this.send({ action: "select-place", element, name: null });
  }

  addPaletteItem(kind) {
    const title = "Drag onto a bus, or press and then choose the bus";
    const item = addHtml(this.canvas.part("palette"), "button", { "data-palette": kind, "aria-pressed": false, title });
    addIcon(addHtml(item, "span", { class: `badge ${kind}` }), kind, this.kinds[kind].icon);
    item.append(this.kinds[kind].label);
    const toggle = () => this.arm(this.armed === kind ? null : kind);
    item.onpointerdown = (event) => this.drag(event, kind, (bus) => this.place(kind, bus), toggle);
    item.onclick = (event) => event.detail === 0 && toggle();
  }

  dragSite(press, { name, kind, bus: from }) {
    if (!(kind in this.kinds)) return press.button === 0 && this.select(name);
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
    addIcon(ghost, kind, this.kinds[kind].icon);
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
        canvas.editor.menu.dismiss();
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
    // Backspace on the list of scenarios or in the menu is not meant for the selected site.
    const isElsewhere = event.target.closest("#years, #menu");
    const name = isElsewhere ? null : (event.target.dataset.site ?? this.state.selected);
    const site = this.state.sites.find((site) => site.name === name);
    const remove = () => site && this.send({ action: "delete", name });
    const command = {
      escape: () => this.arm(null),
      delete: remove,
      backspace: remove,
      "Ctrl+d": () => site?.kind in this.kinds && this.place(site.kind, site.bus, name),
      "Ctrl+z": () => this.send({ action: event.shiftKey ? "redo" : "undo" }),
      "Ctrl+y": () => this.send({ action: "redo" }),
    }[key];
    if (!command) return;
    event.preventDefault();
    // The focused site may be about to go, and the keys must keep working.
    if (!this.canvas.isPressed) this.canvas.focusStage();
    command();
  }
}
