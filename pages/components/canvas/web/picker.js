// Marking and unmarking buses, by a click or through the finder; or, where Python lists them, branches by a click.
import { EditQueue } from "./queue.js";

export class Picker {
  queue = new EditQueue();

  constructor(canvas) {
    this.canvas = canvas;
  }

  // What is marked: Python's, with the clicks that it has not seen yet.
  present() {
    const { highlight, picker } = this.canvas.data;
    if (!picker) return highlight;
    this.queue.acknowledge(picker);
    this.canvas.root.setAttribute("aria-busy", this.queue.pending.length > 0);
    const marked = new Set(highlight);
    for (const { bus, element = `bus ${bus}` } of this.queue.pending) marked.delete(element) || marked.add(element);
    return [...marked];
  }

  chooseBranch(index) {
    const { graph, picker } = this.canvas.data;
    const element = graph.edges[index]?.element;
    if (!picker.branches.includes(element)) return;
    this.canvas.setStateValue("queue", this.queue.push({ element }));
    this.canvas.paint();
  }

  choose(index) {
    const { graph, picker } = this.canvas.data;
    if (!picker || picker.branches || index === null || !graph.supplied[index]) return;
    this.canvas.setStateValue("queue", this.queue.push({ bus: graph.buses[index] }));
    this.canvas.paint();
  }
}
