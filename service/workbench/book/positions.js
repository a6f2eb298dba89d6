// The table of positions, in which each row leads to its bond.

import { el, rowNotes } from "../common/dom.js";
import { cells, when, words } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { linkTo } from "../common/link.js";
import { column, table } from "../common/table.js";
import { bondOf, currencyOf, nameOf } from "./valuation.js";

const STATES = { triggered: "Triggered", redeemed: "Redeemed", written_off: "Written off" };
const priced = (name) => (row) => row.price?.[name];

export const gain = (value) =>
  el("span", { className: value <= -0.5 ? "loss" : "" }, cells.amount(value));

/** Amounts in several currencies sort by their worth, where the book has exchange rates. */
function amount(title, field, unit, show = cells.amount) {
  const own = column(title, field, show, unit);
  const order = (row) => own.value(row) && own.value(row) * (row.exchange_rate ?? 1);
  return { ...own, order };
}

/** The amounts that positions and totals share. */
export const riskColumns = (unit) => [
  amount("Value", "market_value", `dirty, ${unit}`),
  amount("DV01", "dv01", "loss per +1 bp"),
  amount("CS01", "cs01", "loss per +1 bp of spread"),
  amount("CDS01", "cds01", "loss per +1 bp"),
  amount("Delta", "delta_value", "worth of shares"),
  amount("Vega", "vega", "per vol. point"),
  amount("Theta", "theta", "per day"),
  amount("Loss on trigger", "loss_on_trigger", unit),
];

export function positionsTable({ request, result }) {
  const link = (row) => {
    const bond = bondOf(request, row.index);
    if (!bond.term_sheet) return nameOf(row);
    const anchor = el(
      "a",
      { href: "#bond", title: bond.term_sheet.name ?? nameOf(row) },
      nameOf(row),
    );
    // Thousands of links are not worth writing out until one is about to be followed.
    const write = () => anchor.setAttribute("href", linkTo("bond", { request: bond }));
    for (const event of ["focus", "pointerenter", "click"]) anchor.addEventListener(event, write);
    return anchor;
  };
  const source = (row) =>
    row.status in STATES
      ? STATES[row.status]
      : row.fitted || !row.price
        ? undefined
        : row.model
          ? "Model price"
          : "Mark, no model risk";
  const stress = ({ name }) => amount(name, (row) => row.stress_pnl?.[name], "gain, own ccy", gain);
  const grid = table(
    [
      { ...column("Position", link), order: nameOf },

      column("Ccy", currencyOf),
      amount("Nominal", "nominal", "own ccy"),
      {
        ...column("Notes", rowNotes),
        order: (row) => (row.error ? -1e6 : -row.warnings.length),
      },
      column("Clean", priced("clean_price"), cells.fixed(3), "per 100"),
      column("Source", source),
      column("Yield", priced("yield_to_redemption"), cells.percent(3), "%"),
      column("Z-spread", priced("z_spread"), cells.basisPoints, "bp"),
      {
        ...column(
          "To",
          (row) => row.redemption && when(row.redemption),
          undefined,
          "call, maturity",
        ),
        order: (row) => row.redemption?.years,
      },
      column("To worst", "yield_to_worst", cells.percent(3), "yield, %"),
      column("Extension", "extension_probability", cells.percent(1), "odds, %"),

      ...riskColumns("own ccy"),
      column("Eff. duration", "effective_duration", cells.fixed(2), "to rates, years"),
      column("Spread duration", "spread_duration", cells.fixed(2), "years"),
      column("Mod. duration", "modified_duration", cells.fixed(2), "to call, years"),
      ...(request.stresses ?? []).map(stress),
      column("Model", (row) => row.model && words(row.model)),
      column("Issuer", "issuer"),
      column("No.", "index", String, "in warnings"),
    ],
    result.positions,
    { sortable: true, kept: 3, failure: (row) => row.error && reasonOf(row.error) },
  );
  grid.onclick = ({ target }) => {
    const isPlain = target instanceof HTMLElement && !target.closest("a, details, thead");
    if (isPlain && getSelection()?.isCollapsed) target.closest("tr")?.querySelector("a")?.click();
  };
  return grid;
}
