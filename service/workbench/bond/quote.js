// The quote: a price, a yield and a spread. Whichever is typed leads, and the other two follow.

import { el, figures, folded, menu, notes, quiet } from "../common/dom.js";
import {
  basisPoints,
  cells,
  fixed,
  horizon,
  inUnit,
  NOT_A_NUMBER,
  percent,
  typedNumber,
  when,
  years,
} from "../common/format.js";
import { Panel } from "../common/panel.js";
import { column, table } from "../common/table.js";
import { termsLine } from "./terms.js";

const next = (answer) => answer.calls[0] ?? answer.uncalled;
const worst = (answer) => answer.worst;
const uncalled = (answer) => answer.uncalled;
const whole = (answer) => answer;

/**
 * Each type of quote has its name, the part of an answer of /v1/yields that holds it, and its field.
 * @type {{name: string, unit: string, digits: number, types: Record<string, [string, Function, string]>}[]}
 */
const BOXES = [
  {
    name: "price",
    unit: "per 100",
    digits: 3,
    types: {
      clean_price: ["Clean price", whole, "clean_price"],
      dirty_price: ["Dirty price", whole, "dirty_price"],
    },
  },
  {
    name: "yield",
    unit: "%",
    digits: 3,
    types: {
      yield_to_next_call: ["Yield to next call", next, "yield_to_redemption"],
      yield_to_worst: ["Yield to worst", worst, "yield_to_redemption"],
      yield_to_maturity: ["Yield to maturity", uncalled, "yield_to_redemption"],
      yield_to_perpetuity: ["Yield to perpetuity", uncalled, "yield_to_redemption"],
    },
  },
  {
    name: "spread",
    unit: "bp",
    digits: 1,
    types: {
      z_spread_to_next_call: ["Z-spread to next call", next, "z_spread"],
      par_spread_to_next_call: ["G/I-spread to next call", next, "par_spread"],
      asset_swap_spread_to_next_call: ["ASW to next call", next, "asset_swap_spread"],
      z_spread_to_maturity: ["Z-spread, never called", uncalled, "z_spread"],
    },
  },
];

export class QuoteBar {
  /** @param {import("../common/editor.js").Editor} editor */
  constructor(editor) {
    this.editor = editor;
    this.name = el("h3");
    this.terms = quiet();
    this.boxes = BOXES.map((box) => this.box(box));
    const row = el(
      "div",
      { className: "quotes" },
      this.boxes.map(({ element }) => element),
    );
    this.panel = new Panel("quote", "Quote", "wide", this.name, this.terms, row);
    /** Of /v1/yields, for the inputs as they stand. @type {any} */
    this.answer = undefined;
  }

  box({ name, unit, digits, types }) {
    const choices = Object.entries(types).map(([type, [label]]) => [type, label]);
    const kind = menu(choices, { id: `quote-${name}-type`, ariaLabel: `Type of ${name}` });
    const input = el("input", { id: `quote-${name}`, className: "number", autocomplete: "off" });
    input.inputMode = "decimal";
    const remark = el("small");
    const entry = el(
      "span",
      { className: "entry" },
      input,
      el("span", { className: "unit" }, unit),
    );
    const element = el("div", {}, kind, entry, remark);
    const box = { unit, digits, types, kind, input, remark, element };
    input.onfocus = () => input.select();
    input.oninput = () => {
      element.classList.add("typing");
      this.editor.results.classList.add("stale");
    };
    input.onblur = () => element.matches(".typing") && this.commit(box);
    input.onkeydown = ({ key }) => {
      if (!element.matches(".typing") || !["Enter", "Escape"].includes(key)) return;
      this.commit(box, key === "Escape");
      input.select();
    };
    kind.onchange = () => this.retype(box);
    return box;
  }

  leads({ types }) {
    return Object.hasOwn(types, this.editor.request.quote?.type);
  }

  /** Emptying the box that leads takes the quote away. */
  commit(box, isUndone = false) {
    const [{ request }, text] = [this.editor, box.input.value.trim()];
    box.element.classList.remove("typing");
    if (text && !isUndone)
      request.quote = { type: box.kind.value, value: typedNumber(text, box.unit) };
    else if (this.leads(box) && !isUndone) {
      delete request.quote;
      delete request.fit;
    }
    this.editor.commit();
    this.draw();
  }

  /** The box that leads restates the same price. If there is none, its number takes the new kind. */
  async retype(box) {
    const [{ quote }, type] = [this.editor.request, box.kind.value];
    if (this.leads(box)) {
      await this.following;
      if (this.editor.request.quote !== quote) return;
      box.kind.value = type;
      this.editor.request.quote = { type, value: this.read(box).value ?? quote.value };
      this.editor.commit();
    }
    this.draw();
  }

  read({ types, kind }) {
    const [, partOf, field] = types[kind.value];
    const part = this.answer && partOf(this.answer);
    return { value: part?.[field], to: part?.redemption };
  }

  draw() {
    const { quote } = this.editor.request;
    for (const box of this.boxes) {
      const { element, input, kind, unit, remark } = box;
      const leads = this.leads(box);
      if (leads) kind.value = quote.type;
      const { value, to } = this.read(box);
      element.classList.toggle("leads", leads);
      input.ariaLabel = `${kind.selectedOptions[0].text}, ${unit}`;
      input.ariaInvalid = String(leads && typeof quote.value !== "number");
      const source = leads ? "Your quote" : !quote && value != null && "At the model's price";
      const missing = this.answer && value == null && "Not defined";
      remark.textContent = missing || [source, to && horizon(to)].filter(Boolean).join(", ");
      if (element.matches(".typing")) continue;
      input.value = leads
        ? typed(quote.value, box)
        : value == null
          ? ""
          : inUnit(value, unit).toFixed(box.digits);
      if (input === document.activeElement) input.select();
    }
  }

  /** Empties the boxes that follow, until their answer comes. */
  show(request) {
    const { term_sheet, quote } = request;
    this.name.textContent = term_sheet.name ?? "Unnamed bond";
    this.terms.textContent = termsLine(term_sheet);
    const absent = `yield_to_${term_sheet.schedule?.perpetual ? "maturity" : "perpetuity"}`;
    const { kind } = this.boxes[1];
    for (const choice of kind.options) choice.hidden = choice.disabled = choice.value === absent;
    if (kind.value === absent) kind.selectedIndex = 0;
    this.answer = undefined;
    this.draw();
    if (!quote) this.panel.outdate();
    else if (typeof quote.value === "number") this.follow(request, quote);
    else this.panel.say(NOT_A_NUMBER, "error");
  }

  /** With no quote, all three follow the model's price, if it has one. */
  followModel(request, price) {
    if (price?.status === "live")
      this.follow(request, { type: "clean_price", value: price.clean_price });
    else this.panel.clear(price ? "A triggered bond has no yield." : "No quote, and no price.");
  }

  follow({ term_sheet, market }, quote) {
    this.following = this.panel.load("v1/yields", { term_sheet, market, quote }, (answer) => {
      this.answer = answer;
      this.draw();
      return yieldFigures(answer);
    });
  }
}

/** With the usual decimals, or more if it has them. */
function typed(value, { unit, digits }) {
  if (typeof value !== "number") return String(value ?? "");
  const own = Number(inUnit(value, unit).toFixed(digits + 3));
  return Number(own.toFixed(digits)) === own ? own.toFixed(digits) : String(own);
}

function yieldFigures(answer) {
  const [first, signal] = [next(answer), answer.reset_signal];
  const redemptions = table(
    [
      column("Redeemed", ({ redemption }) => when(redemption)),
      column("Yield", "yield_to_redemption", cells.percent(3), "%"),
      column("Z-spread", "z_spread", cells.basisPoints, "bp"),
      column("G/I-spread", "par_spread", cells.basisPoints, "bp"),
      column("ASW", "asset_swap_spread", cells.basisPoints, "bp"),
      column("Duration", "modified_duration", cells.fixed(2), "years"),
      column("Convexity", "convexity", cells.fixed(1), "years²"),
    ],
    [...answer.calls, answer.uncalled].filter(Boolean),
  );
  return [
    figures([
      [
        "Dirty price",
        fixed(answer.dirty_price),
        answer.settlement_date && `for ${answer.settlement_date}`,
      ],
      ["Accrued", fixed(answer.accrued), "per 100"],
      answer.worst && [
        "Yield to worst",
        percent(answer.yield_to_worst, 3),
        horizon(answer.worst.redemption),
      ],
      answer.calls.length > 0 && [
        "Never called",
        percent(answer.uncalled?.yield_to_redemption, 3),
        "yield",
      ],
      first && ["Mod. duration", years(first.modified_duration), horizon(first.redemption)],
      signal && [
        "Reset less spread",
        basisPoints(signal.margin_less_spread),
        signal.margin_less_spread < 0 ? "cheaper to extend" : "cheaper to call",
      ],
    ]),
    notes({ warnings: answer.warnings }),
    folded("To each redemption", redemptions, notes({ assumptions: answer.assumptions })),
  ];
}
