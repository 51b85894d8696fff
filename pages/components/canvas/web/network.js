// Buses and branches. While the view moves, the browser shifts the finished picture; it is redrawn at rest.
import { addSvg, clamp } from "./dom.js";
import { distance, distanceToRoute, leastOf, middleOf, typicalGap } from "./geometry.js";
import { colourAt } from "./scale.js";
import { project } from "./view.js";

const OFF_STAGE_PX = 600; // drawn beyond the edge, so that a pan has something to bring in
const MOST_BUSES_OF_SMALL = 500;
const SHORT_PX = 12; // of a branch, between the rims of its buses
const MOST_OVERLOAD_RINGS = 12; // more would hide the network
const DENSE_BELOW_PX = 2.5; // buses of a smaller radius have no ring, which would hide their neighbours

function pathOf(route) {
  return `M${route.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}

function circlePath({ x, y }, r) {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

function arrowPath({ x, y, dx, dy }, size) {
  const [u, v] = [dx * size, dy * size];
  return `M${x + u} ${y + v}L${x - u - 0.8 * v} ${y - v + 0.8 * u}L${x - u + 0.8 * v} ${y - v - 0.8 * u}z`;
}

function middleInLayout(route) {
  const { x, y } = middleOf(route.map(([x, y]) => ({ x, y })));
  return { x, y };
}

export class NetworkLayer {
  constructor(svg, graph, view) {
    Object.assign(this, { svg, graph, view });
    svg.replaceChildren();
    svg.style.setProperty("--off-stage", `${OFF_STAGE_PX}px`);
    this.isLarge = graph.buses.length > MOST_BUSES_OF_SMALL;
    const path = (name) => addSvg(svg, "path", { class: name });
    this.marked = path("marked");
    this.laterMeasures = path("measures later");
    this.measures = path("measures");
    this.measureGaps = path("measure-gaps");
    this.overloads = path("overloads");
    this.branches = graph.edges.map((edge) => path(`branch${edge.closed ? "" : " open"}${edge.later ? " later" : ""}`));
    this.transformers = path("transformers");
    this.arrows = path("arrows");
    this.sources = path("sources");
    this.rings = path("rings");
    this.buses = graph.buses.map((bus, i) =>
      addSvg(svg, "circle", { class: graph.supplied[i] ? "bus" : "bus dead", "data-bus": bus }),
    );
    if (this.isLarge) svg.append(this.sources, this.transformers); // or the buses would bury them
    this.overloadRings = path("overload-rings");
    this.labels = addSvg(svg, "g", { class: "labels" });
    this.indexOf = new Map(graph.buses.map((bus, i) => [bus, i]));
    this.middles = new Map(graph.edges.map(({ element, route }) => [element, middleInLayout(route)]));
  }

  paint(values, highlight) {
    this.values = values;
    this.highlight = new Set(highlight);
    const colour = (part, i) => (part?.shown[i] == null ? "" : colourAt(part.scale.stops, part.shown[i]));
    this.buses.forEach((bus, i) => {
      const violated = values.voltage?.violated[i];
      bus.style.fill = violated ? `var(--${violated})` : colour(values.value_map ?? values.voltage, i);
      bus.toggleAttribute("data-outside", Boolean(violated));
    });
    this.branches.forEach((branch, i) => (branch.style.stroke = colour(values.loading, i)));
  }

  draw() {
    const { graph } = this;
    this.drawn = this.view.projection;
    this.points = graph.x.map((x, i) => project(this.drawn, x, graph.y[i]));
    this.routes = graph.edges.map((edge) => edge.route.map(([x, y]) => project(this.drawn, x, y)));
    this.gap = typicalGap(this.points);
    this.radius = clamp(this.gap * 0.3, this.isLarge ? 1.5 : 3.3, 8);
    this.isDense = this.radius < DENSE_BELOW_PX;
    this.svg.classList.toggle("dense", this.isDense);
    this.svg.style.transform = "";
    const size = [this.view.width, this.view.height].map((px) => px + 2 * OFF_STAGE_PX);
    this.svg.setAttribute("viewBox", [-OFF_STAGE_PX, -OFF_STAGE_PX, ...size].join(" "));
    this.svg.style.setProperty("--line", `${clamp(this.radius * 0.45, this.isDense ? 1 : 1.4, 3.2)}px`);
    // In a large network, what lies far off the stage is left out, which shortens the redraw.
    const isDrawn = (node, route) => !node.classList.toggle("far", this.isLarge && !this.view.meets(route, OFF_STAGE_PX));
    this.buses.forEach((bus, i) => {
      if (!isDrawn(bus, [this.points[i]])) return;
      bus.setAttribute("cx", this.points[i].x.toFixed(1));
      bus.setAttribute("cy", this.points[i].y.toFixed(1));
      bus.setAttribute("r", this.radius.toFixed(1));
    });
    this.branches.forEach((branch, i) => {
      if (isDrawn(branch, this.routes[i])) branch.setAttribute("d", pathOf(this.routes[i]));
    });
    this.drawMarks();
  }

  drawMarks() {
    const { graph, points, routes, radius, highlight } = this;
    const { voltage, loading, measures, later_measures } = this.values;
    const near = (point) => this.view.contains(point, OFF_STAGE_PX);
    const rings = (test, r) => points.filter((point, i) => test(i) && near(point)).map((point) => circlePath(point, r));
    const lines = (test) => routes.filter((route, i) => test(i) && this.view.meets(route, OFF_STAGE_PX)).map(pathOf);
    const set = (node, parts) => node.setAttribute("d", parts.join(""));

    set(this.rings, rings((i) => !this.isDense && voltage?.violated[i], radius * 1.3 + 1.5));
    set(this.measures, lines((i) => measures?.[i]));
    set(this.laterMeasures, lines((i) => later_measures?.[i]));
    set(this.measureGaps, lines((i) => measures?.[i] || later_measures?.[i]));
    set(this.overloads, lines((i) => loading?.violated[i]));
    // Buses and windings bury the hatching of a short branch, so it gets a ring on top of them.
    const buried = this.overloaded().filter(({ index, length }) => graph.edges[index].transformer || length < SHORT_PX + 2 * radius);
    const ringed = [];
    for (const middle of buried.filter(near)) {
      const isApart = ringed.every((other) => distance(middle, other) > 2 * this.overloadRadius);
      if (isApart && ringed.length < MOST_OVERLOAD_RINGS) ringed.push(middle);
    }
    set(this.overloadRings, ringed.map((middle) => circlePath(middle, this.overloadRadius)));
    set(this.marked, [
      ...rings((i) => highlight.has(`bus ${graph.buses[i]}`), radius),
      ...lines((i) => highlight.has(graph.edges[i].element)),
    ]);
    const half = radius + 4;
    const square = ({ x, y }) => `M${x - half} ${y - half}h${2 * half}v${2 * half}h${-2 * half}z`;
    set(this.sources, graph.sources.map((bus) => points[this.indexOf.get(bus)]).filter(near).map(square));
    const r = clamp(radius, 3.5, 7);
    const windings = ({ x, y, dx, dy }) =>
      [-0.6, 0.6].map((side) => circlePath({ x: x + side * r * dx, y: y + side * r * dy }, r));
    const transformers = routes.filter((_, i) => graph.edges[i].transformer).map(middleOf);
    set(this.transformers, transformers.filter(near).flatMap(windings));
    set(this.arrows, this.arrowPaths().filter(Boolean));
  }

  get overloadRadius() {
    return this.radius + 11;
  }

  // The middles of the overloaded branches, the worst first.
  overloaded() {
    const { shown, violated } = this.values.loading ?? { violated: [] };
    const indices = [...violated.keys()].filter((index) => violated[index]).sort((a, b) => shown[b] - shown[a]);
    return indices.map((index) => ({ ...middleOf(this.routes[index]), index, percent: shown[index] }));
  }

  arrowPaths() {
    const flows = this.values.flow?.shown ?? [];
    const largest = flows.reduce((most, flow) => Math.max(most, Math.abs(flow)), 0);
    return flows.map((flow, i) => {
      if (!flow || !this.graph.edges[i].closed || !this.view.meets(this.routes[i], OFF_STAGE_PX)) return null;
      const middle = middleOf(this.routes[i]);
      const size = Math.min(3.5 + 3.5 * Math.sqrt(Math.abs(flow) / largest), middle.length / 2 - this.radius);
      return size < 2.5 ? null : arrowPath(middle, Math.sign(flow) * size);
    });
  }

  follow() {
    const now = this.view.projection;
    const scale = now.kx / this.drawn.kx;
    const [x, y] = [now.left - scale * this.drawn.left, now.top - scale * this.drawn.top];
    this.svg.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
  }

  pointOf(index) {
    return project(this.view.projection, this.graph.x[index], this.graph.y[index]);
  }

  // Of a bus or the middle of a branch, given as text such as "line 3".
  placeOf(element) {
    const middle = this.middles.get(element);
    if (middle) return project(this.view.projection, middle.x, middle.y);
    return this.pointOf(this.indexOf.get(Number(element.split(" ")[1])));
  }

  // A site needs a supplied bus of the network's own; those that a plan adds come last.
  nearestBus(point, isForSite) {
    const { x, y, supplied, own_buses } = this.graph;
    const now = this.view.projection;
    const isBarred = (i) => isForSite && !(supplied[i] && i < own_buses);
    return leastOf(x, (_, i) => (isBarred(i) ? Infinity : distance(point, project(now, x[i], y[i]))));
  }

  nearestBranch(point, among) {
    const isBarred = (i) => among && !among.has(this.graph.edges[i].element);
    return leastOf(this.routes, (route, i) => (isBarred(i) ? Infinity : distanceToRoute(point, route)));
  }
}
