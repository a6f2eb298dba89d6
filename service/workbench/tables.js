// Results as figures and tables. Each function gives the children of a panel.

import { el, figures, folded, notes, table } from "./dom.js";
import { accuracy, basisPoints, fixed, percent, significant, words } from "./format.js";

const POLICIES = { never: "Skipped", always: "Certain" };
const when = ({ date, years }) => date ?? `${significant(years)} y`;
const counted = (items, noun) =>
  items.length && `${items.length} ${noun}${items.length > 1 ? "s" : ""}`;

export const simulated = (row) => row.error?.code === "job_required";

export function priceFigures(price) {
  const { kind, years } = price.redemption;
  const horizon = years == null ? "for ever" : `to ${kind} ${when(price.redemption)}`;
  return [
    price.status === "triggered" && el("p", { className: "error" }, "The trigger has fired."),
    figures([
      ["Clean price", fixed(price.clean_price), accuracy(price)],
      [
        "Dirty price",
        fixed(price.dirty_price),
        price.settlement_date && `for ${price.settlement_date}`,
      ],
      ["Accrued", fixed(price.accrued)],
      ["Yield", percent(price.yield_to_redemption, 3), horizon],
      ["Z-spread", basisPoints(price.z_spread), horizon],
      ["Trigger odds", percent(price.trigger_probability), horizon],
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
  return [
    figures([
      greek("Delta", "delta", `per 1 of ${underlying}`),
      greek("Gamma", "gamma", "delta per 1"),
      greek("Vega", "vega", "per vol. point"),
      greek("DV01", "dv01", "fall per +1 bp"),
      greek("CDS01", "cds01", "fall per +1 bp"),
      greek("Theta", "theta", "per day"),
      greek("Loss on trigger", "loss_on_trigger", "per 100"),
      ["Hedge", significant(greeks.shares_per_bond, 5), "shares sold a bond"],
    ]),
    notes({ warnings: greeks.warnings }),
  ];
}

function modelRow(name, price) {
  const summary = [counted(price.warnings, "warning"), counted(price.assumptions, "assumption")];
  const label = el(
    "span",
    { className: price.warnings.length ? "warning" : "quiet" },
    summary.filter(Boolean).join(", "),
  );
  return [
    name,
    fixed(price.clean_price),
    accuracy(price),
    percent(price.yield_to_redemption, 3),
    basisPoints(price.z_spread),
    percent(price.trigger_probability),
    label.textContent && folded(label, notes(price)),
  ];
}

/** The price as entered, then each model at its default settings. `choose` takes a row's settings. */
export function comparisonTable(price, { rows }, choose) {
  const name = ({ label, settings }) =>
    el(
      "button",
      { className: "link", title: "Use this model", onclick: () => choose(settings) },
      words(label),
    );
  const repeats = (row) =>
    row.model === price?.model && row.result?.dirty_price === price.dirty_price;
  const lines = rows
    .filter((row) => (row.result || simulated(row)) && !repeats(row))
    .map((row) =>
      row.result
        ? modelRow(name(row), row.result)
        : [
            name(row),
            "",
            "",
            "",
            "",
            "",
            el("span", { className: "quiet" }, "Waiting for a worker"),
          ],
    );
  const refused = rows.filter((row) => row.error && !simulated(row));
  const reason = (row) => el("li", {}, name(row), `: ${row.error.detail}`);
  return [
    table(
      ["Model", "Clean", "Error", "Yield", "Z-spread", "Trigger odds", "Notes"],
      [
        price
          ? modelRow(`${words(price.model)}, as entered`, price)
          : ["As entered", "No price", "", "", "", "", ""],
        ...lines,
      ],
    ),
    el(
      "p",
      { className: "quiet" },
      "The other rows use each model's default settings. Choose one to work with it.",
    ),
    refused.length > 0 &&
      folded(
        `${refused.length} more cannot price this`,
        el("ul", { className: "notes" }, refused.map(reason)),
      ),
  ];
}

export function cashFlowTable(result) {
  const row = (flow) => [
    when(flow),
    flow.coupon_rate == null ? "" : percent(flow.coupon_rate, 3) + (flow.projected ? "*" : ""),
    fixed(flow.coupon, 4),
    flow.principal ? fixed(flow.principal, 2) : "",
    fixed(flow.amount_per_bond, 2),
    fixed(flow.discount_factor, 4),
  ];
  const projected = result.cash_flows.some((flow) => flow.projected);
  return [
    table(
      ["Paid", "Rate", "Coupon", "Principal", "Per bond", "Discount"],
      result.cash_flows.map(row),
    ),
    el(
      "p",
      { className: "quiet" },
      "If never called or triggered.",
      projected && " * Projected from the curve.",
    ),
    notes(result),
  ];
}

export function callFigures(breakdown) {
  const [call] = breakdown.calls;
  const above = call?.call_above_share_price;
  return figures([
    ["Extension odds", percent(breakdown.extension_probability, 1)],
    [
      above ? "Calls above" : "Next call",
      call && (significant(above) || POLICIES[call.policy] || "By share price"),
      call && `${above ? "share, " : ""}${when(call)}`,
    ],
    [
      "Dirty if called",
      fixed(breakdown.price_if_called, 2),
      `if never: ${fixed(breakdown.price_if_never_called, 2)}`,
    ],
    ["Expected life", `${fixed(breakdown.expected_life_years, 1)} y`],
  ]);
}
