// One model's band in a back-test.

import { el, fill, labelled, option, quiet, toolbar } from "../common/dom.js";
import { percent, words } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { band, nth } from "../common/plot.js";
import { againstTheMarket, dayOf, modelLine } from "./backtest.js";

export class Band {
  constructor() {
    this.choice = el("select", { id: "band-model", onchange: () => this.draw() });
    this.panel = new Panel(
      "band",
      "The volatility band",
      "wide",
      toolbar(labelled("Model", this.choice)),
    );
    /** @type {any} */
    this.result = undefined;
  }

  hide() {
    this.panel.show();
    this.panel.element.hidden = true;
  }

  show(result) {
    this.result = result;
    const choices = result.models.map(
      (score, n) => score.tracking_time != null && option(n, words(score.label)),
    );
    fill(this.choice, choices);
    this.panel.element.hidden = !this.choice.length;
    if (this.choice.length) this.draw();
  }

  draw() {
    const n = Number(this.choice.value);
    const { models, series } = this.result;
    const { label, tracking_time } = models[n];
    const days = series.filter((day) => day.band_lows?.[label] != null);
    const low = (day) => day.band_lows[label];
    const high = (day) => day.band_highs[label];
    this.panel.show(
      againstTheMarket("The market's price in the model's band", series, [
        band("Band", days, dayOf, low, high, nth(n)),
        modelLine(series, label, n),
      ]),
      quiet(
        "Its prices at the two ends of each day's band of volatility.",
        ` The market is inside on ${percent(tracking_time, 0)} of the days.`,
      ),
    );
  }
}
