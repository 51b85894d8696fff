// Marking and unmarking buses, by a click or through the finder.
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
    for (const { bus } of this.queue.pending) marked.delete(`bus ${bus}`) || marked.add(`bus ${bus}`);
    return [...marked];
  }

  choose(index) {
    const { graph, picker } = this.canvas.data;
    if (!picker || index === null || !graph.supplied[index]) return;
    this.canvas.setStateValue("queue", this.queue.push({ bus: graph.buses[index] }));
    this.canvas.paint();
  }
}
