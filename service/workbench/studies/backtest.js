// A back-test's prices against the market's, and its scores.

import { fittedText } from "../bond/figures.js";
import { quiet, rowNotes } from "../common/dom.js";
import { cells, words } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { curve, nth, plain, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

export const dayOf = (day) => day.date;

export const modelLine = (series, label, n) =>
  curve(plain(words(label)), series, dayOf, (day) => day.prices[label], { tone: nth(n) });

export const againstTheMarket = (title, series, traces, className = "") =>
  plot(
    title,
    [...traces, curve("Market", series, dayOf, (day) => day.clean_price, { tone: "text" })],
    {
      className,
      xaxis: { type: "date", hoverformat: "%Y-%m-%d" },
      yaxis: { title: "Clean price", hoverformat: ".2f" },
      hovermode: "x unified",
    },
  );

const HEDGES = { delta: "The share", dv01: "Rates", cds01: "The CDS" };

const hedgeScores = (hedges) => [
  table(
    [
      column("Model", (row) => words(row.label)),
      column("Hedge", (row) => HEDGES[row.hedge] ?? row.hedge),
      column("Held for", "horizon_days", cells.amount, "weekdays"),
      column("Periods", "periods", cells.amount),
      column("Variance of P&L", "variance_ratio", cells.fixed(2), "hedged over unhedged"),
    ],
    hedges,
  ),
  quiet("A hedge whose ratio is over 1 added risk."),
];

export function backtest({ series, models, rivals, hedges }) {
  const lines = models.map(({ label }, n) => modelLine(series, label, n));
  return [
    againstTheMarket("The models' prices and the market's", series, lines, "tall"),
    table(
      [
        column("Model", (row) => words(row.label)),
        column("Fitted", (row) => fittedText(row.fitted)),
        column("Days", "priced_days", cells.amount),
        column("RMS error", "rmse", cells.fixed(2), "per 100"),
        column("Mean error", "mean_error", cells.fixed(2), "market less model"),
        column("MASE", "mase", cells.fixed(2)),
        column("In its band", "tracking_time", cells.percent(0), "% of days"),
        column("Notes", rowNotes),
      ],
      [...models, ...(rivals ?? [])],
      { failure: (row) => row.error && reasonOf(row.error) },
    ),
    quiet(
      "A MASE over 1 loses to yesterday's price. The unchanged rows are what a model has to beat.",
    ),
    ...(hedges?.length ? hedgeScores(hedges) : []),
  ];
}
