// Plane geometry on points of {x, y}.

export function distance(a, b) {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

export function distanceToRoute(point, route) {
  let least = Infinity;
  for (let i = 1; i < route.length; i++) {
    const [a, b] = [route[i - 1], route[i]];
    const [dx, dy] = [b.x - a.x, b.y - a.y];
    const along = Math.min(1, Math.max(0, ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, distance(point, { x: a.x + along * dx, y: a.y + along * dy }));
  }
  return least;
}

export function distanceToBox(point, { x, y, width, height }) {
  return Math.hypot(Math.max(x - point.x, 0, point.x - x - width), Math.max(y - point.y, 0, point.y - y - height));
}

// The point half way along a route, the unit direction there, and the route's length.
export function middleOf(route) {
  const lengths = route.slice(1).map((point, i) => distance(point, route[i]));
  const length = lengths.reduce((a, b) => a + b, 0);
  let left = length / 2;
  let i = 0;
  while (i < lengths.length - 1 && left > lengths[i]) left -= lengths[i++];
  const dx = (route[i + 1].x - route[i].x) / (lengths[i] || 1);
  const dy = (route[i + 1].y - route[i].y) / (lengths[i] || 1);
  return { x: route[i].x + left * dx, y: route[i].y + left * dy, dx, dy, length };
}

// The index with the least measure, and that measure.
export function leastOf(items, measure) {
  let best = { index: -1, value: Infinity };
  items.forEach((item, index) => {
    const value = measure(item, index);
    if (value < best.value) best = { index, value };
  });
  return best;
}

// The median distance from a point to its nearest neighbour, from a sample.
export function typicalGap(points) {
  const stride = Math.ceil(points.length / 60);
  const gaps = points
    .filter((_, i) => i % stride === 0)
    .map((point) => leastOf(points, (other) => distance(point, other) || Infinity).value)
    .sort((a, b) => a - b);
  return gaps[gaps.length >> 1];
}

// Remembers which parts of the stage are in use, so that labels cover nothing.
export class Occupancy {
  static CELL_PX = 4;
  cells = new Set();

  *cellsOf({ x, y, width, height }) {
    const size = Occupancy.CELL_PX;
    for (let i = Math.floor(x / size); i <= (x + width) / size; i++) {
      for (let j = Math.floor(y / size); j <= (y + height) / size; j++) yield i * 4096 + j;
    }
  }

  take(box) {
    for (const cell of this.cellsOf(box)) this.cells.add(cell);
  }

  isFree(box) {
    for (const cell of this.cellsOf(box)) if (this.cells.has(cell)) return false;
    return true;
  }
}

// Small boxes that together cover the line from a to b.
export function boxesAlong(a, b) {
  const count = Math.ceil(distance(a, b) / Occupancy.CELL_PX);
  const at = (share) => ({ x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y) });
  return Array.from({ length: count }, (_, i) => boxAround(at((i + 1) / count), Occupancy.CELL_PX / 2));
}

export function boxAround(point, radius) {
  return { x: point.x - radius, y: point.y - radius, width: 2 * radius, height: 2 * radius };
}
