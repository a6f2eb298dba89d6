// A simulation of the bond in the form, as a job that can be watched and cancelled.

import { typedNumber } from "./format.js";
import { Panel } from "./panel.js";
import { priceFigures } from "./tables.js";

export class Simulation {
  constructor(takes) {
    this.takes = takes;
    this.panel = new Panel("simulation");
    const form = this.panel.element.querySelector("form");
    this.controls = form.elements;
    form.onsubmit = (event) => {
      event.preventDefault();
      this.start();
    };
    form.onchange = () => this.panel.offer("v1/jobs", this.job());
    this.controls.cancel.onclick = () => this.end("Cancelled.");
  }

  /** A run or a result for other inputs must not outlive them. */
  prepare(request) {
    this.request = request;
    const running = !this.controls.cancel.disabled;
    this.end(
      running
        ? "Cancelled, because the inputs changed."
        : "Simulates the bond's own cash flows, as a check on the formulas.",
    );
    this.panel.offer("v1/jobs", this.job());
  }

  job() {
    const { model: entered } = this.request;
    const { trigger_share_price, jumps, share_delivery } = entered;
    const model = this.takes(entered, "engine")
      ? { ...entered, engine: "monte_carlo", grid_level: undefined, target_error: undefined }
      : { type: "monte_carlo", trigger_share_price, jumps, share_delivery };
    const draws = {
      paths: Number(this.controls.paths.value),
      seed: typedNumber(this.controls.seed.value),
    };
    return { type: "price", request: { ...this.request, model: { ...model, ...draws } } };
  }

  async start() {
    this.panel.show();
    this.setRunning(true);
    const { result, problem } = await this.panel.load("v1/jobs", this.job(), (price) =>
      this.panel.show(...priceFigures(price)),
    );
    if (result || problem) this.setRunning(false);
  }

  end(message) {
    this.panel.say(message);
    this.setRunning(false);
  }

  setRunning(running) {
    this.controls.start.disabled = running;
    this.controls.cancel.disabled = !running;
  }
}
