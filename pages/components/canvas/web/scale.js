// Colour scales, given as stops of [value, hex], and their legend.
import { addHtml, clamp } from "./dom.js";

export function colourAt(stops, value) {
  const found = stops.findIndex(([stop]) => stop >= value);
  const above = found < 0 ? stops.length - 1 : Math.max(found, 1);
  const [[low, lowHex], [high, highHex]] = [stops[above - 1], stops[above]];
  const share = clamp((value - low) / (high - low || 1), 0, 1);
  return `color-mix(in srgb, ${lowHex}, ${highHex} ${Math.round(100 * share)}%)`;
}

function addRamp(legend, { title, stops, ticks }) {
  const [low, high] = [stops[0][0], stops.at(-1)[0]];
  const place = (value) => `${(100 * (value - low)) / (high - low)}%`;
  const entry = addHtml(legend, "div", { class: "entry" }, title);
  const ramp = addHtml(entry, "div", { class: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${stops.map(([value, hex]) => `${hex} ${place(value)}`)})`;
  for (const [value, text] of ticks) addHtml(ramp, "span", {}, text).style.left = place(value);
}

function addKey(legend, look, text) {
  const entry = addHtml(legend, "div", { class: "entry" });
  addHtml(entry, "span", { class: `key ${look}` });
  entry.append(text);
}

export function drawLegend(legend, graph, values, markedAs) {
  legend.replaceChildren();
  if (values.value_map) addRamp(legend, values.value_map.scale);
  if (values.voltage) addRamp(legend, values.voltage.scale);
  if (values.loading?.scale) addRamp(legend, values.loading.scale);
  const violated = new Set([values.voltage, values.loading].flatMap((part) => part?.violated ?? []));
  for (const [limit, words] of Object.entries(values.limit_in_words)) {
    if (violated.has(limit)) addKey(legend, limit, words);
  }
  if (values.flow) addKey(legend, "flow", "Flow");
  if (values.measures?.some(Boolean)) addKey(legend, "measure", graph.edges.some((edge) => edge.new && !edge.later) ? "New or reinforced" : "Reinforced");
  if (values.later_measures?.some(Boolean)) addKey(legend, "measure later", "Reinforced later");
  if (markedAs) addKey(legend, "marked", markedAs);
  if (graph.sources.length) addKey(legend, "source", "External grid");
  if (graph.edges.some((edge) => edge.transformer)) addKey(legend, "transformer", "Transformer");
  if (graph.edges.some((edge) => !edge.closed)) addKey(legend, "open", "Open");
  if (graph.supplied.includes(false)) addKey(legend, "dead", "Not supplied");
}
