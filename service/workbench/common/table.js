// Tables, from a description of each column.

import { button, el } from "./dom.js";

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: any) => any} value What it sorts by, unless there is an `order`.
 * @property {(value: any, row: any) => any} [show] A column with none is text.
 * @property {string} [unit]
 * @property {string} [className]
 * @property {(row: any) => any} [order]
 */

/** @returns {Column} `field` is a name, or a function of the row. */
export const column = (title, field, show, unit = "") => ({
  title,
  value: typeof field === "function" ? field : (row) => row[field],
  show,
  unit,
  className: show ? "" : "text",
});

const MANY_ROWS = 60;
const ROWS_A_FRAME = 30;

/**
 * A table lays out every cell whenever one row moves. Once its columns have been measured, each row
 * can be laid out alone, and the browser skips those that are out of sight.
 */
function fixWidths(grid, headers, kept) {
  const observer = new ResizeObserver(() => {
    if (!grid.offsetWidth) return;
    observer.disconnect();
    const widths = headers.map((header) => `${header.offsetWidth + 2}px`);
    grid.style.setProperty("--columns", widths.join(" "));
    grid.style.setProperty("--rest", String(kept + 1));
    grid.classList.add("long");
  });
  observer.observe(grid);
}

const compareText = new Intl.Collator("en", { numeric: true }).compare;

/**
 * A column that no row has is left out. A row for which `failure` gives a reason shows it in place
 * of all but its first `kept` cells.
 * @param {Column[]} all
 * @param {any[]} rows
 * @param {{sortable?: boolean, kept?: number, failure?: (row: any) => any,
 *   className?: (row: any) => any}} [options]
 */
export function table(all, rows, { sortable = false, kept = 1, failure, className } = {}) {
  const has = (each, row) => (each.value(row) ?? "") !== "";
  const columns = all.filter(
    (each, n) => n < kept || rows.some((row) => !failure?.(row) && has(each, row)),
  );
  const cell = (row, /** @type {Column} */ { value, show, className }) =>
    el("td", { className }, show ? show(value(row), row) : value(row));
  const line = (row) => {
    const reason = failure?.(row);
    const cells = (reason ? columns.slice(0, kept) : columns).map((each) => cell(row, each));
    const colSpan = Math.max(columns.length - kept, 1);
    const why = reason && el("td", { colSpan, className: "text failure" }, el("div", {}, reason));
    return el("tr", { className: className?.(row) || "" }, cells, why);
  };
  const lines = rows.map(line);
  let later;
  const body = el("tbody", {}, lines);
  const headers = columns.map((each, n) => {
    const title = [each.title, el("small", {}, each.unit)];
    const content = sortable ? button(title, () => sort(n)) : title;
    return el("th", { scope: "col", className: each.className }, content);
  });

  /** Rows with no value stay last, whichever way it runs. */
  function sort(n) {
    const sign = headers[n].ariaSort === "ascending" ? -1 : 1;
    for (const header of headers) header.ariaSort = null;
    headers[n].ariaSort = sign > 0 ? "ascending" : "descending";
    const keys = rows.map(columns[n].order ?? columns[n].value);
    const compare = (a, b) => {
      if (a == null || b == null) return Number(a == null) - Number(b == null);
      return sign * (typeof a === "string" ? compareText(a, b) : a - b);
    };
    const order = [...keys.keys()].sort((a, b) => compare(keys[a], keys[b]));
    const waiting = order.map((index) => lines[index]);
    scroller.scrollTop = 0;
    body.replaceChildren();
    // The rows in sight come first, and the others over the next frames.
    const next = () => {
      body.append(...waiting.splice(0, Math.max(ROWS_A_FRAME, rows.length / 20)));
      if (waiting.length) later = setTimeout(next, 30);
    };
    clearTimeout(later);
    next();
  }

  const grid = el("table", {}, el("thead", {}, el("tr", {}, headers)), body);
  if (rows.length > MANY_ROWS) fixWidths(grid, headers, kept);
  const scroller = el("div", { className: "scroll", tabIndex: 0 }, grid);
  return scroller;
}
