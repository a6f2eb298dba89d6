// The price request as a form. Required and filled fields are shown, and a menu adds the others.

import { el } from "./dom.js";
import { scaled, typedNumber, words } from "./format.js";

const FIRST = ["name", "isin", "years", "perpetual", "valuation_date"];
const isPercent = (schema) => schema["x-display"] === "percent";
const withoutDecimals = (text) => text.replace(/,? as a decimal( \([^)]*\))?/, "");
const option = (value, text = words(value)) => el("option", { value }, text);

export class Form {
  /** `onEdit` hears of each keystroke, and `onChange` of each finished edit. */
  constructor(element, schemas, { onEdit, onChange }) {
    Object.assign(this, { element, schemas, onChange });
    element.oninput = (event) => event.target.matches("input") && onEdit();
    element.onsubmit = (event) => event.preventDefault();
  }

  show(request, focus) {
    this.request = request;
    this.places = new Map();
    const parts = Object.entries(this.schemas.named.PriceRequest.properties);
    this.element.replaceChildren(
      ...parts.map(([name, schema]) => this.field(request, name, schema, `/${name}`, true)),
    );
    if (focus) this.places.get(focus)?.control?.focus();
  }

  /** Puts each fault beside its field, or beside the nearest part that is shown. */
  showFaults(faults) {
    for (const { error, control } of this.places.values()) {
      error.textContent = "";
      control?.removeAttribute("aria-invalid");
    }
    for (const { pointer, detail } of faults) {
      // A job's faults point into its request.
      const path = (pointer ?? "").replace(/^\/request/, "");
      let shown = path;
      while (shown && !this.places.has(shown)) shown = shown.slice(0, shown.lastIndexOf("/"));
      const place = this.places.get(shown);
      if (!place) continue;
      const missing = words(path.slice(shown.length + 1).replaceAll("/", " "));
      place.error.append(missing ? `${missing}: ${detail} ` : `${inOwnUnits(place, detail)} `);
      if (!missing) place.control?.setAttribute("aria-invalid", "true");
    }
  }

  restructure(focus) {
    this.show(this.request, focus);
    this.onChange();
  }

  field(owner, name, reference, pointer, required) {
    const schema = this.schemas.resolve(reference);
    const nested = schema.oneOf || schema.properties || schema.type === "array";
    const [control, children] = nested
      ? this.part(owner, name, schema, pointer)
      : [this.input(owner, name, schema)];
    const title = Array.isArray(owner) ? `No. ${name + 1}` : words(name);
    const error = el("p", { className: "error", id: `${pointer}:error` });
    control?.setAttribute("id", pointer);
    control?.setAttribute("aria-describedby", error.id);
    this.places.set(pointer, { error, control, schema, value: () => owner[name] });

    const remove = el("button", { type: "button", className: "link remove" }, "×");
    remove.ariaLabel = `Remove ${title}`;
    remove.onclick = () => {
      if (Array.isArray(owner)) owner.splice(name, 1);
      else delete owner[name];
      this.restructure();
    };
    const unit = isPercent(schema) && el("span", { className: "unit" }, "%");
    const help = withoutDecimals(schema.description ?? "");
    const row = el(
      "div",
      { className: name === "name" ? "row text" : "row", title: help },
      el("label", { htmlFor: pointer }, title),
      el("span", { className: "entry" }, control, unit),
      !required && remove,
    );
    const inside = children && el("div", { className: "fields" }, children);
    return el("div", { className: nested ? "group" : "" }, row, error, inside);
  }

  /** A list, an object or a union: its selector, if it has one, and its fields. */
  part(owner, name, schema, pointer) {
    const isList = schema.type === "array";
    if (!owner[name] || typeof owner[name] !== "object" || Array.isArray(owner[name]) !== isList) {
      owner[name] = this.schemas.blank(schema);
    }
    const value = owner[name];
    if (isList) return [null, this.items(value, schema.items, pointer)];

    const variant = this.schemas.variant(schema, value.type);
    const tags = this.schemas.tags(schema);
    const selector =
      tags &&
      el(
        "select",
        {},
        tags.map((tag) => option(tag)),
      );
    if (selector) {
      selector.value = value.type;
      selector.onchange = () => {
        const chosen = this.schemas.variant(schema, selector.value);
        owner[name] = this.schemas.blankObject(chosen, value, variant);
        this.restructure(pointer);
      };
    }
    return [selector, this.members(value, variant, pointer)];
  }

  items(list, schema, pointer) {
    const add = el("button", { type: "button", className: "link" }, "+ Add one");
    add.onclick = () => {
      list.push(this.schemas.blank(this.schemas.resolve(schema)));
      this.restructure(`${pointer}/${list.length - 1}`);
    };
    return [...list.map((_, n) => this.field(list, n, schema, `${pointer}/${n}`, false)), add];
  }

  members(value, { properties, required = [] }, pointer) {
    const names = Object.keys(properties).filter((name) => name !== "type");
    const rank = (name) => (FIRST.includes(name) ? 0 : required.includes(name) ? 1 : 2);
    names.sort((a, b) => rank(a) - rank(b));
    const isShown = (name) => (name in value && value[name] !== null) || required.includes(name);
    const rows = names
      .filter(isShown)
      .map((name) =>
        this.field(value, name, properties[name], `${pointer}/${name}`, required.includes(name)),
      );
    const others = names.filter((name) => !isShown(name)).map((name) => option(name));
    if (!others.length) return rows;
    const menu = el(
      "select",
      { className: "add", id: `${pointer}:add` },
      option("", "+ Add a field"),
      others,
    );
    menu.ariaLabel = `Add a field to ${words(pointer.replaceAll("/", " ").trim())}`;
    menu.onchange = () => {
      value[menu.value] = this.schemas.blank(this.schemas.resolve(properties[menu.value]));
      this.restructure(`${pointer}/${menu.value}`);
    };
    return [...rows, menu];
  }

  input(owner, name, schema) {
    const [control, read] = inputFor(schema, owner[name]);
    control.oninput = () => (owner[name] = read());
    // Leaving a field fires no change if its text is back where it began, yet it was edited.
    control.onchange = control.onblur = () => this.onChange();
    return control;
  }
}

/** A control that shows `value`, and a function that reads it. Blank is undefined. */
function inputFor(schema, value) {
  if (schema.type === "boolean") {
    const box = el("input", { type: "checkbox", checked: value === true });
    return [box, () => box.checked];
  }
  if (schema.enum) {
    const menu = el(
      "select",
      {},
      option(""),
      schema.enum.map((choice) => option(choice)),
    );
    menu.value = value ?? "";
    return [menu, () => schema.enum[menu.selectedIndex - 1]];
  }
  if (schema.type === "string") {
    const text = el("input", {
      type: schema.format === "date" ? "date" : "text",
      value: value ?? "",
    });
    return [text, () => text.value || (text.validity.badInput ? "incomplete" : undefined)];
  }
  const percent = isPercent(schema);
  const shown = percent && typeof value === "number" ? scaled(value, 100) : value;
  const number = el("input", { className: "number", autocomplete: "off", value: shown ?? "" });
  return [number, () => (number.value.trim() ? typedNumber(number.value, percent) : undefined)];
}

/** The service speaks of decimals and JSON, and the form shows percents. */
function inOwnUnits({ schema, value }, detail) {
  const given = value();
  if (schema.type !== "number") return detail;
  if (typeof given === "string") return "Type a number, with a point for decimals and no commas.";
  const bounds = [
    ["at least", schema.minimum, given < schema.minimum],
    ["above", schema.exclusiveMinimum, given <= schema.exclusiveMinimum],
    ["at most", schema.maximum, given > schema.maximum],
    ["below", schema.exclusiveMaximum, given >= schema.exclusiveMaximum],
  ];
  if (!isPercent(schema)) return detail;
  const broken = bounds.find(([, , isBroken]) => isBroken);
  if (broken) return `Must be ${broken[0]} ${scaled(broken[1], 100)}%.`;
  return withoutDecimals(detail);
}
