// What each panel asks of the API, once the request has been priced.

import { el, notes } from "./dom.js";
import { percent, significant, words } from "./format.js";
import { Panel } from "./panel.js";
import { heatMap, oddsPlot, profilePlot, termStructurePlot } from "./plots.js";
import {
  callFigures,
  cashFlowTable,
  comparisonTable,
  greekFigures,
  priceFigures,
  simulated,
} from "./tables.js";

const MATURITIES = [1, 2, 3, 5, 7, 10, 15, 20];
const STEPS = [-3, -2, -1, 0, 1, 2, 3];
const spaced = (from, to, count) =>
  Array.from({ length: count }, (_, n) => from + ((to - from) * n) / (count - 1));

export class Results {
  /** `chooseModel` takes the settings of a row of the comparison. */
  constructor(chooseModel, takes) {
    this.takes = takes;
    this.chooseModel = chooseModel;
    const ids = [
      "price",
      "greeks",
      "profile",
      "odds",
      "comparison",
      "heat-map",
      "term-structure",
      "cash-flows",
    ];
    this.panels = Object.fromEntries(ids.map((id) => [id, new Panel(id)]));
  }

  /** Gives {result} or {problem} for the price, or neither if a later request has taken over. */
  async show(request) {
    const { price: headline, ...others } = this.panels;
    Object.values(others).forEach((panel) => panel.outdate());
    const outcome = await headline.load("v1/prices", request, (price) => {
      const model = el("span", { className: "quiet" }, ` · ${words(price.model)}`);
      headline.show(
        el("h3", {}, request.term_sheet.name ?? "Unnamed bond", model),
        ...priceFigures(price),
      );
    });
    if (outcome.problem)
      Object.values(others).forEach((panel) => panel.clear("Waiting for a price."));
    if (
      outcome.problem?.errors.some(({ pointer }) => /^\/(term_sheet|market|model)\b/.test(pointer))
    )
      headline.say("Not priced. The form shows why, beside each field.", "error");
    if (outcome.result) this.showAnalytics(request, outcome.result);
    else if (outcome.problem?.status === 422) this.showComparison(request);
    return outcome;
  }

  stop() {
    Object.values(this.panels).forEach((panel) => panel.stop());
  }

  load(id, path, body, view) {
    const panel = this.panels[id];
    return panel.load(path, body, (result) => panel.show(...view(result)));
  }

  async showAnalytics(request, price) {
    const { term_sheet, market } = request;
    const { odds } = this.panels;
    odds.element.hidden = !price.breakdown.outcomes;
    if (!odds.element.hidden) odds.show(callFigures(price.breakdown), oddsPlot(price.breakdown));
    this.showComparison(request, price);
    this.load("cash-flows", "v1/cash-flows", { term_sheet, market }, cashFlowTable);
    const curve = { type: "term_structure", request: { ...request, maturities: MATURITIES } };
    this.load("term-structure", "v1/jobs", curve, (result) => [
      termStructurePlot(result),
      ownNotes(result, price),
    ]);

    const { result: greeks, problem } = await this.load("greeks", "v1/greeks", request, (result) =>
      greekFigures({ ...result, warnings: notIn(result.warnings, price.warnings) }),
    );
    if (problem)
      ["profile", "heat-map"].forEach((id) => this.panels[id].clear("This needs the Greeks."));
    if (!greeks) return;
    this.showProfile(request, greeks);
    this.showHeatMap(request, greeks);
  }

  /** With no price, it shows which models could give one. */
  async showComparison({ term_sheet, market, model }, price) {
    const trigger_share_price =
      term_sheet.trigger?.type === "cet1" ? model.trigger_share_price : undefined;
    // A structural model's own jumps are in the assets.
    const jumps = this.takes(model, "share_jumps") ? model.share_jumps : model.jumps;
    const request = { term_sheet, market, trigger_share_price, jumps };
    const panel = this.panels.comparison;
    const render = (result) => panel.show(...comparisonTable(price, result, this.chooseModel));
    const { result, problem } = await panel.load("v1/comparisons", request, render);
    if (problem && !price) panel.clear("Waiting for a price.");
    if (result?.rows.some(simulated))
      panel.load("v1/jobs", { type: "comparison", request }, render, { keep: true });
  }

  showProfile(request, greeks) {
    const [now, trigger] = [greeks.underlying_value, triggerOf(request, greeks)];
    // Assets move by a few percent, where a share moves by half.
    const reach =
      greeks.underlying === "assets"
        ? Math.max(Math.abs(now - (trigger ?? 0.95 * now)), 0.005 * now)
        : now;
    const [low, high] = [Math.min(now, trigger ?? now - reach / 2), Math.max(now, trigger ?? now)];
    const from = Math.max(low - reach / 4, low / 4);
    const beside = trigger ? [trigger * (1 - 1e-6), trigger * (1 + 1e-6)] : [];
    const near = trigger ? spaced(trigger, trigger + reach / 8, 7).slice(1) : [];
    const values = [
      ...new Set([...spaced(from, high + reach * 0.6, 15), now, ...beside, ...near]),
    ].sort((a, b) => a - b);
    this.load(
      "profile",
      "v1/scenarios",
      { ...request, axes: [{ input: greeks.underlying, values }] },
      (result) => [profilePlot(result, greeks, trigger), ownNotes(result, greeks)],
    );
  }

  showHeatMap(request, greeks) {
    const step =
      greeks.underlying === "assets"
        ? Math.max(greeks.distance_to_trigger ?? 0.05, 0.004) / 4
        : 0.2;
    const levels = STEPS.map((n) => greeks.underlying_value * (1 + n * step));
    const [input, values, label] = secondAxis(request.market, greeks);
    const axes = [
      { input: greeks.underlying, values: levels },
      { input, values },
    ];
    const across = {
      title: words(greeks.underlying),
      labels: levels.map((level) => significant(level, 5)),
    };
    const up = { title: words(input), labels: values.map(label) };
    this.load("heat-map", "v1/scenarios", { ...request, axes }, (result) => [
      heatMap(result, greeks.dirty_price, across, up),
      ownNotes(result, greeks),
    ]);
  }
}

function triggerOf({ term_sheet: { trigger }, model }, greeks) {
  if (greeks.distance_to_trigger) return greeks.underlying_value * (1 - greeks.distance_to_trigger);
  if (greeks.underlying !== "share_price") return undefined;
  return trigger.type === "share_price" ? trigger.level : model.trigger_share_price;
}

/** The risk that the model has beside its underlying: [input, values, label]. */
function secondAxis(market, greeks) {
  const around = (now) => STEPS.slice(1, -1).map((n) => now * (1 + 0.2 * n));
  const inPercent = (value) => `${significant(100 * value, 3)}%`;
  if (greeks.underlying === "assets" && market.bank.asset_volatility) {
    return ["asset_volatility", around(market.bank.asset_volatility), inPercent];
  }
  if (greeks.cds01 != null && market.cds?.spread)
    return ["cds_spread", around(market.cds.spread), inPercent];
  if (greeks.vega != null && market.volatility)
    return ["volatility", around(market.volatility), inPercent];
  return ["rate_shift", STEPS.slice(1, -1).map((n) => 0.005 * n), (value) => percent(value, 1)];
}

const notIn = (own, shown) => own.filter(({ code }) => !shown.some((note) => note.code === code));

/** Those that the price does not already show. A plot is meant to reach past the trigger. */
const ownNotes = (result, price) =>
  notes({
    warnings: notIn(result.warnings, [...price.warnings, { code: "triggered" }]).map(
      ({ detail }) => ({
        detail: result.scenarios ? `(at some points) ${detail}` : detail,
      }),
    ),
    assumptions: notIn(result.assumptions, price.assumptions),
  });
