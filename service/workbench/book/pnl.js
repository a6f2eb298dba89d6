// The P&L from an earlier valuation of the book to the one on show.

import { call, Refusal } from "../common/api.js";
import { button, el, fill, labelled, option, quiet, toolbar, warning } from "../common/dom.js";
import { moment } from "../common/format.js";
import { Panel } from "../common/panel.js";
import { pnlFigures } from "./pnl-figures.js";
import { bondOf, datesOf } from "./valuation.js";

const HOW =
  "Keep this valuation, and then value a later day's file or markets. Or start from a stored run.";

/** Positions are told apart by their ids, and those that share one by their order. */
function byId({ positions }) {
  const [found, seen] = [new Map(), new Map()];
  for (const [index, position] of positions.entries()) {
    const id = position?.id ?? position?.term_sheet?.isin;
    seen.set(id, (seen.get(id) ?? 0) + 1);
    if (id != null) found.set(seen.get(id) > 1 ? `${id} (${seen.get(id)})` : id, index);
  }
  return found;
}

/** The request for what both books hold, at the earlier nominals, and what that leaves out. */
function between(earlier, later) {
  const [before, after] = [byId(earlier), byId(later)];
  const day = (book) => {
    const dates = datesOf(book);
    if (dates.length !== 1)
      throw new Refusal({ detail: "Each valuation must have one trade date." });
    return { market: { valuation_date: dates[0], exchange_rates: book.market?.exchange_rates } };
  };
  const held = [...before.keys()].filter((id) => after.has(id));
  if (!held.length)
    throw new Refusal({ detail: "The two valuations have no position's id in common." });
  const resized = [];
  const restated = [];
  const positions = held.map((id) => {
    const [first, last] = [bondOf(earlier, before.get(id)), bondOf(later, after.get(id))];
    const { nominal } = earlier.positions[before.get(id)];
    if (nominal !== later.positions[after.get(id)].nominal) resized.push(id);
    const differs = (name) => JSON.stringify(first[name]) !== JSON.stringify(last[name]);
    if (differs("term_sheet") || differs("model")) restated.push(id);
    const [start, end] = [first, last].map(({ market, quote }) => ({ market, quote }));
    return {
      id,
      nominal,
      term_sheet: last.term_sheet,
      model: last.model,
      fit: last.fit,
      start,
      end,
    };
  });
  const unnamed = earlier.positions.length - before.size + later.positions.length - after.size;
  const listed = (text, ids) =>
    ids.length > 0 &&
    `${text}: ${ids.slice(0, 10).join(", ")}${ids.length > 10 ? ` and ${ids.length - 10} more` : ""}.`;
  const cautions = [
    listed(
      "Left out, as only one of the two holds them",
      [...before.keys(), ...after.keys()].filter((id) => !(before.has(id) && after.has(id))),
    ),
    listed("At the earlier nominal, which has since changed", resized),
    listed("On the later terms and model for both days", restated),
    unnamed > 0 && "Positions with no id are left out.",
  ].filter(Boolean);
  const { reporting_currency } = later;
  return {
    request: { positions, start: day(earlier), end: day(later), reporting_currency },
    cautions,
  };
}

export class Pnl {
  constructor(schemas) {
    this.example = schemas.examples("/v1/jobs")["pnl-explain"];
    this.start = el("select", { id: "pnl-start", onchange: () => this.explain() });
    const keep = button("Keep this valuation as the start", () => this.keep());
    this.panel = new Panel("pnl", "P&L", "wide", toolbar(labelled("Since", this.start), keep));
    /** The requests of the valuation on show, and of the one that was kept. @type {any} */
    this.book = undefined;
    /** @type {any} */
    this.kept = undefined;
    this.runs = [];
  }

  async show({ request }) {
    this.book = request;
    this.offer();
    this.explain();
    const listing = call("v1/jobs?type=portfolio&status=succeeded&limit=30");
    this.runs = (await listing.catch(() => ({ items: [] }))).items;
    this.offer();
  }

  offer() {
    const chosen = this.start.value;
    fill(
      this.start,
      option("", "Choose a start"),
      this.kept && option("kept", `The valuation kept, of ${datesOf(this.kept).join(", ")}`),
      this.runs.map((job) => option(job.id, `The stored run of ${moment(job.finished_at)}`)),
      option("example", "An example: one bond over a week"),
    );
    this.start.value = chosen;
    if (this.start.selectedIndex < 0) this.start.value = "";
  }

  keep() {
    this.kept = this.book;
    this.offer();
    this.start.value = "kept";
    this.explain();
  }

  explain() {
    const { value: start } = this.start;
    if (!start) return this.panel.clear(HOW);
    if (start === "kept" && this.kept === this.book)
      return this.panel.clear("Kept. Now value a later day's file or markets.");
    const plan = async (signal) => {
      if (start === "example")
        return { ...this.example, cautions: ["This is an example, and not the book above."] };
      const stored =
        start !== "kept" && (await call(`v1/jobs/${start}/request`, undefined, { signal }));
      return between(stored ? stored.request : this.kept, this.book);
    };
    const work = async (signal) => {
      const { request, cautions } = await plan(signal);
      const result = await this.panel.ask("v1/jobs", { type: "pnl_explain", request }, signal);
      return { request, cautions, result };
    };
    return this.panel.run(work, ({ request, cautions, result }) => [
      quiet(`From ${request.start.market.valuation_date} to ${request.end.market.valuation_date}.`),
      cautions.map((text) => warning(text)),
      pnlFigures(result),
    ]);
  }
}
