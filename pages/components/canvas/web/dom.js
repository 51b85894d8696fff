// Small helpers. Text is only ever set as text, since names come from users' files.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

function attach(node, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

export function addHtml(parent, tag, attributes = {}, text = undefined) {
  return attach(document.createElement(tag), parent, attributes, text);
}

export function addSvg(parent, tag, attributes = {}, text = undefined) {
  return attach(document.createElementNS(SVG_NAMESPACE, tag), parent, attributes, text);
}

export function addIcon(parent, name, path) {
  const icon = addSvg(parent, "svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" });
  addSvg(icon, "path", { d: ICONS[name] ?? path });
}

export function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

const ICONS = {
  battery: "M2.5 7h16v10h-16zM21.5 10.5v3M6.5 10.5v3M10.5 10.5v3M14.5 10.5v3",
  pv: "M12 8a4 4 0 1 0 0 8a4 4 0 0 0 0-8M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1.4 1.4M19 19l-1.4-1.4M5 19l1.4-1.4M19 5l-1.4 1.4",
  undo: "M8 5l-4 4 4 4M4 9h11a5 5 0 0 1 0 10h-5",
  redo: "M16 5l4 4-4 4M20 9h-11a5 5 0 0 0 0 10h5",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9v-5h5M15 4h5v5M20 15v5h-5M9 20h-5v-5",
};
