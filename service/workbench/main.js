// Shows the view that the address names, and keeps the address and the key up to date.

import { BondView } from "./bond/view.js";
import { BookView } from "./book/view.js";
import { call, discardLeftovers, key } from "./common/api.js";
import { byId } from "./common/dom.js";
import { linkTo, stateIn, viewIn } from "./common/link.js";
import { copy } from "./common/panel.js";
import { Schemas } from "./common/schema.js";
import { JobsView } from "./jobs/view.js";
import { StudiesView } from "./studies/view.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {(state?: any) => any} open Shows a link's state, or with none the view's first page.
 * @property {() => any} refresh Asks again, since the key has changed.
 * @property {() => any} [enter] Is told that it is on show again.
 */

/** @type {Record<string, new (schemas: Schemas, remember: (state?: any) => void) => View>} */
const VIEWS = { bond: BondView, book: BookView, studies: StudiesView, jobs: JobsView };
const keyBox = /** @type {HTMLInputElement} */ (byId("key"));
/** Each is made when it is first shown, and then kept. @type {Map<string, View>} */
const views = new Map();

const tabOf = (name) => byId(`to-${name}`);
const announce = (text) => Object.assign(byId("alert"), { hidden: !text, textContent: text });
const current = () =>
  Object.hasOwn(VIEWS, viewIn(location.hash)) ? viewIn(location.hash) : "bond";

const spec = await call("openapi.json").catch((error) => {
  announce(`${error.message} Reload the page to try again.`);
  throw error;
});
const schemas = new Schemas(spec);

/** A view's tab leads back to the state that it was left in. */
function remember(name, state) {
  const link = linkTo(name, state);
  tabOf(name).setAttribute("href", link);
  if (current() === name) history.replaceState(null, "", link);
}

function route() {
  const name = current();
  const known = views.get(name);
  const view = known ?? new VIEWS[name](schemas, (state) => remember(name, state));
  if (!known) byId("views").append(view.element);
  views.set(name, view);
  for (const [other, { element }] of views) {
    element.hidden = other !== name;
    tabOf(other).ariaCurrent = other === name ? "page" : null;
  }
  document.title = `${tabOf(name).textContent} · CoCo workbench`;
  if (!keyBox.ariaInvalid) announce("");
  if (known && tabOf(name).getAttribute("href") === location.hash) return view.enter?.();
  let state;
  try {
    state = stateIn(location.hash);
  } catch {
    announce("This link is damaged, perhaps cut short. What follows is not what it held.");
  }
  scrollTo(0, 0);
  view.open(state);
}

addEventListener("hashchange", route);
// The browser kept the page, whose work was abandoned when it was left.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
addEventListener("keydown", (event) => {
  const name = Object.keys(VIEWS)[Number(/^Digit(\d)$/.exec(event.code)?.[1]) - 1];
  // On some keyboards, Alt and a digit types a character.
  const isTyping = event.target instanceof HTMLElement && event.target.matches("input, textarea");
  if (!name || !event.altKey || event.ctrlKey || (isTyping && !/\d/.test(event.key))) return;
  event.preventDefault();
  tabOf(name).focus();
  tabOf(name).click();
});
addEventListener("unauthorized", () => {
  announce("Enter a valid API key.");
  if (!keyBox.ariaInvalid) keyBox.focus();
  keyBox.ariaInvalid = "true";
});
keyBox.value = key.get();
keyBox.onchange = () => {
  key.set(keyBox.value);
  keyBox.ariaInvalid = null;
  announce("");
  for (const view of views.values()) view.refresh();
};
byId("share").onclick = () => copy(location.href);

discardLeftovers();
route();
