// Fair coupons by capital ratio or by maturity, whichever has more points.

import { bullets, counted, notes, rowNotes } from "../common/dom.js";
import { cells, significant } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { curve, inPercent, nth, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

const distinct = (points, name) => [...new Set(points.map((point) => point[name]))];
const life = (years) => (years == null ? "Perpetual" : counted(years, "year"));
const exactly = (ratio) => (ratio == null ? "" : significant(100 * ratio, 6));
const capital = (ratio) => (ratio == null ? "Fair coupon" : `Capital ${exactly(ratio)}%`);

export function fairCoupons(result) {
  const { points, failures } = result;
  const byCapital = distinct(points, "capital_ratio").length > distinct(points, "years").length;
  const [across, each, name] = byCapital
    ? ["capital_ratio", "years", life]
    : ["years", "capital_ratio", capital];
  const lines = distinct(points, each).map((value, n) => {
    const own = points
      .filter((point) => point[each] === value)
      .sort((a, b) => a[across] - b[across]);
    const line = (title, field, style) =>
      curve(
        title,
        own,
        (point) => point[across],
        (point) => point[field],
        style,
      );
    const riskless = { tone: byCapital ? nth(n) : "neutral", dash: "dot", mode: "lines" };
    return [
      line(name(value), "fair_coupon", { tone: nth(n) }),
      (byCapital || n === 0) &&
        line(`Riskless par${byCapital ? `, ${life(value)}` : ""}`, "riskless_par_yield", riskless),
    ];
  });
  const failed = ({ years, capital_ratio, error }) =>
    `${life(years)}, ${capital(capital_ratio)}: ${reasonOf(error)}`;
  return [
    plot("Fair coupons", lines, {
      className: "tall",
      xaxis: byCapital ? inPercent("Capital over deposits") : { title: "Years to maturity" },
      yaxis: inPercent("Coupon at par"),
      hovermode: "x unified",
    }),
    bullets(failures.map(failed), "warning"),
    notes(result),
    table(
      [
        column("Maturity", ({ years }) => life(years)),
        column("Capital ratio", "capital_ratio", exactly, "%"),
        column("Fair coupon", "fair_coupon", cells.percent(3), "%"),
        column(
          "Error",
          (point) => point.fair_coupon_error && 1e4 * point.fair_coupon_error,
          cells.fixed(2),
          "± bp",
        ),
        column("Riskless par", "riskless_par_yield", cells.percent(3), "%"),
        column("Trigger odds", "trigger_probability", cells.percent(1), "%"),
        column("Notes", rowNotes),
      ],
      points,
    ),
  ];
}
