// The models side by side: each fitted to one price, or each at its own.

import { controlFor } from "../common/controls.js";
import { button, el, fill, folded, quiet, rowNotes, toolbar } from "../common/dom.js";
import { accuracy, cells, words } from "../common/format.js";
import { labelOf, reasonOf } from "../common/labels.js";
import { Panel } from "../common/panel.js";
import { column, table } from "../common/table.js";
import { fittedText } from "./figures.js";

const isWaiting = (row) => row.error?.code === "job_required";
const isOffTheShare = ({ trigger }) =>
  ["cet1", "solvency", "non_viability"].includes(trigger?.type);
/** What the other models may need, and the one as entered may not: [field, unit]. */
const EXTRAS = [
  ["volatility", "%"],
  ["dividend_yield", "%"],
  ["trigger_share_price", ""],
];
const of = (part, name) => (row) => row[part]?.[name];

/** Without the advice that follows, which is for the author of a request. */
const outOfReach = ({ errors: [{ detail }] }) => detail.replace(/ Check the quote.*/, "");

const FITTED = [
  column("Must believe", (row) => fittedText(row.result?.fitted)),

  column("Hedge", of("hedge", "shares_per_bond"), cells.significant, "shares a bond"),
  column("DV01", of("hedge", "dv01"), cells.fixed(4), "per 100"),
  column("Eff. duration", of("hedge", "effective_duration"), cells.fixed(2), "years"),
  column("Vega", of("hedge", "vega"), cells.fixed(3), "per vol. point"),
];
const UNFITTED = [
  column(
    "Error",
    (row) => row.result && accuracy(row.result),
    (text) => text,
  ),
  column("Yield", of("result", "yield_to_redemption"), cells.percent(3), "%"),
  column("Z-spread", of("result", "z_spread"), cells.basisPoints, "bp"),
  column("Trigger odds", of("result", "trigger_probability"), cells.percent(2), "%"),
];

export class Comparison {
  /** `onChoose` takes the changes to the request that give one of the rows. */
  constructor(schemas, { onChoose, onChange }) {
    this.schemas = schemas;
    this.onChoose = onChoose;
    this.onChange = onChange;
    /** Whether the models are `unfitted`, and any of the extra inputs. @type {Record<string, any>} */
    this.settings = {};
    this.controls = toolbar();
    this.panel = new Panel("comparison", "Models side by side", "wide", this.controls);
    /** What it was last asked to show, until the inputs change. @type {any[] | undefined} */
    this.shown = undefined;
  }

  /** For a new request, whose price is not yet known. */
  outdate({ term_sheet, market, model }) {
    this.shown = undefined;
    this.panel.outdate();
    const lacks = {
      volatility: market.share_price != null && market.volatility == null,
      dividend_yield:
        market.share_price != null && market.volatility == null && market.dividend_yield == null,
      trigger_share_price:
        market.share_price != null &&
        isOffTheShare(term_sheet) &&
        model.trigger_share_price == null,
    };
    for (const [name] of EXTRAS) if (!lacks[name]) delete this.settings[name];
    const fitted = el("input", {
      id: "fit-models",
      type: "checkbox",
      checked: !this.settings.unfitted,
    });
    fitted.onchange = () => {
      this.settings.unfitted = !fitted.checked;
      this.again();
    };
    const extras = EXTRAS.filter(([name]) => lacks[name]).map(([name, unit]) =>
      this.extra(name, unit),
    );
    const focused = this.controls.contains(document.activeElement) && document.activeElement?.id;
    fill(this.controls, el("label", {}, fitted, "Fit every model to the same price"), extras);
    if (focused) document.getElementById(focused)?.focus();
  }

  extra(name, unit) {
    const [control, read] = controlFor({ type: "number" }, this.settings[name], unit);
    let isEdited = false;
    const commit = () => {
      if (isEdited) this.again();
      isEdited = false;
    };
    control.id = `beside-${name}`;
    control.oninput = () => {
      isEdited = true;
      this.settings[name] = read();
      this.panel.outdate();
    };
    control.onblur = commit;
    control.onkeydown = ({ key }) => {
      if (key === "Enter") commit();
    };
    return el(
      "label",
      { title: "For the other models only" },
      el("span", { className: "quiet" }, labelOf(name)),
      control,
      unit,
    );
  }

  again() {
    this.onChange();
    if (this.shown) this.show(this.shown[0], this.shown[1]);
  }

  /** `own` is the price or the Greeks as entered. Without it, the rows show who could price it. */
  async show(request, own) {
    this.shown = [request, own];
    const { term_sheet, model } = request;
    const { unfitted, volatility = request.market.volatility } = this.settings;
    const {
      trigger_share_price = isOffTheShare(term_sheet) ? model.trigger_share_price : undefined,
    } = this.settings;
    const { dividend_yield = request.market.dividend_yield } = this.settings;
    const market = { ...request.market, volatility, dividend_yield };
    const atOwnPrice =
      own?.status === "live" ? { type: "clean_price", value: own.clean_price } : undefined;
    const quote = unfitted ? undefined : (request.quote ?? atOwnPrice);
    // A structural model's own jumps are in the assets.
    const jumps = this.schemas.takes(model, "share_jumps") ? model.share_jumps : model.jumps;
    const body = quote
      ? { term_sheet, market, quote, models: this.lineup(model, trigger_share_price) }
      : { term_sheet, market, trigger_share_price, jumps };
    const view = ({ rows }) => this.table(own, rows, { market, quote });
    const { result, problem } = await (quote
      ? this.panel.loadAsJob("comparison", "v1/comparisons", body, view)
      : this.panel.load("v1/comparisons", body, view));
    if (problem && !own) this.panel.clear("Waiting for a price.");
    if (result?.rows.some(isWaiting))
      this.panel.load("v1/jobs", { type: "comparison", request: body }, view, { keep: true });
  }

  /**
   * The other models, but for one that only simulates, which is too slow to fit at every edit. Those
   * with no non-viability to fit are given no trigger, since that is what they fit.
   */
  lineup(entered, trigger_share_price) {
    return this.schemas
      .models()
      .filter(({ properties }) => properties.engine || !properties.paths)
      .filter(({ required = [] }) => required.every((name) => name === "type"))
      .map(({ properties }) => ({
        type: properties.type.const,
        ...(properties.non_viability && { trigger_share_price }),
      }))
      .filter(({ type }) => type !== entered.type);
  }

  table(own, rows, { market, quote }) {
    const name = ({ label, settings }) => {
      const choose = () => this.onChoose({ model: settings, market, quote, fit: undefined });
      return Object.assign(button(words(label), choose, "link"), { title: "Use this model" });
    };
    const repeats = (row) =>
      row.model === own?.model && row.result?.dirty_price === own.dirty_price;
    const isShown = (row) => row.result || isWaiting(row) || row.error.code === "no_solution";
    const first = own && { title: `${words(own.model)}, as entered`, result: own, hedge: own };
    const refused = rows.filter((row) => !isShown(row));
    const reason = (row) => el("li", {}, name(row), ` ${reasonOf(row.error)}`);
    const failure = (row) =>
      row.error &&
      el("span", { className: "quiet" }, isWaiting(row) ? "Simulating…" : outOfReach(row.error));
    return [
      table(
        [
          column("Model", (row) => row.title ?? name(row)),
          column("Clean", of("result", "clean_price"), cells.fixed(3), "per 100"),
          ...(quote ? FITTED : UNFITTED),
          column("Notes", (row) => row.result && rowNotes(row.result)),
        ],
        [
          first,
          ...rows.filter((row) => row.result && !repeats(row)),
          ...rows.filter((row) => !row.result && isShown(row)),
        ].filter(Boolean),
        { failure, className: (row) => row === first && "own" },
      ),
      quiet(
        quote
          ? "They agree on the price, and differ in what they must believe and in the hedge."
          : "The other rows are not fitted: each is its model's price at its default settings.",
        " Choose one to work with it.",
      ),
      refused.length > 0 &&
        folded(
          `${refused.length} more cannot price this`,
          el("ul", { className: "notes" }, refused.map(reason)),
        ),
    ];
  }
}
