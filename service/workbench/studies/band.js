// One model's band in a back-test. The result scores the band but does not hold it, so its ends
// are priced here, and drawn only if they give the back-test's own prices and score.

import { Refusal } from "../common/api.js";
import { el, fill, labelled, option, quiet, toolbar } from "../common/dom.js";
import { percent, words } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { band, nth } from "../common/plot.js";
import { againstTheMarket, dayOf, modelLine } from "./backtest.js";

const TOLERANCE = 1e-4;

/** Each day's market, in which a value stands until a later day replaces it. */
function marketsOf({ market: first, history }) {
  const markets = new Map();
  let market = first;
  for (const day of history.toSorted((a, b) => a.date.localeCompare(b.date))) {
    market = {
      ...market,
      valuation_date: day.date,
      share_price: day.share_price ?? market.share_price,
      volatility: day.volatility ?? market.volatility,
      rates: day.rates ?? (day.rate == null ? market.rates : { type: "flat", rate: day.rate }),
      cds: day.cds_spread == null ? market.cds : { ...market.cds, spread: day.cds_spread },
    };
    markets.set(day.date, market);
  }
  return markets;
}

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
    this.test = undefined;
  }

  hide() {
    this.panel.show();
    this.panel.element.hidden = true;
  }

  show(result, request) {
    this.test = { result, request };
    const choices = result.models.map(
      (score, n) => score.tracking_time != null && option(n, words(score.label)),
    );
    fill(this.choice, choices);
    this.panel.element.hidden = !this.choice.length;
    if (this.choice.length) this.draw();
  }

  draw() {
    const n = Number(this.choice.value);
    const { result, request } = this.test;
    const { label, tracking_time } = result.models[n];
    if (!request.volatility_band)
      return this.panel.clear(
        "A band from a volatility window is scored above, and cannot be drawn.",
      );
    const view = (days) => [
      againstTheMarket("The market's price in the model's band", result.series, [
        band(
          "Band",
          days,
          dayOf,
          (day) => day.low,
          (day) => day.high,
          nth(n),
        ),
        modelLine(result.series, label, n),
      ]),
      quiet(
        `Its prices at ${percent(request.volatility_band, 0)} more and less than each day's volatility.`,
        ` The market is inside on ${percent(tracking_time, 0)} of the days.`,
      ),
    ];
    return this.panel.run((signal) => this.ends(n, signal), view);
  }

  async ends(n, signal) {
    const { result, request } = this.test;
    const [{ label, fitted, tracking_time }, markets] = [result.models[n], marketsOf(request)];
    const model = { ...request.models[n].model, [fitted.input]: fitted.value };
    const days = result.series.filter((day) => day.prices[label] != null);
    const items = days.flatMap(({ date }) =>
      [0, -1, 1].map((side) => {
        const market = markets.get(date);
        const volatility = market.volatility * (1 + side * request.volatility_band);
        return { term_sheet: request.term_sheet, market: { ...market, volatility }, model };
      }),
    );
    const answer = await this.panel.ask("v1/prices/batch", { items }, signal);
    const priced = days.map((day, index) => {
      const [middle, ...ends] = answer.items
        .slice(3 * index, 3 * index + 3)
        .map((item) => item.result?.clean_price);
      return { ...day, middle, low: Math.min(...ends), high: Math.max(...ends) };
    });
    const banded = priced.filter((day) => !Number.isNaN(day.low));
    const inside = banded.filter((day) => day.low < day.clean_price && day.clean_price < day.high);
    const agrees =
      priced.every((day) => Math.abs(day.middle - day.prices[label]) < TOLERANCE) &&
      Math.abs(inside.length / banded.length - tracking_time) < TOLERANCE;
    if (!agrees)
      throw new Refusal({ detail: "This model's band is scored above, and cannot be drawn." });
    return banded;
  }
}
