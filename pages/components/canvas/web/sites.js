// What a plan builds: a badge for each, on a stem from its bus or branch, in the direction where there is most room.
import { addHtml, addIcon, addSvg } from "./dom.js";
import { boxAround, boxesAlong, distance, distanceToBox, leastOf } from "./geometry.js";

const BADGE_RADIUS_PX = 16;
const TAG_HEIGHT_PX = 30;
const CROSSING_COST = 400; // for each piece of a stem that runs through another site
const STEMS = [40, 72, 104].flatMap((length) =>
  [-90, 90, -45, -135, 45, 135, 0, 180].map((degrees) => ({
    x: length * Math.cos((degrees * Math.PI) / 180),
    y: length * Math.sin((degrees * Math.PI) / 180),
  })),
);

function overlap(a, b) {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(across, 0) * Math.max(down, 0);
}

// The box that a badge and its tag take together.
function footprint(bus, { stem, tagLeft }, tagWidth) {
  const badge = boxAround({ x: bus.x + stem.x, y: bus.y + stem.y }, Math.max(BADGE_RADIUS_PX, TAG_HEIGHT_PX / 2));
  return { ...badge, x: badge.x - (tagLeft ? tagWidth : 0), width: badge.width + tagWidth };
}

// Without its foot, which the sites of one bus share.
function stemBoxes(bus, { stem }) {
  return boxesAlong(bus, { x: bus.x + stem.x, y: bus.y + stem.y }).slice(3);
}

function footOf(site, layer) {
  return layer.placeOf(layer.middles.has(site.at) ? site.at : `bus ${site.bus}`);
}

export class SiteLayer {
  constructor(holder, stems) {
    Object.assign(this, { holder, stems, items: new Map() });
  }

  // Nodes are kept by name, so that a drag or the keyboard's focus outlives an update.
  show(sites, selected, editable, year) {
    for (const [name, item] of this.items) {
      if (sites.some((site) => site.name === name && site.kind === item.site.kind)) continue;
      item.node.remove();
      item.line.remove();
      this.items.delete(name);
    }
    for (const site of sites) {
      const item = this.items.get(site.name) ?? this.create(site, editable && !site.fixed);
      item.site = site;
      const words = [site.size, site.year, site.last_year && `to ${site.last_year}`].filter(Boolean).join(" · ");
      item.size.textContent = words;
      for (const node of [item.node, item.line]) node.classList.toggle("later", Boolean(year) && (site.year > year || (site.last_year ?? year) < year));
      item.node.dataset.atBus = site.bus;
      item.node.setAttribute("aria-label", `${site.name}, ${words}`);
      if (editable && !site.fixed) item.node.setAttribute("aria-pressed", site.name === selected);
    }
  }

  // Pairs of a site's name and the words that stand in the place of its size.
  describe(activities) {
    for (const [name, words] of activities) this.items.get(name)?.size.replaceChildren(words);
  }

  create(site, editable) {
    const look = { class: `site badge ${site.kind}${site.fixed ? " fixed" : ""}${site.at ? " works" : ""}`, "data-site": site.name };
    const node = addHtml(this.holder, editable ? "button" : "div", look);
    addIcon(node, site.kind, site.icon);
    const tag = addHtml(node, "span", { class: "tag" });
    addHtml(tag, "b", {}, site.name);
    const item = { node, tag, size: addHtml(tag, "span"), line: addSvg(this.stems, "line", { class: "stem" }) };
    this.items.set(site.name, item);
    return item;
  }

  // Chooses each badge's place, and gives back the boxes that are then covered.
  arrange(layer, controls) {
    const covered = [...controls];
    const stage = { x: 0, y: 0, width: layer.view.width, height: layer.view.height };
    const choices = STEMS.flatMap((stem) => [false, true].map((tagLeft) => ({ stem, tagLeft })));
    for (const item of this.items.values()) {
      const bus = footOf(item.site, layer);
      const tagWidth = item.tag.offsetWidth + 4;
      const near = layer.points.filter((point) => distance(point, bus) < 140 + tagWidth);
      const buses = near.map((point) => boxAround(point, layer.radius + 6));
      const others = covered.filter((box) => distanceToBox(bus, box) < 140 + tagWidth);
      const badges = others.filter((box) => box.height >= TAG_HEIGHT_PX); // stems may cross each other
      const crowding = (choice) => {
        const box = footprint(bus, choice, tagWidth);
        const hidden = (boxes) => boxes.reduce((sum, other) => sum + overlap(box, other), 0);
        const offStage = box.width * box.height - overlap(box, stage);
        const crossed = stemBoxes(bus, choice).filter((part) => badges.some((other) => overlap(part, other))).length;
        return hidden(buses) + 4 * (hidden(others) + offStage) + CROSSING_COST * crossed + 3 * Math.round(Math.hypot(choice.stem.x, choice.stem.y));
      };
      item.place = choices[leastOf(choices, (choice) => Math.round(crowding(choice))).index];
      item.node.classList.toggle("tag-left", item.place.tagLeft);
      covered.push(footprint(bus, item.place, tagWidth), ...stemBoxes(bus, item.place));
    }
    this.follow(layer);
    return covered;
  }

  follow(layer) {
    for (const { node, line, site, place } of this.items.values()) {
      const bus = footOf(site, layer);
      const [x, y] = [bus.x + place.stem.x, bus.y + place.stem.y];
      const start = (layer.middles.has(site.at) ? 0 : layer.radius) / Math.hypot(place.stem.x, place.stem.y);
      node.style.translate = `${x}px ${y}px`;
      const ends = { x1: bus.x + start * place.stem.x, y1: bus.y + start * place.stem.y, x2: x, y2: y };
      for (const [name, value] of Object.entries(ends)) line.setAttribute(name, value);
    }
  }
}
