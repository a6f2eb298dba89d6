// A simulation of the bond in the form, as a job that can be watched and cancelled.

import { Refusal } from "../common/api.js";
import { button, el, labelled, menu } from "../common/dom.js";
import { typedNumber } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { priceFigures } from "./figures.js";

const PATHS = [
  ["100000", "100,000"],
  ["1000000", "1 million"],
  ["10000000", "10 million"],
  ["100000000", "100 million"],
];

export class Simulation {
  constructor(schemas) {
    this.schemas = schemas;
    this.paths = menu(PATHS, { value: "1000000" });
    this.seed = el("input", { value: "0", inputMode: "numeric", size: 5 });
    this.starter = el("button", { className: "primary" }, "Start");
    this.stopper = button("Cancel", () => this.end("Cancelled."));
    const controls = [labelled("Paths", this.paths), labelled("Seed", this.seed)];
    const form = el("form", { className: "controls" }, controls, this.starter, this.stopper);
    this.panel = new Panel("simulation", "Simulation", "wide", form);
    form.onsubmit = (event) => {
      event.preventDefault();
      this.start();
    };
    form.onchange = () => this.prepare(this.request);
    this.setRunning(false);
  }

  /** A run or a result for other inputs must not outlive them. */
  prepare(request) {
    this.request = request;
    // The simulation has no intensity and no choice of call, so it cannot check a model that does.
    const takes = (setting) => this.schemas.takes(request.model, setting);
    this.panel.element.hidden =
      !takes("engine") && (!takes("trigger_share_price") || takes("non_viability"));
    this.end(
      this.stopper.disabled
        ? "Simulates the bond's own cash flows, as a check on the formulas."
        : "Cancelled, because the inputs changed.",
    );
  }

  /** `fitted` is what the entered model had to believe, which the simulation holds. */
  job(fitted) {
    const { model: entered, term_sheet, market } = this.request;
    const { jumps, share_delivery } = entered;
    const trigger_share_price = fitted?.value ?? entered.trigger_share_price;
    const model = this.schemas.takes(entered, "engine")
      ? { ...entered, engine: "monte_carlo", grid_level: undefined, target_error: undefined }
      : { type: "monte_carlo", trigger_share_price, jumps, share_delivery };
    const draws = { paths: Number(this.paths.value), seed: typedNumber(this.seed.value) };
    return { type: "price", request: { term_sheet, market, model: { ...model, ...draws } } };
  }

  async start() {
    this.panel.show();
    this.setRunning(true);
    const simulate = async (signal) => {
      const { fitted } = this.request.quote
        ? await this.panel.ask("v1/prices", this.request, signal)
        : {};
      if (fitted && fitted.input !== "trigger_share_price")
        throw new Refusal({
          detail: "Only a fitted trigger can be held in a simulation. Clear the quote.",
        });
      return this.panel.ask("v1/jobs", this.job(fitted), signal);
    };
    const { result, problem } = await this.panel.run(simulate, (price) => priceFigures(price));
    if (result || problem) this.setRunning(false);
  }

  end(message) {
    this.panel.clear(message);
    this.setRunning(false);
  }

  setRunning(running) {
    const hadFocus = [this.starter, this.stopper].some((each) => each === document.activeElement);
    this.starter.disabled = running;
    this.stopper.disabled = !running;
    if (hadFocus) (running ? this.stopper : this.starter).focus();
  }
}
