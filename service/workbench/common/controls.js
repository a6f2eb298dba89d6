// The control for one field, and its faults in the unit that it shows.

import { el, menu } from "./dom.js";
import { inUnit, NOT_A_NUMBER, typedNumber, words } from "./format.js";

export const withoutDecimals = (text) =>
  text.replace(/,? as (a decimal|decimals)( \([^)]*\))?/, "");

const shownIn = (unit, value) => String(typeof value === "number" ? inUnit(value, unit) : value);

/**
 * A control that shows `value`, and a function that reads it. Blank is undefined.
 * @returns {[HTMLInputElement | HTMLSelectElement, () => any]}
 */
export function controlFor(schema, value, unit) {
  if (schema.type === "boolean") {
    const box = el("input", { type: "checkbox", checked: value === true });
    return [box, () => box.checked];
  }
  if (schema.enum) {
    const choices = ["", ...schema.enum].map((choice) => [choice, words(choice)]);
    const choice = menu(choices, { value: value ?? "" });
    return [choice, () => schema.enum[choice.selectedIndex - 1]];
  }
  if (schema.type === "string") {
    const type = schema.format === "date" ? "date" : "text";
    const text = el("input", { type, value: value ?? "" });
    return [text, () => text.value || (text.validity.badInput ? "incomplete" : undefined)];
  }
  const shown = shownIn(unit, value ?? "");
  const number = el("input", { className: "number", autocomplete: "off", value: shown });
  return [number, () => (number.value.trim() ? typedNumber(number.value, unit) : undefined)];
}

/**
 * The same for a list of numbers or names, on one line.
 * @returns {[HTMLInputElement, () => any]}
 */
export function listControlFor(item, values, unit) {
  const value = [values ?? []].flat().map((each) => shownIn(unit, each));
  const line = el("input", { value: value.join(", "), placeholder: "Separated by commas" });
  const read = (text) => (item.type === "string" ? text : typedNumber(text, unit));
  const typed = () => line.value.split(/[\s,;]+/).filter(Boolean);
  return [line, () => (typed().length ? typed().map(read) : undefined)];
}

/** The service speaks of decimals and JSON, and the form shows percents and basis points. */
export function inOwnUnits(schema, given, unit, detail) {
  if (schema.type !== "number") return detail;
  if (typeof given === "string") return NOT_A_NUMBER;
  if (schema["x-display"] !== "percent") return detail;
  const broken = [
    ["at least", schema.minimum, given < schema.minimum],
    ["above", schema.exclusiveMinimum, given <= schema.exclusiveMinimum],
    ["at most", schema.maximum, given > schema.maximum],
    ["below", schema.exclusiveMaximum, given >= schema.exclusiveMaximum],
  ].find(([, , isBroken]) => isBroken);
  if (!broken) return withoutDecimals(detail);
  return `Must be ${broken[0]} ${inUnit(broken[1], unit)}${unit === "%" ? unit : ` ${unit}`}.`;
}
