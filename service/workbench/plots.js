// The plots. Plotly reads some markup in its labels, so no user's text is ever passed to it.

import { el } from "./dom.js";
import { significant, words } from "./format.js";

const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const line = (name, dash) => ({ color: colour(name), width: 2, dash });

/** An element, which is drawn once it is on the page and again whenever its width changes. */
function plot(label, traces, { xaxis, yaxis, ...rest }) {
  const element = el("div", { className: "plot", role: "img", ariaLabel: label });
  const axis = { gridcolor: colour("line"), zeroline: false, automargin: true, fixedrange: true };
  const titled = ({ title, ...own }) => ({ ...axis, ...own, title: { text: title, standoff: 6 } });
  const layout = {
    margin: { l: 10, r: 10, t: 18, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: "system-ui, sans-serif", size: 11, color: colour("quiet") },
    hoverlabel: { bgcolor: colour("card"), font: { color: colour("text") } },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: titled(xaxis),
    yaxis: titled(yaxis),
    ...rest,
  };
  const observer = new ResizeObserver(
    ([
      {
        contentRect: { width, height },
      },
    ]) => {
      if (!element.isConnected) observer.disconnect();
      else if (width)
        Plotly.react(element, traces, { ...layout, width, height }, { displayModeBar: false });
    },
  );
  observer.observe(element);
  return element;
}

export function profilePlot(
  { scenarios },
  { underlying, underlying_value: now, dirty_price: price },
  trigger,
) {
  // Two lines, because the price can jump at the trigger.
  const branch = (status, style) => ({
    x: scenarios.map((point) => point.values[0]),
    y: scenarios.map(({ result }) => (result?.status === status ? result.dirty_price : null)),
    mode: "lines",
    line: style,
    hovertemplate: `%{x:.4~g}: %{y:.2f}<extra>${status}</extra>`,
  });
  const today = {
    x: [now],
    y: [price],
    mode: "markers+text",
    text: ["Now"],
    textposition: "bottom right",
    marker: { size: 9, color: colour("text") },
    hovertemplate: "%{x:.4~g}: %{y:.2f}<extra></extra>",
  };
  const marks = trigger && {
    shapes: [
      {
        type: "line",
        x0: trigger,
        x1: trigger,
        yref: "paper",
        y0: 0,
        y1: 1,
        line: line("bad", "dot"),
      },
    ],
    annotations: [
      {
        x: trigger,
        yref: "paper",
        y: 1,
        yanchor: "bottom",
        showarrow: false,
        text: `Trigger ${significant(trigger)}`,
        font: { color: colour("bad") },
      },
    ],
  };
  return plot(
    `Price against ${words(underlying).toLowerCase()}`,
    [branch("triggered", line("neutral")), branch("live", line("accent")), today],
    {
      xaxis: { title: words(underlying) },
      yaxis: { title: "Dirty price" },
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

export function termStructurePlot({ points }) {
  const curve = (name, field, style) => ({
    name,
    x: points.map((point) => point.years),
    y: points.map((point) => point[field] ?? null),
    mode: "lines+markers",
    line: style,
    marker: { size: 5 },
    hovertemplate: "%{y:.3%}",
  });
  const traces = [
    curve("Fair coupon", "fair_coupon", line("accent")),
    curve("Yield", "yield_to_redemption", line("warn", "dash")),
    curve("Riskless par", "riskless_par_yield", line("neutral", "dot")),
  ];
  return plot(
    "Fair coupon and yield by maturity",
    traces.filter(({ y }) => y.some((value) => value != null)),
    {
      xaxis: { title: "Years to maturity" },
      yaxis: { tickformat: ".2~%" },
      hovermode: "x unified",
    },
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
  const x = outcomes.map(({ date, years }) => date ?? `${significant(years)} y`);
  const traces = Object.entries(colours).map(([name, fill]) => ({
    type: "bar",
    name: words(name),
    x,
    y: outcomes.map((outcome) => outcome[name]),
    marker: { color: colour(fill) },
    hovertemplate: "%{y:.1%}",
  }));
  const element = plot(
    "What has happened to the bond, by date",
    traces.filter(({ y }) => y.some((p) => p > 0)),
    {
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
  element.style.height = "215px";
  return element;
}
