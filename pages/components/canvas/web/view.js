// Pan and zoom: the map from the layout's coordinates to the pixels of the stage.
import { clamp } from "./dom.js";

const FIT_MARGIN_PX = 64;
const LEGEND_GAP_PX = 24;
const MAX_SCHEMATIC_STRETCH = 3;
const MIN_ZOOM = 0.5;
const MAX_ZOOM = 2000;

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  return { middle: (low + high) / 2, span: Math.max(high - low, 1e-3) };
}

export class View {
  constructor(graph, storageKey, onChange) {
    const routes = graph.edges.flatMap((edge) => edge.route);
    this.across = extent([...graph.x, ...routes.map((point) => point[0])]);
    this.up = extent([...graph.y, ...routes.map((point) => point[1])]);
    this.geographic = graph.geographic;
    this.storageKey = storageKey;
    this.onChange = onChange;
    this.width = this.height = 0;
    this.bottomMargin = FIT_MARGIN_PX;
    // Zoom counts from the fitted view, so a stored view suits any size of window.
    this.camera = JSON.parse(sessionStorage.getItem(storageKey)) ?? this.fitted();
  }

  fitted() {
    return { x: this.across.middle, y: this.up.middle, zoom: 1 };
  }

  // The fitted network stays clear of the legend. At one width the margin only grows, so that the picture keeps
  // still when the legend changes during a drag.
  resize(width, height, legendHeight) {
    const least = width === this.width ? this.bottomMargin : FIT_MARGIN_PX;
    Object.assign(this, { width, height, bottomMargin: Math.max(least, legendHeight + LEGEND_GAP_PX) });
  }

  get middle() {
    return { x: this.width / 2, y: (this.height + FIT_MARGIN_PX - this.bottomMargin) / 2 };
  }

  // Screen x is x * kx + left; screen y is top - y * ky.
  get projection() {
    const fitX = Math.max(this.width - 2 * FIT_MARGIN_PX, 50) / this.across.span;
    const fitY = Math.max(this.height - FIT_MARGIN_PX - this.bottomMargin, 50) / this.up.span;
    const most = Math.min(fitX, fitY) * (this.geographic ? 1 : MAX_SCHEMATIC_STRETCH);
    const kx = Math.min(fitX, most) * this.camera.zoom;
    const ky = Math.min(fitY, most) * this.camera.zoom;
    return { kx, ky, left: this.middle.x - this.camera.x * kx, top: this.middle.y + this.camera.y * ky };
  }

  contains(point, margin = 0) {
    return point.x >= -margin && point.y >= -margin && point.x <= this.width + margin && point.y <= this.height + margin;
  }

  // Whether the box around a route reaches the stage.
  meets(route, margin) {
    const spans = (axis, size) => route.some((at) => at[axis] >= -margin) && route.some((at) => at[axis] <= size + margin);
    return spans("x", this.width) && spans("y", this.height);
  }

  look(camera) {
    this.camera = camera;
    sessionStorage.setItem(this.storageKey, JSON.stringify(camera));
    this.onChange();
  }

  fit() {
    this.look(this.fitted());
  }

  panBy(dx, dy) {
    const { kx, ky } = this.projection;
    this.look({ ...this.camera, x: this.camera.x - dx / kx, y: this.camera.y + dy / ky });
  }

  zoomBy(factor, at = this.middle) {
    const { kx, ky } = this.projection;
    const zoom = clamp(this.camera.zoom * factor, MIN_ZOOM, MAX_ZOOM);
    const share = 1 - this.camera.zoom / zoom;
    const x = this.camera.x + (share * (at.x - this.middle.x)) / kx;
    const y = this.camera.y - (share * (at.y - this.middle.y)) / ky;
    this.look({ x, y, zoom });
  }
}

export function project({ kx, ky, left, top }, x, y) {
  return { x: x * kx + left, y: top - y * ky };
}
