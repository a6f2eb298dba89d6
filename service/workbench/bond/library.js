// Opens and saves stored instruments, and loads stored markets.

import { call } from "../common/api.js";
import { button, el, fill, folded, labelled, option } from "../common/dom.js";
import { reasonOf } from "../common/labels.js";
import { combined, markIn, stored } from "../common/stored.js";

export class Library {
  /** @param {import("../common/editor.js").Editor} editor */
  constructor(editor, onOpen) {
    this.editor = editor;
    this.onOpen = onOpen;
    this.instruments = el("select", { id: "instrument" });
    this.markets = el("select", { id: "stored-market" });
    this.id = el("input", { id: "instrument-id", placeholder: "An id, such as the ISIN" });
    this.message = el("p", { id: "library-message", role: "status" });
    const action = (label, control, verb, work) => {
      const run = () => this.attempt(work);
      control.onkeydown = ({ key }) => key === "Enter" && control === this.id && run();
      return el("div", { className: "action" }, labelled(label, control), button(verb, run));
    };
    this.element = folded(
      "Stored bonds and markets",
      action("Bond", this.instruments, "Open", () => this.open(this.instruments.value)),
      action("Market", this.markets, "Load", () => this.load(this.markets.value)),
      action("Save as", this.id, "Save", () => this.save(this.id.value.trim())),
      this.message,
    );
    this.element.className = "part";
  }

  reset(id) {
    this.id.value = id;
    this.message.textContent = "";
  }

  /** `work` gives what there is to say. */
  async attempt(work) {
    this.message.textContent = "";
    try {
      Object.assign(this.message, { className: "quiet", textContent: await work() });
    } catch (error) {
      const textContent = error.problem ? reasonOf(error.problem) : error.message;
      Object.assign(this.message, { className: "error", textContent });
    }
  }

  async list() {
    const offer = async (menu, path, choice) => {
      const { items, reason = "None is stored" } = await call(path).catch((error) => ({
        items: [],
        reason: error.message,
      }));
      const chosen = menu.value;
      fill(menu, items.length ? items.map(choice) : option("", reason));
      menu.selectedIndex = Math.max(
        [...menu.options].findIndex(({ value }) => value === chosen),
        0,
      );
    };
    const described = (id, more) => option(id, more ? `${id}: ${more}` : id);
    await Promise.all([
      offer(this.instruments, "v1/instruments?limit=10000", ({ id, name }) => described(id, name)),
      offer(this.markets, "v1/markets", (each) => described(each.name, each.valuation_date)),
    ]);
  }

  /** The last bond's quote, share and model would price this one plausibly, and wrongly. */
  async open(id) {
    if (!id) throw new Error("Choose a bond.");
    const term_sheet = await stored.instrument(id);
    const { term_sheet: last, market } = this.editor.request;
    const { valuation_date, exchange_rates, rates, reset_rates } = market;
    const isSame = Boolean(term_sheet.currency) && term_sheet.currency === last.currency;
    this.id.value = id;
    this.onOpen();
    this.editor.open({
      term_sheet,
      market: { valuation_date, exchange_rates, ...(isSame && { rates, reset_rates }) },
      model: { type: "at1_credit" },
    });
    return isSame
      ? `Opened ${id}, on the same date and curve. Type its quote, or load its markets.`
      : `Opened ${id}. Load or paste its currency's curve, and then type its quote.`;
  }

  async load(name) {
    if (!name) throw new Error("Choose a market.");
    const loaded = await stored.market(name);
    const { request } = this.editor;
    const before = request.market.valuation_date;
    const mark = markIn([loaded], this.id.value.trim(), request.term_sheet.isin);
    const market = combined(request.market, loaded);
    this.editor.open({ ...request, market, quote: mark ?? request.quote });
    const moved =
      before && before !== market.valuation_date
        ? ` The date moved from ${before} to ${market.valuation_date}: check the other inputs.`
        : "";
    return `Loaded ${name} over the market${mark ? ", with this bond's mark" : ""}.${moved}`;
  }

  async save(id) {
    if (!/^\w[\w.-]*$/.test(id)) throw new Error("An id has letters, digits and ._- characters.");
    const { term_sheet } = this.editor.request;
    const existing = await stored.instrument(id).catch((error) => {
      if (error.problem?.status !== 404) throw error;
    });
    const question = `Replace the stored ${id}? Every book and schedule that names it will change.`;
    if (existing && !confirm(question)) return "Not saved.";
    await call(`v1/instruments/${id}`, term_sheet, { method: "PUT" });
    await this.list();
    this.instruments.value = id;
    return `Saved the term sheet as ${id}.`;
  }
}
