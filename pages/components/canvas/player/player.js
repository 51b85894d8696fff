// The clock of a day. It tells the page's canvases which step to show; Python hears nothing of it.

const DAY_MS = 12000;
const SYMBOLS = { Play: "M7 4l14 8-14 8z", Pause: "M6 4h4v16h-4zM14 4h4v16h-4z" };

class Player {
  constructor(root) {
    this.root = root;
    this.part("play").onclick = () => this.setPlaying(!this.timer);
    this.part("step").oninput = (event) => {
      this.setPlaying(false);
      this.show(event.target.valueAsNumber);
    };
  }

  part(name) {
    return this.root.querySelector(`#${name}`);
  }

  update(data) {
    const isSameDay = this.data?.day === data.day && this.data.times.length === data.times.length;
    this.data = data;
    this.root.style.setProperty("--limit", data.limit_colour);
    this.part("step").max = data.times.length - 1;
    this.part("bands").replaceChildren(...Object.entries(data.outside).map(bandOf));
    if (isSameDay) return;
    this.show(data.first);
    this.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  setPlaying(isPlaying) {
    const steps = this.data.times.length;
    const next = () => (this.root.isConnected ? this.show((this.step + 1) % steps) : this.setPlaying(false));
    clearInterval(this.timer);
    this.timer = isPlaying ? setInterval(next, DAY_MS / steps) : null;
    const action = isPlaying ? "Pause" : "Play";
    this.part("play").setAttribute("aria-label", action);
    this.part("symbol").setAttribute("d", SYMBOLS[action]);
  }

  show(step) {
    this.step = this.part("step").value = step;
    this.part("clock").textContent = this.part("step").ariaValueText = this.data.times[step];
    window.feederplanStep = step; // on the window, so that a canvas that is mounted later finds it too
    window.dispatchEvent(new Event("feederplan-step"));
  }
}

function bandOf([label, outside]) {
  const node = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const band = node("div", { className: "band" });
  band.append(node("b", { textContent: label }), ...outside.map((is) => node("i", { className: is ? "outside" : "" })));
  return band;
}

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".player");
  root.player ??= new Player(root);
  root.player.update(data);
}
