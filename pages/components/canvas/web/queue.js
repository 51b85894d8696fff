// Edits on their way to Python. Trigger values lose quick events, so edits are numbered, and sent until acknowledged.

export class EditQueue {
  client = Math.random().toString(36).slice(2);
  count = 0;
  pending = [];

  push(edit) {
    this.pending.push({ ...edit, number: ++this.count });
    return { client: this.client, edits: [...this.pending] };
  }

  acknowledge({ client, number }) {
    if (client === this.client) this.pending = this.pending.filter((edit) => edit.number > number);
  }

  // The sites and selection as they will be once the pending edits are in, so that a drop shows at once.
  foresee(sites, selected) {
    for (const { action, name, kind, bus, original, icon } of this.pending) {
      const size = sites.find((site) => site.name === original)?.size ?? "…";
      if (action === "add" || action === "copy") sites = [...sites, { name, kind, bus, size, icon }];
      if (action === "move") sites = sites.map((site) => (site.name === name ? { ...site, bus } : site));
      if (action === "delete") sites = sites.filter((site) => site.name !== name);
      if (name !== undefined) selected = name;
    }
    return { sites, selected };
  }
}
