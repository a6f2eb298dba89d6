// What each panel asks of the API, once the request has been priced.

import { bullets, notes } from "../common/dom.js";
import { words } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { Panel } from "../common/panel.js";
import { profileAxis, scenarioAxes } from "./axes.js";
import { callFigures, cashFlowTable, greekFigures, priceFigures } from "./figures.js";
import { curvePlot, heatMap, oddsPlot, profilePlot, termStructurePlot } from "./plots.js";

const MATURITIES = [1, 2, 3, 5, 7, 10, 15, 20];

export class Results {
  /** @param {import("./comparison.js").Comparison} comparison */
  constructor(comparison) {
    this.comparison = comparison;
    this.panels = {
      price: new Panel("price", "Model", "wide"),
      greeks: new Panel("greeks", "Risk, per 100", "wide"),
      odds: new Panel("odds", "Call and extension odds"),
      profile: new Panel("profile", "Price profile"),
      comparison: comparison.panel,
      scenarios: new Panel("heat-map", "Scenarios: change in price"),
      curve: new Panel("curve", "Discount curve"),
      flows: new Panel("cash-flows", "Cash flows"),
      issues: new Panel("term-structure", "Term structure of a new issue"),
    };
    this.panels.odds.element.hidden = true;
    this.elements = Object.values(this.panels).map((panel) => panel.element);
  }

  /** Gives the price or the problem, or neither if a later request has taken over. */
  async show(request) {
    const { price: headline, curve, ...others } = this.panels;
    this.comparison.outdate(request);
    for (const panel of Object.values(others)) panel.outdate();
    headline.title.textContent = `Model: ${words(request.model.type)}`;
    const { valuation_date, rates } = request.market;
    const view = (result) => [curvePlot(result), notes(result)];
    if (rates) curve.load("v1/curves", { market: { valuation_date, rates } }, view);
    else curve.clear("The market has no curve. Paste par yields, or load a stored market.");

    const outcome = await headline.load("v1/prices", request, (price) => priceFigures(price));
    if (outcome.problem)
      for (const panel of Object.values(others)) panel.clear("Waiting for a price.");
    if (outcome.result) this.showAnalytics(request, outcome.result);
    else if (outcome.problem?.status === 422) this.comparison.show(request);
    return outcome;
  }

  async showAnalytics(request, price) {
    const { term_sheet, market } = request;
    const { odds, flows, greeks: risk, profile, scenarios, issues } = this.panels;
    odds.element.hidden = !price.breakdown.outcomes;
    if (!odds.element.hidden) odds.show(callFigures(price.breakdown), oddsPlot(price.breakdown));
    flows.load("v1/cash-flows", { term_sheet, market }, cashFlowTable);

    const { result: greeks, problem } = await risk.load(
      "v1/greeks",
      { ...request, sensitivities: false },
      (result) => greekFigures({ ...result, ...notIn(result, price) }),
    );
    if (!greeks && !problem) return;
    this.comparison.show(request, greeks ?? price);
    const job = { type: "term_structure", request: { ...request, maturities: MATURITIES } };
    issues.load("v1/jobs", job, (result) => [
      termStructurePlot(result),
      bullets(
        result.failures.map((each) => `${each.years} years: ${reasonOf(each.error)}`),
        "warning",
      ),
      notes(notIn(result, price)),
    ]);
    if (!greeks) {
      for (const panel of [profile, scenarios]) panel.clear("This needs the risk.");
      return;
    }

    const moved = (panel, axes, draw) => {
      const body = { ...request, axes: axes.map(({ input, values }) => ({ input, values })) };
      panel.loadAsJob("scenarios", "v1/scenarios", body, (result) => [
        draw(result),
        scenarioNotes(result, greeks),
      ]);
    };
    const [axis, [across, up]] = [profileAxis(request, greeks), scenarioAxes(request, greeks)];
    moved(profile, [axis], (result) => profilePlot(result, greeks.clean_price, axis));
    moved(scenarios, [across, up], (result) => heatMap(result, greeks.dirty_price, across, up));
  }
}

/** The notes of a result that the price does not already show. */
function notIn(result, price) {
  const own = (kind) =>
    result[kind].filter(({ code }) => !price[kind].some((note) => note.code === code));
  return { warnings: own("warnings"), assumptions: own("assumptions") };
}

/** A plot is meant to reach past the trigger, so that needs no warning. */
function scenarioNotes(result, price) {
  const { warnings, assumptions } = notIn(result, price);
  const some = warnings.filter(({ code }) => code !== "triggered");
  return notes({
    warnings: some.map(({ detail }) => ({ detail: `(at some points) ${detail}` })),
    assumptions,
  });
}
