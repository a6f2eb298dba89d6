// An issuer's rich and cheap bonds: one credit, fitted to all that the book has marks for.

import { Refusal } from "../common/api.js";
import { el, figures, fill, labelled, notes, option, quiet, toolbar } from "../common/dom.js";
import { cells, fixed, percent, significant, words } from "../common/format.js";
import { inputValue, labelOf } from "../common/labels.js";
import { Panel } from "../common/panel.js";
import { column, table } from "../common/table.js";
import { bondOf, nameOf } from "./valuation.js";

export class Issuers {
  constructor() {
    this.choice = el("select", { id: "issuer", onchange: () => this.fit() });
    this.controls = toolbar(labelled("Issuer", this.choice));
    this.panel = new Panel("rich-cheap", "Rich and cheap", "", this.controls);
    this.bonds = new Map();
  }

  show({ request, result }) {
    const marked = new Map();
    for (const row of result.positions.filter((each) => each.issuer && each.fitted)) {
      const bond = { id: nameOf(row), ...bondOf(request, row.index) };
      if (!marked.has(row.issuer)) marked.set(row.issuer, new Map());
      // A bond that is held twice counts once.
      marked.get(row.issuer).set(JSON.stringify([bond.term_sheet, bond.quote]), bond);
    }
    const several = [...marked]
      .filter(([, own]) => own.size > 1)
      .sort(([a], [b]) => a.localeCompare(b));
    this.bonds = new Map(several.map(([issuer, own]) => [issuer, [...own.values()]]));
    const chosen = this.choice.value;
    fill(
      this.choice,
      several.map(([issuer, own]) => option(issuer, `${issuer} (${own.size} bonds)`)),
    );
    if (this.bonds.has(chosen)) this.choice.value = chosen;
    this.controls.hidden = !several.length;
    if (several.length) this.fit();
    else this.panel.clear("This needs two marked bonds that name the same issuer.");
  }

  fit() {
    const own = this.bonds.get(this.choice.value);
    const [{ market, model }] = own;
    const bonds = own.map(({ id, term_sheet, quote, market: { rates, reset_rates } }) => ({
      id,
      term_sheet,
      quote,
      rates,
      reset_rates,
    }));
    const held =
      model.type === "at1_credit"
        ? { ...model, intensity: undefined, reference_share_price: undefined }
        : { type: "at1_credit" };
    // Each bond brings its own curves, and the share plays no part in one day's fit.
    const { valuation_date, rates } = market;
    const job = {
      type: "issuer_fit",
      request: { bonds, market: { valuation_date, rates }, model: held },
    };
    const ask = (signal) => {
      if (own.some((bond) => bond.market.valuation_date !== valuation_date))
        throw new Refusal({ detail: "These bonds are marked on different dates." });
      return this.panel.ask("v1/jobs", job, signal);
    };
    this.panel.run(
      async (signal) => ask(signal),
      (result) => [
        issuerFit(result),
        quiet("One AT1 credit model for all of them. A gap is market less model."),
      ],
    );
  }
}

export function issuerFit(result) {
  const fitted = Object.entries(result.fitted ?? {}).map(([input, value]) => {
    const error = result.fitted_errors?.[input];
    return [
      labelOf(input),
      inputValue(input, value),
      error != null && `± ${inputValue(input, Number(error.toPrecision(2)))} s.e.`,
    ];
  });
  const issues = (result.new_issues ?? []).map((each) => [
    `New NC${significant(each.years_to_call)}`,
    percent(each.fair_coupon, 3),
    "fair coupon",
  ]);
  const verdict = ({ verdict }) => el("b", { className: verdict }, words(verdict));
  return [
    figures([...fitted, ["Fit", fixed(result.rmse, 2), "RMS gap, per 100"], ...issues]),
    table(
      [
        column("Bond", "id"),
        column("Verdict", verdict),
        column("Market", "clean_price", cells.fixed(3), "clean"),
        column("Model", "model_clean_price", cells.fixed(3), "clean"),
        column("Gap", "price_gap", cells.fixed(2), "per 100"),
        column("Gap", "spread_gap", cells.basisPoints, "bp"),
      ],
      result.bonds.toSorted((a, b) => b.price_gap - a.price_gap),
    ),
    notes(result),
  ];
}
