// A bond's results as figures and tables. Each function gives the children of a panel.

import { el, figures, notes, quiet } from "../common/dom.js";
import {
  accuracy,
  basisPoints,
  cells,
  fixed,
  horizon,
  percent,
  significant,
  when,
  words,
  years,
} from "../common/format.js";
import { inputValue, labelOf } from "../common/labels.js";
import { column, table } from "../common/table.js";

const POLICIES = { never: "Skipped", always: "Certain" };
const points = (value) => (value == null ? "" : `${fixed(100 * value, 2)} pts`);

export const fittedText = (fitted) =>
  fitted && `${labelOf(fitted.input)} ${inputValue(fitted.input, fitted.value)}`;

/** The yield and the spread of a price that was fitted are the quote's, which has its own card. */
export function priceFigures(price, { withYields = !price.fitted } = {}) {
  const { fitted, capital } = price;
  const until = horizon(price.redemption);
  const others = fitted?.other_values.map((value) => inputValue(fitted.input, value)).join(", ");
  return [
    price.status === "triggered" && el("p", { className: "error" }, "The trigger has fired."),
    figures([
      ["Clean price", fixed(price.clean_price), accuracy(price) || "per 100"],
      withYields && [
        "Dirty price",
        fixed(price.dirty_price),
        price.settlement_date && `for ${price.settlement_date}`,
      ],
      withYields && ["Yield", percent(price.yield_to_redemption, 3), until],
      withYields && ["Z-spread", basisPoints(price.z_spread), until],
      fitted && [
        labelOf(fitted.input),
        inputValue(fitted.input, fitted.value),
        others ? `fitted; also ${others}` : "fitted to the quote",
      ],
      // A credit model has one kind of loss. Any other leaves non-viability out of these odds.
      [
        price.breakdown?.credit_spread == null ? "Trigger odds" : "Loss odds",
        percent(price.trigger_probability, 1),
        until,
      ],
      ["Extension odds", percent(price.breakdown?.extension_probability, 1), "at the next call"],
      ["To trigger", points(capital?.distance_to_trigger), "of capital ratio"],
      ["To MDA", points(capital?.distance_to_mda), "of CET1 ratio"],
      ["Paths", fixed(price.paths, 0), `seed ${price.seed}`],
    ]),
    notes(price),
  ];
}

export function greekFigures(greeks) {
  const underlying = words(greeks.underlying).toLowerCase();
  const greek = (label, name, unit) => {
    const error = accuracy({ standard_error: greeks.standard_errors?.[name] });
    return [label, significant(greeks[name]), `${unit} ${error}`];
  };
  const keyRates = greeks.key_rate_dv01?.map(({ tenor, dv01 }) => [
    `DV01 ${tenor}`,
    fixed(dv01, 5),
    "fall per +1 bp",
  ]);
  return [
    figures([
      greek("DV01", "dv01", "fall per +1 bp"),
      greek("CS01", "cs01", "fall per +1 bp of spread"),
      greek("CDS01", "cds01", "fall per +1 bp"),
      ["Eff. duration", years(greeks.effective_duration), "to rates"],
      ["Spread duration", years(greeks.spread_duration), "to its spread"],
      greek("Delta", "delta", `per 1 of ${underlying}`),
      greek("Gamma", "gamma", "delta per 1"),
      greek("Vega", "vega", "per vol. point"),
      greek("Theta", "theta", "per day"),
      greek("Loss on trigger", "loss_on_trigger", "if it came now"),
      ["Hedge", significant(greeks.shares_per_bond, 5), "shares sold a bond"],
      ...(keyRates ?? []),
    ]),
    notes(greeks),
  ];
}

export function cashFlowTable(result) {
  const rate = (value, flow) => cells.percent(3)(value) + (flow.projected ? "*" : "");
  const projected = result.cash_flows.some((flow) => flow.projected);
  return [
    table(
      [
        column("Paid", when),
        column("Rate", "coupon_rate", rate, "%"),
        column("Coupon", "coupon", cells.fixed(4), "per 100"),
        column("Principal", (flow) => flow.principal || undefined, cells.fixed(2), "per 100"),
        column("Amount", "amount_per_bond", cells.fixed(2), "per bond"),
        column("Discount", "discount_factor", cells.fixed(4), "factor"),
      ],
      result.cash_flows,
    ),
    quiet("If never called or triggered.", projected && " * Projected from the curve."),
    notes(result),
  ];
}

function nextCall(call) {
  if (call.call_below_spread != null)
    return [
      "Called for sure",
      `< ${basisPoints(call.call_below_spread)}`,
      `instant spread on ${when(call)}`,
    ];
  if (call.call_above_share_price)
    return ["Calls above", significant(call.call_above_share_price), `share, ${when(call)}`];
  return ["Next call", POLICIES[call.policy] ?? words(call.policy), when(call)];
}

export function callFigures(breakdown) {
  const never = breakdown.price_if_never_called;
  return figures([
    ["Extension odds", percent(breakdown.extension_probability, 1)],
    breakdown.calls[0] && nextCall(breakdown.calls[0]),
    [
      "Dirty if called",
      fixed(breakdown.price_if_called, 2),
      never != null && `if never: ${fixed(never, 2)}`,
    ],
    ["Expected life", years(breakdown.expected_life_years, 1)],
  ]);
}
