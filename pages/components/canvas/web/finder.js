// Find a bus by its name or index; on the Plan page, also a line or transformer.
import { addHtml, clamp } from "./dom.js";

const MOST_MATCHES = 8;

// Accents and the kind of dash are not told apart, as a keyboard may lack them.
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").replace(/\p{Pd}/gu, "-").toLowerCase().trim();
}

// What can be found. Where the editor waits for a bus or a line, nothing else is offered.
function placesOf({ data: { graph }, editor }) {
  const buses = graph.buses
    .slice(0, graph.own_buses)
    .map((bus, index) => ({ index, bus, name: graph.names[index], note: `${graph.kv[index]} kV · index ${bus}` }));
  if (!editor || editor.awaitsBus) return buses;
  const nameOf = new Map(graph.buses.map((bus, index) => [bus, graph.names[index]]));
  const among = editor.menu.asking?.asks.among;
  const branches = graph.edges
    .filter(({ element }) => (among ? among.includes(element) : /^(line|trafo) /.test(element)))
    .map(({ element, name, ends }) => ({ element, name, note: ends.map((bus) => nameOf.get(bus)).join(" – ") }));
  return among ? branches : [...buses, ...branches];
}

function matchesOf(places, query) {
  const text = folded(query);
  const rank = (name, bus) =>
    [name === text, name.endsWith(` ${text}`), `${bus ?? ""}` === text, name.startsWith(text), name.includes(text)].indexOf(true);
  return places
    .map((place) => ({ ...place, rank: rank(folded(place.name), place.bus) }))
    .filter((match) => match.rank >= 0)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_MATCHES);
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

  function choose(match) {
    input.value = "";
    matches = [];
    open(false);
    onFound(match);
  }

  function render() {
    list.replaceChildren();
    matches.forEach((match, at) => {
      const state = { id: `match-${at}`, role: "option", "aria-selected": at === current };
      const option = addHtml(list, "li", state, match.name);
      addHtml(option, "small", {}, match.note);
      option.onpointerdown = (event) => {
        event.preventDefault();
        choose(match);
      };
    });
    if (!matches.length) addHtml(list, "li", {}, canvas.editor && !canvas.editor.awaitsBus ? "Nothing here has that name" : "No bus has that name");
    input.setAttribute("aria-activedescendant", `match-${current}`);
    open(input.value.trim() !== "");
  }

  input.oninput = () => {
    matches = input.value.trim() ? matchesOf(placesOf(canvas), input.value) : [];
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
