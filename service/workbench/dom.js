// Elements. Text only ever becomes a text node, so nothing that a user types is markup.

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const byId = (id) => document.getElementById(id);

export function table(headers, rows) {
  const line = (tag, cells) =>
    el(
      "tr",
      {},
      cells.map((cell) => el(tag, {}, cell)),
    );
  const body = el(
    "tbody",
    {},
    rows.map((cells) => line("td", cells)),
  );
  const grid = el("table", {}, el("thead", {}, line("th", headers)), body);
  return el("div", { className: "scroll", tabIndex: 0 }, grid);
}

/** Each item is [label, value, remark]. One with no value is left out. */
export function figures(items) {
  const figure = ([label, value, remark]) =>
    el("div", {}, el("dt", {}, label), el("dd", {}, value, remark && el("small", {}, remark)));
  return el("dl", { className: "figures" }, items.filter(([, value]) => value).map(figure));
}

export function notes({ warnings = [], assumptions = [] }) {
  const items = [
    ...warnings.map((note) => el("li", { className: "warning" }, `Warning: ${note.detail}`)),
    ...assumptions.map((note) => el("li", {}, note.detail)),
  ];
  return items.length ? el("ul", { className: "notes" }, items) : "";
}

export const folded = (summary, ...children) =>
  el("details", {}, el("summary", {}, summary), ...children);
