// The parts of a P&L, as a waterfall and by position.

import { folded, notes, quiet, rowNotes } from "../common/dom.js";
import { cells } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { colour, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";
import { gain } from "./positions.js";
import { marked, totalsOf } from "./totals.js";
import { currencyOf, nameOf } from "./valuation.js";

const PARTS = {
  carry: "Carry",
  coupons: "Coupons",
  calls: "Calls",
  principal: "Principal",
  rates: "Rates",
  share: "Share",
  volatility: "Volatility",
  exchange_rates: "FX",
  credit: "Credit",
  trading: "Trading",
  unexplained: "Unexplained",
};

function waterfall(total) {
  const parts = Object.keys(PARTS).filter((name) => Math.abs(total[name]) >= 0.5);
  const amounts = [...parts.map((name) => total[name]), total.pnl];
  const tone = (name) => ({ marker: { color: colour(name) } });
  const trace = {
    type: "waterfall",
    x: [...parts.map((name) => PARTS[name]), "P&amp;L"],
    y: amounts,
    measure: [...parts.map(() => "relative"), "total"],
    text: amounts.map(cells.amount),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "x+text",
    increasing: tone("good"),
    decreasing: tone("bad"),
    totals: tone("accent"),
    connector: { line: { color: colour("neutral"), width: 1 } },
  };
  return plot("The P&L's parts", [trace], {
    xaxis: { showgrid: false },
    yaxis: { title: total.name },
  });
}

export function pnlFigures(result) {
  const totals = totalsOf(result);
  const drawn = result.reporting_total ? totals.slice(-1) : totals;
  const amounts = (unit) => [
    column("P&L", "pnl", gain, unit),
    ...Object.entries(PARTS).map(([name, title]) => column(title, name, gain, unit)),
  ];
  const positions = table(
    [
      column("Position", nameOf),
      column("Ccy", currencyOf),
      column("Notes", rowNotes),
      ...amounts("own ccy"),
    ],
    result.positions,
    { sortable: true, kept: 2, failure: (row) => row.error && reasonOf(row.error) },
  );
  const needsReading = result.positions.some((row) => row.error || row.warnings.length);
  return [
    drawn.filter((total) => total.priced).map(waterfall),
    table([column("Currency", "name"), ...amounts("in that ccy")], totals, { className: marked }),
    quiet("Carry falls by a coupon that is paid, so read the two together."),
    notes(result),
    Object.assign(folded("By position", positions), { open: needsReading }),
  ];
}
