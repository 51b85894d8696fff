// The worst overload's name, and bus names where there is room: more appear as the view zooms in.
import { addSvg } from "./dom.js";
import { Occupancy, boxAround, distance, distanceToBox, leastOf, middleOf } from "./geometry.js";

const LABEL_HEIGHT_PX = 10;
const LABEL_SPACING_PX = 4;
const YEAR_GAP_PX = 11; // clear of the two lines that mark a measure
const LONGEST_LABEL = 28;
const GAP_FOR_ALL_LABELS_PX = 24;
const MOST_BUSES_LABELLED_CLOSER = 80;
const LEAST_AREA_PER_BUS_PX2 = 2500; // on a map, where some buses always lie close together
const MOST_LABELS = 200;
const MOST_SITES_NAMED_IN_A_CROWD = 2; // the names of more buses would hide the network around the sites

const ruler = document.createElement("canvas").getContext("2d");

function placesAround({ x, y }, width, gap) {
  const height = LABEL_HEIGHT_PX;
  const [above, below, right, left] = [y - gap - height, y + gap, x + gap, x - gap - width];
  const corners = [
    [x - width / 2, below],
    [x - width / 2, above],
    [right, y - height / 2],
    [left, y - height / 2],
    [right, above],
    [right, below],
    [left, above],
    [left, below],
  ];
  return corners.map(([x, y]) => ({ x, y, width, height }));
}

function takeBranches(taken, layer) {
  const reach = layer.view.width + layer.view.height;
  for (const route of layer.routes) {
    for (let i = 1; i < route.length; i++) {
      const [a, b] = layer.view.contains(route[i]) ? [route[i], route[i - 1]] : [route[i - 1], route[i]];
      if (!layer.view.contains(a)) continue;
      const length = distance(a, b);
      for (let along = 0; along < Math.min(length, reach); along += Occupancy.CELL_PX) {
        taken.take(boxAround({ x: a.x + ((b.x - a.x) * along) / length, y: a.y + ((b.y - a.y) * along) / length }, 0));
      }
    }
  }
}

function shortName(name) {
  return name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
}

function isOnStage(view, box) {
  return view.contains(box) && view.contains({ x: box.x + box.width, y: box.y + box.height });
}

function addLabel(layer, box, text, { backed, look = "" }) {
  const back = { class: "label-backs", x: box.x - 2, y: box.y - 1, width: box.width + 4, height: box.height + 4, rx: 3 };
  if (backed) addSvg(layer.labels, "rect", back);
  addSvg(layer.labels, "text", { class: look, x: box.x, y: box.y + LABEL_HEIGHT_PX - 1 }, text);
}

// It is drawn even where it has no free room: then where it hides the fewest buses.
function labelOverload(layer, middle, visible, taken) {
  const text = `${shortName(layer.graph.edges[middle.index].name)}: ${middle.percent.toFixed(1)} %`;
  const width = ruler.measureText(text).width * 1.06; // its type is bolder than the ruler's
  const places = placesAround(middle, width, layer.overloadRadius + 6).filter((box) => isOnStage(layer.view, box));
  const hidden = (box) => visible.filter((i) => distanceToBox(layer.points[i], box) < layer.radius + 2).length;
  const box = places[leastOf(places, (box) => hidden(box) + (taken.isFree(box) ? 0 : visible.length)).index];
  if (!box) return;
  taken.take(box);
  taken.take(boxAround(middle, layer.overloadRadius));
  addLabel(layer, box, text, { backed: true, look: "overload" });
}

// The year of each measure that is still to come, where there is room for it.
function labelYears(layer, taken) {
  layer.values.later_measures?.forEach((measure, i) => {
    if (!measure) return;
    const places = placesAround(middleOf(layer.routes[i]), ruler.measureText(measure.year).width, YEAR_GAP_PX);
    const box = places.find((box) => isOnStage(layer.view, box) && taken.isFree(box));
    if (!box) return;
    taken.take(box);
    addLabel(layer, box, measure.year, { backed: true, look: "year" });
  });
}

// The buses of `sites` and `sources` matter most, and `covered` are the boxes that sites and controls take.
export function drawLabels(layer, { sites, sources, overloads }, covered) {
  const { graph, points, radius, view } = layer;
  layer.labels.replaceChildren();
  ruler.font = `11px ${getComputedStyle(layer.svg).fontFamily}`;
  const visible = [...points.keys()].filter((i) => view.contains(points[i]));
  const isSparse = graph.geographic && visible.length * LEAST_AREA_PER_BUS_PX2 <= view.width * view.height;
  const isRoomy = layer.gap >= GAP_FOR_ALL_LABELS_PX || visible.length <= MOST_BUSES_LABELLED_CLOSER || isSparse;
  const isCrowded = layer.isLarge && !isRoomy;
  const taken = new Occupancy();
  covered.forEach((box) => taken.take(box));
  const worst = overloads.find((middle) => view.contains(middle));
  if (worst) labelOverload(layer, worst, visible, taken);
  const first = isCrowded && sites.length > MOST_SITES_NAMED_IN_A_CROWD ? sources : [...sites, ...sources];
  // A crowded picture has no free room, so the few names that matter most lie on top of it.
  if (!isCrowded) {
    visible.forEach((i) => taken.take(boxAround(points[i], radius)));
    takeBranches(taken, layer);
  } else first.forEach((i) => taken.take(boxAround(points[i], radius + 4)));
  labelYears(layer, taken);

  const wanted = new Set([...first.filter((i) => view.contains(points[i])), ...(isRoomy ? visible : [])]);
  for (const i of wanted) {
    if (layer.labels.childElementCount >= MOST_LABELS) break;
    const text = shortName(graph.names[i]);
    const places = placesAround(points[i], ruler.measureText(text).width, radius + Occupancy.CELL_PX + (isCrowded ? 7 : 3));
    const isClearlyIts = (box) =>
      visible.every((j) => j === i || distanceToBox(points[j], box) > distanceToBox(points[i], box) * 1.2);
    const box = places.find((box) => isOnStage(view, box) && taken.isFree(box) && (first.includes(i) || isClearlyIts(box)));
    if (!box) continue;
    taken.take({ ...box, x: box.x - LABEL_SPACING_PX, width: box.width + 2 * LABEL_SPACING_PX });
    addLabel(layer, box, text, { backed: isCrowded });
  }
}
