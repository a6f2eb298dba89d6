// A request as a form. Required and filled fields are shown, and a menu adds the others.

import { controlFor, inOwnUnits, listControlFor, withoutDecimals } from "./controls.js";
import { button, el, fill, menu } from "./dom.js";
import { words } from "./format.js";
import { labelOf, unitOf } from "./labels.js";

const FIRST = ["name", "isin", "years", "perpetual", "valuation_date", "market_names"];
const isObject = (schema) => Boolean(schema.oneOf || schema.properties);

export class Form {
  /**
   * @param {object} options
   * @param {string} options.prefix Of its controls' ids, which end in their JSON pointers.
   * @param {import("./schema.js").Schemas} options.schemas
   * @param {() => void} options.onEdit Hears of each keystroke.
   * @param {() => void} options.onChange Hears of each finished edit.
   */
  constructor({ prefix, schemas, onEdit, onChange }) {
    this.prefix = prefix;
    this.schemas = schemas;
    this.onChange = onChange;
    this.places = new Map();
    /** The parts that are unfolded, by pointer. */
    this.unfolded = new Set();
    /** The fields that something else edits, by pointer. @type {string[]} */
    this.omitted = [];
    /** The fields that are shown even while they are empty. @type {string[]} */
    this.offered = [];
    /** @type {any} */
    this.request = {};
    this.schema = {};
    this.element = el("form", { noValidate: true, className: "form" });
    this.element.oninput = ({ target }) => target instanceof HTMLInputElement && onEdit();
    this.element.onsubmit = (event) => event.preventDefault();
    this.element.onkeydown = ({ key, target }) => {
      if (key === "Enter" && target instanceof HTMLInputElement) onChange();
    };
  }

  show(request, focus) {
    this.request = request;
    // Removing the control that has the focus would report an edit, of a form that is half built.
    for (const { control } of this.places.values()) if (control) control.onblur = null;
    this.places = new Map();
    fill(this.element, this.members(request, this.schema, ""));
    if (focus == null) return;
    const inside = this.places
      .get(focus)
      ?.element.querySelector("input, select, button:not(.remove)");
    (inside ?? document.getElementById(`${this.prefix}${focus}:add`))?.focus();
  }

  /** Puts each fault beside its field, or the nearest part that is shown. Gives how many it could. */
  showFaults(faults) {
    for (const { error, control } of this.places.values()) {
      error.textContent = "";
      control?.removeAttribute("aria-invalid");
    }
    let placed = 0;
    for (const { pointer, detail } of faults) {
      // A job's faults point into its request.
      const path = (pointer ?? "").replace(/^\/request/, "");
      let shown = path;
      while (shown && !this.places.has(shown)) shown = shown.slice(0, shown.lastIndexOf("/"));
      const place = this.places.get(shown);
      if (!place) continue;
      const rest = path.slice(shown.length + 1);
      if (rest && !place.isLine) place.error.append(`${labelOf(path)}: ${detail} `);
      else {
        const given = rest ? place.value()?.[rest] : place.value();
        place.error.append(`${inOwnUnits(place.schema, given, place.unit, detail)} `);
        place.control?.setAttribute("aria-invalid", "true");
      }
      for (let up = place.error; up && up !== this.element; up = up.parentElement)
        if (up instanceof HTMLDetailsElement) up.open = true;
      placed += 1;
    }
    return placed;
  }

  restructure(focus) {
    this.show(this.request, focus);
    this.onChange();
  }

  /** A row with its label. A request's own parts, and long lists, fold away. */
  field(owner, name, reference, pointer, required) {
    const schema = this.schemas.resolve(reference);
    const item = schema.type === "array" && this.schemas.resolve(schema.items);
    const nested = isObject(item || schema);
    const [entry, children] = nested
      ? this.part(owner, name, schema, pointer)
      : [this.entry(owner, name, item || schema, pointer, Boolean(item))];
    const place = this.places.get(pointer);
    const title = Array.isArray(owner) ? `No. ${name + 1}` : labelOf(pointer);
    const remove = !required && this.remover(owner, name, pointer, title);
    const help = withoutDecimals(schema.description ?? "");
    const isWide = name === "name" || (item && !nested);
    const row = (label) =>
      el(
        "div",
        { className: isWide ? "row text" : "row", title: help },
        el("label", { htmlFor: this.prefix + pointer }, label),
        entry ?? el("span"),
        remove,
      );
    const inside = children && el("div", { className: "fields" }, children);
    if (nested && (owner === this.request || owner[name].length > 3)) {
      const count = item ? ` (${owner[name].length})` : "";
      const summary = el("summary", { title: help }, title + count);
      const first = entry
        ? row("Type")
        : remove && el("div", { className: "row" }, el("span"), el("span"), remove);
      const open = this.unfolded.has(pointer);
      const part = el("details", { open, className: "part" }, summary, first, place.error, inside);
      part.ontoggle = () => this.unfolded[part.open ? "add" : "delete"](pointer);
      place.element = part;
    } else
      place.element = el(
        "div",
        { className: nested ? "group" : "" },
        row(title),
        place.error,
        inside,
      );
    return place.element;
  }

  remover(owner, name, pointer, title) {
    const remove = () => {
      if (Array.isArray(owner)) owner.splice(name, 1);
      else delete owner[name];
      this.restructure(pointer.slice(0, pointer.lastIndexOf("/")));
    };
    return Object.assign(button("×", remove, "link remove"), { ariaLabel: `Remove ${title}` });
  }

  register(pointer, control, more) {
    const error = el("p", { className: "error", id: `${this.prefix}${pointer}:error` });
    control?.setAttribute("id", this.prefix + pointer);
    control?.setAttribute("aria-describedby", error.id);
    this.places.set(pointer, { error, control, ...more });
  }

  /** A control with its unit. */
  entry(owner, name, schema, pointer, isLine = false) {
    const unit = unitOf(pointer, schema);
    const [control, read] = (isLine ? listControlFor : controlFor)(schema, owner[name], unit);
    control.oninput = () => {
      owner[name] = read();
    };
    // A date reports a change at each digit. Text that is back where it began reports none.
    control.onblur = () => this.onChange();
    if (!["date", "text"].includes(control.type)) control.onchange = () => this.onChange();
    this.register(pointer, control, { schema, unit, isLine, value: () => owner[name] });
    const shown = unit && el("span", { className: "unit" }, unit);
    return el("span", { className: "entry" }, control, shown);
  }

  /** A list, an object or a union: its selector, if it has one, and its fields. */
  part(owner, name, schema, pointer) {
    const isList = schema.type === "array";
    if (!owner[name] || typeof owner[name] !== "object" || Array.isArray(owner[name]) !== isList)
      owner[name] = this.schemas.blank(schema);
    const value = owner[name];
    const choices = this.schemas.tags(schema)?.map((tag) => [tag, words(tag)]);
    const selector = choices && menu(choices, { value: value.type });
    this.register(pointer, selector, { schema, value: () => value });
    if (isList) return [null, this.items(value, this.schemas.resolve(schema.items), pointer)];

    const variant = this.schemas.variant(schema, value.type);
    selector?.addEventListener("change", () => {
      const chosen = this.schemas.variant(schema, selector.value);
      owner[name] = this.schemas.blankObject(chosen, value, variant);
      this.restructure(pointer);
    });
    const entry = selector && el("span", { className: "entry" }, selector);
    return [entry, this.members(value, variant, pointer)];
  }

  items(list, schema, pointer) {
    const add = () => {
      list.push(this.schemas.blank(schema));
      this.unfolded.add(pointer);
      this.restructure(`${pointer}/${list.length - 1}`);
    };
    const fields = Object.values(schema.properties ?? {}).map((own) => this.schemas.resolve(own));
    const isShort = fields.length && fields.length <= 3 && !fields.some(isObject);
    const rows = list.map((item, n) =>
      isShort && item?.constructor === Object
        ? this.line(list, n, schema, `${pointer}/${n}`)
        : this.field(list, n, schema, `${pointer}/${n}`, false),
    );
    return [rows, button("+ Add one", add, "link")];
  }

  /** An item with few fields, such as a point of a curve, on one line. */
  line(list, n, { properties, required = [] }, pointer) {
    const all = Object.keys(properties);
    const used = all.filter((name) => list.some((item) => item?.[name] != null));
    const isOpen = !used.some((name) => !required.includes(name));
    const names = all.filter((name) => isOpen || [...used, ...required].includes(name));
    const entries = [];
    const errors = [];
    for (const name of names) {
      const own = `${pointer}/${name}`;
      entries.push(this.entry(list[n], name, this.schemas.resolve(properties[name]), own));
      const { control, error } = this.places.get(own);
      Object.assign(control, { ariaLabel: `${words(name)} ${n + 1}`, placeholder: words(name) });
      control.title = words(name);
      errors.push(error);
    }
    const remove = this.remover(list, n, pointer, `no. ${n + 1}`);
    const element = el("div", {}, el("div", { className: "line" }, entries, remove), errors);
    this.register(pointer, null, { schema: {}, value: () => list[n], element });
    element.append(this.places.get(pointer).error);
    return element;
  }

  members(value, { properties = {}, required = [] }, pointer) {
    const at = (name) => `${pointer}/${name}`;
    const names = Object.keys(properties).filter(
      (name) => name !== "type" && !this.omitted.includes(at(name)),
    );
    const isFixed = (name) => required.includes(name) || this.offered.includes(at(name));
    const rank = (name) => {
      if (!pointer) return Number(this.folds(properties[name]));
      return FIRST.includes(name) ? 0 : isFixed(name) ? 1 : 2;
    };
    names.sort((a, b) => rank(a) - rank(b));
    const isShown = (name) => (name in value && value[name] !== null) || isFixed(name);
    const rows = names
      .filter(isShown)
      .map((name) => this.field(value, name, properties[name], at(name), isFixed(name)));
    const others = names.filter((name) => !isShown(name)).map((name) => [name, labelOf(at(name))]);
    if (!others.length) return rows;
    const choice = menu([["", pointer ? "+ Add a field" : "+ Add an option"], ...others], {
      className: pointer ? "add" : "add last",
      id: `${this.prefix}${pointer}:add`,
      ariaLabel: `Add a field to ${pointer ? labelOf(pointer) : "the request"}`,
    });
    choice.onchange = () => {
      value[choice.value] = this.schemas.blank(this.schemas.resolve(properties[choice.value]));
      this.unfolded.add(at(choice.value));
      this.restructure(at(choice.value));
    };
    return [rows, choice];
  }

  folds(reference) {
    const schema = this.schemas.resolve(reference);
    return isObject(schema.items ? this.schemas.resolve(schema.items) : schema);
  }
}
