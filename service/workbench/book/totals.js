// A book's totals and stresses.

import { counted, el, figures, folded, notes, quiet, rowNotes } from "../common/dom.js";
import { cells, moment } from "../common/format.js";
import { column, table } from "../common/table.js";
import { gain, riskColumns } from "./positions.js";
import { currencyOf, datesOf } from "./valuation.js";

/** Each currency's total, and then the reporting one. A total that misses a position says so. */
export function totalsOf({ totals, reporting_total: all }) {
  const named = (total, name) => ({
    ...total,
    name: total.complete ? name : `${name} (incomplete)`,
  });
  const rows = totals.map((total) => named(total, currencyOf(total)));
  return all ? [...rows, { ...named(all, `All, in ${all.currency}`), isAll: true }] : rows;
}

const count = column(
  "Priced",
  (row) => (row.failed ? `${row.priced}, ${row.failed} missing` : `${row.priced}`),
  (text) => text,
  "positions",
);
export const marked = (row) => row.isAll && "own";

export function totalFigures({ request, result, at }) {
  const rows = totalsOf(result);
  const whole = result.reporting_total || rows.length === 1 ? rows.at(-1) : undefined;
  const unit = whole && `${currencyOf(whole)}${whole.complete ? "" : ", incomplete"}`;
  const issuers = result.issuers ?? [];
  const warnings = [...result.warnings];
  if (whole?.warnings?.length)
    warnings.push({
      detail: `(${whole.name}) ${whole.warnings.map(({ detail }) => detail).join(" ")}`,
    });
  const warned = result.positions.filter((row) => row.warnings.length).length;
  if (warned)
    warnings.push({
      detail: `${counted(warned, "position")} with warnings: see Notes in the table.`,
    });
  const dates = datesOf(request).join(", ");
  const byIssuer = [
    column("Issuer", "issuer"),
    column("Ccy", currencyOf),
    count,
    ...riskColumns("in that ccy"),
    column("Hedge", "shares_to_sell", cells.amount, "shares to sell"),
    column("Notes", rowNotes),
  ];
  return [
    whole &&
      Object.assign(
        figures([
          ["Market value", cells.amount(whole.market_value), `${unit}, dirty`],
          ["DV01", cells.amount(whole.dv01), `${unit}, loss per +1 bp`],
          ["CS01", cells.amount(whole.cs01), `${unit}, loss per +1 bp of spread`],
          ["Theta", cells.amount(whole.theta), `${unit}, per day`],
          ["Loss on trigger", cells.amount(whole.loss_on_trigger), `${unit}, if all fired`],
        ]),
        { className: "figures large" },
      ),
    table(
      [column("Currency", "name"), count, ...riskColumns("in that ccy"), column("Notes", rowNotes)],
      rows,
      {
        kept: 2,
        className: marked,
      },
    ),
    notes({ warnings }),
    issuers.length > 0 && folded("By issuer", table(byIssuer, issuers, { sortable: true })),
    quiet(dates && `Trade date ${dates}. `, `Calculated ${moment(at)}.`),
  ];
}

export function stressTable({ request, result }) {
  const stresses = request.stresses ?? [];
  if (!stresses.length) return quiet("Add stresses to the book's settings to see them here.");
  const shock = (title, field, show, unit) =>
    column(title, (stress) => stress[field] || undefined, show, unit);
  const unreached = ({ name }) =>
    result.positions.filter((row) => row.unreached?.[name]?.length).length;
  const totals = totalsOf(result).reverse();
  return table(
    [
      column("Stress", "name"),
      ...totals.map((total) =>
        column(total.name, ({ name }) => total.stress_pnl?.[name], gain, "gain"),
      ),
      shock("Shares", "share_price_change", cells.percent(0), "%"),
      shock("Volatility", "volatility_shift", cells.percent(0), "points"),
      shock("Rates", "rate_shift", cells.basisPoints, "bp"),
      shock("Spreads", "parallel_spread_shift", cells.basisPoints, "bp"),
      shock("Model's credit input", "spread_shift", cells.basisPoints, "bp"),
      shock("Elasticity", "elasticity", cells.fixed(1), "of the fall"),

      column(
        "Not reached",
        (stress) => unreached(stress) || undefined,
        (value) => el("span", { className: "warning" }, cells.amount(value)),
        "positions",
      ),
      column(
        "Missing",
        ({ name }) =>
          result.positions.filter((row) => !(name in (row.stress_pnl ?? {}))).length || undefined,
        (value) => el("span", { className: "warning" }, cells.amount(value)),
        "positions",
      ),
    ],
    stresses,
  );
}
