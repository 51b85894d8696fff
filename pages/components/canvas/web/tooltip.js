// What is known about a bus or a branch, beside the pointer.
import { addHtml, clamp } from "./dom.js";

export function busLines(graph, { voltage, value_map, limit_in_words }, i) {
  const lines = [graph.names[i], `${graph.kv[i]} kV · index ${graph.buses[i]}`];
  if (!graph.supplied[i]) return [...lines, "Not supplied"];
  if (value_map?.shown[i] != null) {
    lines.push(`${value_map.label} ${value_map.shown[i].toLocaleString("en", { maximumSignificantDigits: 4 })} ${value_map.unit}`);
  }
  if (voltage?.shown[i] == null) return lines;
  const range = [...new Set([voltage.low[i].toFixed(3), voltage.high[i].toFixed(3)])];
  lines.push(`Voltage ${range.join(" to ")} p.u.`);
  if (voltage.violated[i]) lines.push({ warning: limit_in_words[voltage.violated[i]] });
  return lines;
}

export function branchLines(graph, { loading, flow, measures, later_measures, limit_in_words }, i) {
  const edge = graph.edges[i];
  const ends = edge.ends.map((bus) => graph.names[graph.buses.indexOf(bus)]);
  const power = flow?.shown[i];
  const lines = [edge.name, power ? (power > 0 ? ends : ends.reverse()).join(" → ") : ends.join(" – ")];
  if (!edge.closed) lines.push("Open");
  if (measures?.[i]) lines.push(measures[i]);
  if (later_measures?.[i]) lines.push(later_measures[i].words);
  if (edge.later) lines.push("Not built yet");
  if (power) lines.push(`Flow ${Math.abs(power).toLocaleString("en", { maximumSignificantDigits: 3 })} ${flow.unit}`);
  if (loading?.shown[i] != null) lines.push(`${loading.name} ${loading.shown[i].toFixed(1)} %`);
  if (loading?.violated[i]) lines.push({ warning: limit_in_words[loading.violated[i]] });
  return lines;
}

export function showTooltip(tooltip, view, point, [title, ...lines]) {
  tooltip.replaceChildren();
  addHtml(tooltip, "b", {}, title);
  for (const line of lines) addHtml(tooltip, "div", { class: line.warning ? "warning" : "" }, line.warning ?? line);
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const x = point.x + 24 + width < view.width ? point.x + 24 : point.x - 24 - width;
  tooltip.style.translate = `${Math.max(x, 4)}px ${clamp(point.y + 16, 4, view.height - height - 4)}px`;
}
