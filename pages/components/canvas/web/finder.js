// Find a bus by its name or index.
import { addHtml, clamp } from "./dom.js";

const MOST_MATCHES = 8;

function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

function matchesOf(graph, query) {
  const text = folded(query);
  const rank = (name, i) =>
    [name === text, name.endsWith(` ${text}`), `${graph.buses[i]}` === text, name.startsWith(text), name.includes(text)].indexOf(true);
  return graph.names
    .map((name, index) => ({ index, rank: rank(folded(name), index) }))
    .filter((match) => match.rank >= 0)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_MATCHES)
    .map((match) => match.index);
}

export function wireFinder(canvas, onFound) {
  const input = canvas.part("find");
  const list = canvas.part("matches");
  let matches = [];
  let current = 0;

  function open(isOpen) {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
  }

  function choose(index) {
    input.value = "";
    matches = [];
    open(false);
    onFound(index);
  }

  function render() {
    const { graph } = canvas.data;
    list.replaceChildren();
    matches.forEach((index, at) => {
      const state = { id: `match-${at}`, role: "option", "aria-selected": at === current };
      const option = addHtml(list, "li", state, graph.names[index]);
      addHtml(option, "small", {}, `${graph.kv[index]} kV · index ${graph.buses[index]}`);
      option.onpointerdown = (event) => {
        event.preventDefault();
        choose(index);
      };
    });
    if (!matches.length) addHtml(list, "li", {}, "No bus has that name");
    input.setAttribute("aria-activedescendant", `match-${current}`);
    open(input.value.trim() !== "");
  }

  input.oninput = () => {
    matches = input.value.trim() ? matchesOf(canvas.data.graph, input.value) : [];
    current = 0;
    render();
  };
  input.onblur = () => open(false);
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    // Streamlit has one-letter shortcuts, and cannot see that this is an input.
    if (event.key !== "Escape") event.stopPropagation();
    if (!matches.length || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (!step) return choose(matches[current]);
    current = clamp(current + step, 0, matches.length - 1);
    render();
  };
}
