// The reference's price requests, in the groups of a menu.

import { el, option } from "../common/dom.js";
import { words } from "../common/format.js";

export const FIRST_EXAMPLE = "at1-credit";

/** A request is in the first that holds it. @type {[string, (request: any) => any][]} */
const GROUPS = [
  ["Real bonds, from a quote", ({ quote }) => quote],
  ["Real bonds, from a model", ({ term_sheet }) => term_sheet.name],
  ["The papers: structural models", ({ market }) => market.bank],
  ["The papers: share-based models", () => true],
];

const titleOf = (name, { term_sheet, model }) =>
  term_sheet.name
    ? `${term_sheet.name.replace(/ \(.*/, "")}: ${words(model.type)}`
    : words(name.replaceAll("-", " "));

export function bondExamples(schemas) {
  const requests = schemas.examples("/v1/prices");
  const { market, models } = schemas.examples("/v1/comparisons")["fitted-to-a-price"];
  const { trigger_share_price } = models.find((model) => model.trigger_share_price);
  const { volatility, dividend_yield } = market;
  // The first example's own model needs none of these, but those beside it do.
  const beside = { [FIRST_EXAMPLE]: { volatility, dividend_yield, trigger_share_price } };
  const groups = GROUPS.map(([label]) => el("optgroup", { label }));
  const titled = Object.entries(requests).map(([name, each]) => [titleOf(name, each), name]);
  for (const [title, name] of titled.sort()) {
    const group = GROUPS.findIndex(([, holds]) => holds(requests[name]));
    groups[group].append(option(name, title));
  }
  return { groups, requests, beside };
}
