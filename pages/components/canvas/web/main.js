// The canvas. Streamlit runs the default export again, on the same nodes, whenever the data changes.
import { addIcon } from "./dom.js";
import { Editor } from "./editor.js";
import { wireFinder } from "./finder.js";
import { frameNow, valuesAt } from "./frames.js";
import { wireGestures } from "./gestures.js";
import { drawLabels } from "./labels.js";
import { NetworkLayer } from "./network.js";
import { Picker } from "./picker.js";
import { drawLegend } from "./scale.js";
import { SiteLayer } from "./sites.js";
import { branchLines, busLines, showTooltip } from "./tooltip.js";
import { View } from "./view.js";

const MOST_BUSES_DRAWN_EACH_FRAME = 150;
const REST_MS = 150;
const REACH_PX = 6;
const OFFERED_REACH_PX = 12; // the marked band of a line that may be chosen, and a little more
const GAP_AT_FOUND_BUS_PX = 30;

class Canvas {
  constructor(root) {
    this.root = root;
    this.picker = new Picker(this);
    this.sites = new SiteLayer(this.part("sites"), this.part("stems"));
    for (const button of root.querySelectorAll("[data-icon]")) addIcon(button, button.dataset.icon);
    wireGestures(this, (point) => this.click(point));
    wireFinder(this, ({ index, element }) => (element ? this.goToBranch(element) : this.goTo(index)));
    new ResizeObserver(() => this.draw()).observe(root);
    this.onStep = () => this.data.frames && this.showFrame();
  }

  part(name) {
    this.parts ??= Object.fromEntries([...this.root.querySelectorAll("[id]")].map((node) => [node.id, node]));
    return this.parts[name];
  }

  update(data, setStateValue) {
    Object.assign(this, { data, setStateValue });
    const { graph } = data;
    this.root.style.height = data.height;
    for (const [name, colour] of Object.entries(data.colours)) this.root.style.setProperty(`--${name}`, colour);
    if (this.network?.graph.id !== graph.id) {
      // What a plan adds to the network changes the drawing, but not where one looks.
      const viewKey = `feederplan-view-${data.key}-${graph.network_id}`;
      if (this.view?.storageKey !== viewKey) this.view = new View(graph, viewKey, () => this.follow());
      this.network = new NetworkLayer(this.part("network"), graph, this.view);
      this.painted = this.lit = null;
    }
    this.network.graph = graph; // the same drawing, but its branches may have been switched
    this.network.branches.forEach((branch, i) => branch.classList.toggle("open", !graph.edges[i].closed));
    if (data.editor) this.editor ??= new Editor(this);
    this.root.classList.toggle("picking", Boolean(data.picker));
    this.root.classList.toggle("headed", Boolean(data.heading));
    this.root.classList.toggle("played", Boolean(data.frames));
    [this.part("title").textContent, this.part("note").textContent] = data.heading ?? [];
    this.paint();
    this.onStep();
  }

  // Only colours, marks and words change, so that the picture, its names and its legend keep still.
  showFrame() {
    const frame = frameNow(this.data.frames);
    this.painted = null;
    this.network.paint(this.values, []);
    if (this.network.points) this.network.drawMarks();
    this.part("note").textContent = frame.note;
    this.sites.describe(frame.sites);
    if (this.lit !== null && !this.isPressed) this.pointOut(this.lit);
  }

  // While a site waits for its bus, its value there takes the place of the voltages and loadings.
  get values() {
    const { values, editor, frames } = this.data;
    if (frames) return valuesAt(values, frameNow(frames));
    const value_map = editor?.value_map[this.editor.dragged ?? this.editor.armed];
    return value_map ? { value_map, limit_in_words: {} } : values;
  }

  // What tooltips tell, also under the value map.
  get figures() {
    return this.data.frames ? this.values : this.data.values;
  }

  paint() {
    const { graph } = this.data;
    const { values } = this;
    const asking = this.editor?.menu.asking;
    const offered = asking && (asking.asks.table === "bus" ? [asking.from] : asking.asks.among);
    const highlight = offered ?? this.picker.present();
    const painted = JSON.stringify([values, highlight]);
    if (painted === this.painted) return this.showSites();
    this.painted = painted;
    this.network.paint(values, highlight);
    drawLegend(this.part("legend"), graph, this.data.frames ? this.data.values : values, highlight.length && this.data.marked_as);
    this.draw();
  }

  draw() {
    if (!this.root.isConnected) return;
    this.view.resize(this.root.clientWidth, this.root.clientHeight, this.part("legend").offsetHeight);
    this.network.draw();
    this.showSites();
    if (!this.isPressed) this.pointOut(this.lit);
  }

  showSites() {
    const { network } = this;
    const { sites, selected, year } = this.editor?.present() ?? this.data;
    const placed = sites.filter((site) => network.indexOf.has(site.bus));
    this.sites.show(placed, selected, Boolean(this.editor), year);
    if (this.data.frames) this.sites.describe(frameNow(this.data.frames).sites);
    if (!network.points) return;
    const controls = [...this.root.querySelectorAll(".panel")].map((node) => this.boxOf(node));
    const indices = (buses) => buses.map((bus) => network.indexOf.get(bus));
    const named = { sites: indices(placed.map((site) => site.bus)), sources: indices(this.data.graph.sources) };
    // While a day is played the names keep still, so they cannot follow its overloads.
    const overloads = this.data.frames ? [] : network.overloaded();
    drawLabels(network, { ...named, overloads }, this.sites.arrange(network, controls));
  }

  follow() {
    this.pointOut(null);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.data.graph.buses.length <= MOST_BUSES_DRAWN_EACH_FRAME) return this.draw();
      this.network.follow();
      this.sites.follow(this.network);
      this.editor?.menu.follow();
      clearTimeout(this.rest);
      this.rest = setTimeout(() => this.draw(), REST_MS);
    });
  }

  goTo(index) {
    const { x, y } = this.data.graph;
    const { zoom } = this.view.camera;
    const closer = Math.max(1, GAP_AT_FOUND_BUS_PX / this.network.gap);
    if (closer > 1.2 || !this.view.contains(this.network.pointOf(index), -40)) {
      this.view.look({ x: x[index], y: y[index], zoom: zoom * closer });
      this.draw();
    }
    this.pointOut(index);
    (this.editor ?? this.picker).choose(index);
  }

  goToBranch(element) {
    if (!this.view.contains(this.network.placeOf(element), -40)) {
      this.view.look({ ...this.view.camera, ...this.network.middles.get(element) });
      this.draw();
    }
    this.editor.chooseElement(element);
  }

  focusStage() {
    this.part("stage").focus({ preventScroll: true });
  }

  pointAt(event) {
    const box = this.part("stage").getBoundingClientRect();
    return { x: event.clientX - box.x, y: event.clientY - box.y };
  }

  boxOf(node) {
    const { x, y, width, height } = node.getBoundingClientRect();
    return { ...this.pointAt({ clientX: x, clientY: y }), width, height };
  }

  // While a site waits for its bus, the nearest one counts however far it is.
  busAt(point) {
    const isArmed = Boolean(this.editor?.awaitsBus);
    if (this.editor?.menu.asking && !isArmed) return null;
    const { index, value } = this.network.nearestBus(point, isArmed);
    return isArmed || value <= this.network.radius + REACH_PX ? index : null;
  }

  branchAt(point) {
    const among = this.editor?.menu.asking?.asks.among;
    const offered = among && this.network.nearestBranch(point, new Set(among));
    if (offered?.value <= OFFERED_REACH_PX) return offered.index;
    const { index, value } = this.network.nearestBranch(point);
    return value <= REACH_PX ? index : null;
  }

  click(point) {
    if (this.editor?.menu.isEcho(point)) return;
    if (this.data.picker?.branches) return this.picker.chooseBranch(this.branchAt(point));
    const bus = this.busAt(point);
    const branch = this.editor && bus === null ? this.branchAt(point) : null;
    if (branch === null) (this.editor ?? this.picker).choose(bus);
    else this.editor.chooseElement(this.data.graph.edges[branch].element);
  }

  hover(point) {
    const bus = this.busAt(point);
    this.pointOut(bus);
    this.editor?.menu.stretchTo(bus === null ? null : this.network.pointOf(bus));
    if (bus !== null) return;
    const index = this.branchAt(point);
    if (index === null) return;
    showTooltip(this.part("tooltip"), this.view, point, branchLines(this.data.graph, this.figures, index));
  }

  // Lights up a bus and says what is known about it; null puts the light out.
  pointOut(index) {
    const [{ graph }, values] = [this.data, this.figures];
    const light = this.part("light");
    this.lit = index;
    light.hidden = this.part("tooltip").hidden = index === null;
    if (index === null) return;
    const point = this.network.pointOf(index);
    light.dataset.litBus = graph.buses[index];
    light.style.translate = `${point.x}px ${point.y}px`;
    showTooltip(this.part("tooltip"), this.view, point, busLines(graph, { ...values, value_map: this.values.value_map }, index));
  }
}

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".canvas");
  root.canvas ??= new Canvas(root);
  root.canvas.update(data, setStateValue);
  window.addEventListener("feederplan-step", root.canvas.onStep);
  return () => window.removeEventListener("feederplan-step", root.canvas.onStep);
}
