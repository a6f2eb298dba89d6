// Plotly in the page's colours. It reads some markup in labels, so users' text goes through `plain`.

import { el } from "./dom.js";

const SERIES = ["accent", "warn", "good", "bad", "violet", "teal", "quiet"];
const scheme = matchMedia("(prefers-color-scheme: dark)");
const drawings = new Map();

/** Looked up at each drawing, so that a plot follows the page from light to dark. */
export const colour = (name) => `var(--${name})`;
export const nth = (n) => SERIES[n % SERIES.length];
export const plain = (text) => String(text).replace(/[&<>%(]/g, (c) => `&#${c.charCodeAt(0)};`);

/**
 * A line through one point for each row. `x` and `y` are functions of a row.
 * @param {Record<string, any>} [style] A `tone`, a `dash`, and any of Plotly's own fields.
 */
export function curve(name, rows, x, y, style = {}) {
  const { tone = "accent", dash = "solid", ...more } = style;
  return {
    name,
    x: rows.map(x),
    y: rows.map((row) => y(row) ?? null),
    mode: rows.length > 24 ? "lines" : "lines+markers",
    line: { color: colour(tone), width: 2, dash },
    marker: { size: 5 },
    ...more,
  };
}

/** The area between two lines. A row that lacks either is a gap. */
export function band(name, rows, x, low, high, tone = "accent") {
  /** @type {any[][]} */
  const runs = [[]];
  for (const row of rows) {
    if (low(row) != null && high(row) != null) runs[runs.length - 1].push(row);
    else runs.push([]);
  }
  return runs
    .filter((run) => run.length)
    .map((run, n) => ({
      name,
      x: [...run.map(x), ...run.map(x).reverse()],
      y: [...run.map(high), ...run.map(low).reverse()],
      mode: "lines",
      line: { width: 0 },
      fill: "toself",
      fillcolor: colour(tone),
      opacity: 0.2,
      hoverinfo: "skip",
      showlegend: n === 0 && Boolean(name),
    }));
}

export const inPercent = (title) => ({ title, tickformat: ".2~%", hoverformat: ".3~%" });

function painted(value) {
  const style = getComputedStyle(document.documentElement);
  return JSON.parse(JSON.stringify(value), (_, each) => {
    const name = typeof each === "string" && /^var\((--\w+)\)$/.exec(each)?.[1];
    return name ? style.getPropertyValue(name).trim() : each;
  });
}

/** An element, which is drawn once it is on show, and again if its width or the colours change. */
export function plot(label, traces, { xaxis, yaxis, className = "", ...rest }) {
  const element = el("div", { className: `plot ${className}`, role: "img", ariaLabel: label });
  const axis = { gridcolor: colour("line"), zeroline: false, automargin: true, fixedrange: true };
  const titled = ({ title, ...own }) => ({ ...axis, ...own, title: { text: title, standoff: 6 } });
  const layout = {
    margin: { l: 10, r: 10, t: 18, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: "system-ui, sans-serif", size: 11, color: colour("quiet") },
    hoverlabel: { bgcolor: colour("card"), font: { color: colour("text") }, namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    xaxis: titled(xaxis),
    yaxis: titled(yaxis),
    ...rest,
  };
  const shown = traces
    .flat()
    .filter((trace) => trace && (trace.z || trace.y.some((y) => y != null)));
  const draw = () => {
    const size = { width: element.clientWidth, height: element.clientHeight };
    if (size.width)
      Plotly.react(element, painted(shown), painted({ ...layout, ...size }), {
        displayModeBar: false,
      });
  };
  const observer = new ResizeObserver(draw);
  observer.observe(element);
  drawings.set(element, { draw, observer });
  return element;
}

/** Frees the plots in a part of the page that is about to be replaced. */
export function release(parent) {
  for (const element of parent.querySelectorAll(".plot")) {
    drawings.get(element)?.observer.disconnect();
    drawings.delete(element);
    Plotly.purge(element);
  }
}

scheme.addEventListener("change", () => {
  for (const { draw } of drawings.values()) draw();
});
