// Elements. Text only ever becomes a text node, so nothing that a user types is markup.

/** @param {any[]} children */
const present = (children) => children.flat(9).filter((child) => child || child === 0);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<Omit<HTMLElementTagNameMap[Tag], "style">>} [properties]
 * @param {any[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...present(children));
  return element;
}

/** @param {Element} element */
export const fill = (element, ...children) => element.replaceChildren(...present(children));

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

export const quiet = (...text) => el("p", { className: "quiet" }, text);
export const warning = (...text) => el("p", { className: "warning" }, text);
export const toolbar = (...controls) => el("div", { className: "controls" }, controls);
export const labelled = (text, control) => el("label", {}, el("span", {}, text), control);
export const option = (value, text) => el("option", { value }, text);

export const button = (text, onclick, className = "") =>
  el("button", { type: "button", className, onclick }, text);

/** @param {string[][]} choices Each is a value and its text. */
export function menu(choices, properties = {}) {
  const options = choices.map(([value, text]) => option(value, text));
  return Object.assign(el("select", {}, options), properties);
}

export const folded = (summary, ...children) =>
  el("details", {}, el("summary", {}, summary), children);

/** Each item is [label, value, remark]. One with no value is left out. */
export function figures(items) {
  const figure = ([label, value, remark]) =>
    el("div", {}, el("dt", {}, label), el("dd", {}, value, remark && el("small", {}, remark)));
  return el("dl", { className: "figures" }, items.filter((item) => item?.[1]).map(figure));
}

export const counted = (count, noun) =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

export const bullets = (lines, className = "") =>
  lines.length > 0 &&
  el(
    "ul",
    { className: `notes ${className}` },
    lines.map((line) => el("li", {}, line)),
  );

const details = (list) => [...new Set((list ?? []).map((note) => note.detail))];

/** @typedef {{warnings?: {detail: string}[], assumptions?: {detail: string}[]}} Noted */

/** @param {Noted} answer Its warnings, which are never folded away, and its assumptions. */
export function notes(answer) {
  const [warned, assumed] = [details(answer.warnings), details(answer.assumptions)];
  return [
    bullets(
      warned.map((detail) => `Warning: ${detail}`),
      "warning",
    ),
    assumed.length > 0 && folded(counted(assumed.length, "assumption"), bullets(assumed)),
  ];
}

/** The same for one row of a table, where they are counted until they are opened. */
export function rowNotes({ warnings, assumptions }) {
  const [warned, assumed] = [details(warnings), details(assumptions)];
  if (!warned.length && !assumed.length) return "";
  const summary = warned.length
    ? el("span", { className: "warning" }, counted(warned.length, "warning"))
    : counted(assumed.length, "note");
  return folded(summary, bullets(warned, "warning"), bullets(assumed));
}

/** @param {Blob} blob */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
