// A bond's plots.

import { significant, when, words } from "../common/format.js";
import { colour, curve, inPercent, plot } from "../common/plot.js";

/** `axis` is the input that moves: its title, its value now, its format, and any trigger on it. */
export function profilePlot({ scenarios }, price, { title, now, format, trigger }) {
  // Two lines, because the price can jump at the trigger.
  const branch = (status, tone) =>
    curve(
      status,
      scenarios,
      (point) => point.values[0],
      ({ result }) => (result?.status === status ? result.clean_price : null),
      { tone, mode: "lines", hovertemplate: `%{x:${format}}: %{y:.2f}<extra>${status}</extra>` },
    );
  const today = {
    x: [now],
    y: [price],
    mode: "markers+text",
    text: ["Now"],
    textposition: "bottom right",
    marker: { size: 9, color: colour("text") },
    hovertemplate: `%{x:${format}}: %{y:.2f}<extra></extra>`,
  };
  const line = { color: colour("bad"), width: 2, dash: "dot" };
  const label = { text: `Trigger ${significant(trigger)}`, font: { color: colour("bad") } };
  const marks = trigger && {
    shapes: [{ type: "line", x0: trigger, x1: trigger, yref: "paper", y0: 0, y1: 1, line }],
    annotations: [
      { x: trigger, yref: "paper", y: 1, yanchor: "bottom", showarrow: false, ...label },
    ],
  };
  return plot(
    `Price against ${title.toLowerCase()}`,
    [branch("triggered", "neutral"), branch("live", "accent"), today],
    {
      xaxis: { title, tickformat: format },
      yaxis: { title: "Clean price" },
      showlegend: false,
      ...marks,
    },
  );
}

/** `across` and `up` are {title, labels}, in the order of the request's axes. */
export function heatMap({ scenarios }, price, across, up) {
  const change = (row, column) => {
    const { result } = scenarios[column * up.labels.length + row];
    return result ? result.dirty_price - price : null;
  };
  const z = up.labels.map((_, row) => across.labels.map((_, column) => change(row, column)));
  const text = z.map((row) =>
    row.map((value) => (value == null ? "" : significant(Math.round(10 * value) / 10))),
  );
  const trace = {
    type: "heatmap",
    x: across.labels,
    y: up.labels,
    z,
    text,
    texttemplate: "%{text}",
    zmid: 0,
    xgap: 1,
    ygap: 1,
    showscale: false,
    hoverongaps: false,
    textfont: { size: 11 },
    colorscale: [
      [0, colour("bad")],
      [0.5, colour("page")],
      [1, colour("good")],
    ],
    hovertemplate: "%{x}, %{y}: %{z:+.3f}<extra></extra>",
  };
  const axis = ({ title }) => ({ title, type: "category", showgrid: false });
  return plot("Change in price by scenario", [trace], { xaxis: axis(across), yaxis: axis(up) });
}

const byYears = (points, name, field, style) =>
  curve(
    name,
    points,
    ({ years }) => years,
    (point) => point[field],
    style,
  );

export const termStructurePlot = ({ points }) =>
  plot(
    "Fair coupon and yield by maturity",
    [
      byYears(points, "Fair coupon", "fair_coupon"),
      byYears(points, "Yield", "yield_to_redemption", { tone: "warn", dash: "dash" }),
      byYears(points, "Riskless par", "riskless_par_yield", { tone: "neutral", dash: "dot" }),
    ],
    { xaxis: { title: "Years to maturity" }, yaxis: inPercent(""), hovermode: "x unified" },
  );

export function curvePlot({ points }) {
  // A point's forward rate holds from the point before.
  const steps = [{ ...points[0], years: 0 }, ...points];
  const forward = byYears(steps, "Forward", "forward_rate", { tone: "neutral", mode: "lines" });
  return plot(
    "The discount curve",
    [
      byYears(points, "Par", "par_rate"),
      byYears(points, "Zero", "zero_rate", { tone: "warn", dash: "dash", mode: "lines" }),
      { ...forward, line: { ...forward.line, shape: "vh" } },
    ],
    { xaxis: { title: "Years", hoverformat: ".2f" }, yaxis: inPercent(""), hovermode: "x unified" },
  );
}

export function oddsPlot(breakdown) {
  const outcomes = breakdown.outcomes.filter(({ years }) => years <= 30);
  const colours = {
    called: "good",
    matured: "neutral",
    outstanding: "accent",
    non_viable: "warn",
    triggered: "bad",
  };
  const traces = Object.entries(colours).map(([name, fill]) => ({
    type: "bar",
    name: words(name),
    x: outcomes.map(when),
    y: outcomes.map((outcome) => outcome[name]),
    marker: { color: colour(fill) },
    hovertemplate: "%{y:.1%}",
  }));
  return plot(
    "What has happened to the bond, by date",
    traces.filter(({ y }) => y.some((p) => p > 0)),
    {
      className: "short",
      barmode: "stack",
      hovermode: "x unified",
      xaxis: {
        type: "category",
        nticks: 4,
        tickangle: 0,
        ticks: "outside",
        tickcolor: colour("line"),
      },
      yaxis: { tickformat: ".0%", range: [0, 1] },
    },
  );
}
