// The year and the scenario that the canvas shows.
import { addHtml } from "./dom.js";

export class YearSlider {
  isSliding = false;

  constructor(editor) {
    const { canvas } = editor;
    Object.assign(this, { canvas, slider: canvas.part("year"), list: canvas.part("scenario") });
    // Badges follow the thumb at once, but a year is solved only when the thumb is let go.
    this.slider.oninput = () => {
      this.isSliding = true;
      canvas.showSites();
    };
    this.slider.onchange = this.list.onchange = () => {
      this.isSliding = false;
      editor.send({ action: "show", scenario: this.list.value || null });
    };
    this.slider.onpointerup = this.slider.onblur = () => (this.isSliding = false);
  }

  get year() {
    return this.canvas.part("years").hidden ? null : this.slider.valueAsNumber;
  }

  // Python's year is not put back while it has yet to hear of the user's.
  show(years, isWaiting) {
    const { canvas, slider, list } = this;
    canvas.part("years").hidden = !years;
    if (!years) return;
    if (!isWaiting && !this.isSliding) {
      Object.assign(slider, { min: years.first, max: years.last, value: years.shown });
      if (JSON.stringify(years.scenarios) !== this.listed) {
        this.listed = JSON.stringify(years.scenarios);
        list.replaceChildren();
        for (const name of years.scenarios) addHtml(list, "option", { value: name }, name);
      }
      list.value = years.scenario;
    }
    list.hidden = years.scenarios.length < 2;
    canvas.part("year-shown").textContent = slider.value;
  }
}
