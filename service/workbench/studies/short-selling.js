// A short-seller's returns, by the CET1 ratio at which the short is opened.

import { el, figures, notes, quiet } from "../common/dom.js";
import { basisPoints, cells, percent } from "../common/format.js";
import { curve, inPercent, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

const RETURNS = [
  ["Together", "total_return", "accent"],
  ["From conversion", "conversion_return", "good"],
  ["On the short", "short_return", "warn"],
];

export function shortSelling(result) {
  const openings = result.openings.toSorted((a, b) => a.opening_cet1 - b.opening_cet1);
  const returns = (title, statistic) =>
    plot(
      title,
      RETURNS.map(([name, field, tone]) =>
        curve(
          name,
          openings,
          (row) => row.opening_cet1,
          (row) => row[field][statistic],
          { tone },
        ),
      ),
      {
        xaxis: inPercent("CET1 ratio when the short is opened"),
        yaxis: inPercent(title),
        hovermode: "x unified",
      },
    );
  return [
    figures([
      ["CoCo's par spread", basisPoints(result.coco_spread)],
      [
        "Share at conversion",
        percent(result.conversion_share_price_ratio, 1),
        "of its price at issue",
      ],
    ]),
    el(
      "div",
      { className: "pair" },
      returns("Mean return", "mean"),
      returns("Standard deviation", "std"),
    ),
    quiet(
      "Together is the return on the CoCo's face and the short's size added up,",
      " so it is the other two's mean by size, and not their sum.",
    ),
    notes(result),
    table(
      [
        column("Opening CET1", (row) => percent(row.opening_cet1)),
        column("Hedge", "hedge_ratio", cells.percent(2), "% of all shares"),
        column("Converts", "trigger_probability", cells.percent(1), "odds, %"),
        column("Stopped out", "stop_probability", cells.percent(1), "odds, %"),
        ...RETURNS.map(([name, field]) =>
          column(name, (row) => row[field].mean, cells.percent(2), "mean, %"),
        ),
        column(
          "Error",
          (row) => row.error_estimate + (row.standard_error ?? 0),
          cells.percent(3),
          "± %",
        ),
        column("Break-even short", "break_even_short_size", cells.significant, "per 1 of face"),
      ],
      openings,
    ),
  ];
}
