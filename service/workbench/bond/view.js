// One bond: its quote at the top, its inputs beside it, and everything that follows from them.

import { el, labelled, option } from "../common/dom.js";
import { Editor } from "../common/editor.js";
import { parYieldsBox } from "../common/par-yields.js";
import { writtenOut } from "../common/stored.js";
import { Comparison } from "./comparison.js";
import { bondExamples, FIRST_EXAMPLE } from "./examples.js";
import { Library } from "./library.js";
import { QuoteBar } from "./quote.js";
import { Results } from "./results.js";
import { Simulation } from "./simulation.js";

const NAMES = ["/instrument_id", "/market_name", "/market_names", "/market/quotes"];

export class BondView {
  constructor(schemas, remember) {
    this.remember = remember;
    this.element = el("div", { id: "bond", className: "view" });
    this.editor = new Editor({
      prefix: "",
      schemas,
      results: this.element,
      onChange: (request) => this.price(request),
      onPaste: (request) => this.open({ request }),
    });
    Object.assign(this.editor.form, {
      schema: schemas.named.PriceRequest,
      omitted: ["/quote", "/sensitivities", ...NAMES],
      offered: ["/term_sheet", "/market"],
      unfolded: new Set(matchMedia("(max-width: 760px)").matches ? [] : ["/market", "/model"]),
    });
    this.quote = new QuoteBar(this.editor);
    this.comparison = new Comparison(schemas, {
      onChoose: (changes) => this.editor.open({ ...this.editor.request, ...changes }),
      onChange: () => this.keep(),
    });
    this.results = new Results(this.comparison);
    this.simulation = new Simulation(schemas);
    this.library = new Library(this.editor, () => {
      this.example.value = "";
      this.comparison.settings = {};
      this.unresolved = undefined;
    });

    const { groups, requests, beside } = bondExamples(schemas);
    this.examples = requests;
    this.beside = beside;
    this.example = el("select", { id: "example" }, option("", "Your own"), groups);
    this.example.options[0].hidden = true;
    this.example.onchange = () => this.open({ example: this.example.value });
    this.element.append(
      el("div", { className: "cards" }, this.quote.panel.element),
      el(
        "aside",
        { ariaLabel: "Inputs" },
        labelled("Example", this.example),
        this.library.element,
        parYieldsBox(this.editor),
        this.editor.element,
      ),
      el("div", { className: "cards" }, this.results.elements, this.simulation.panel.element),
    );
    this.library.list();
  }

  /** A link's state is a request, or else the name of an example. */
  async open(state = {}) {
    const { example = "", request, instrument = "", beside } = state;
    const name = example || (request ? "" : FIRST_EXAMPLE);
    const given = request ?? this.examples[name] ?? {};
    const opening = Symbol();
    this.opening = opening;
    this.element.classList.add("stale");
    // One whose names cannot be looked up is priced as it is, and the service says why not.
    const whole = await writtenOut(given).catch(() => undefined);
    if (this.opening !== opening) return;
    this.unresolved = whole ? undefined : state;
    this.example.value = name;
    this.library.reset(instrument || (given.instrument_id ?? ""));
    this.comparison.settings = beside ?? this.beside[name] ?? {};
    this.editor.open(whole ?? given);
  }

  enter() {
    this.library.list();
  }

  refresh() {
    this.library.list();
    if (this.unresolved) this.open(this.unresolved);
    else this.editor.commit({ again: true });
  }

  keep() {
    this.remember({
      example: this.example.value,
      instrument: this.library.id.value,
      beside: this.comparison.settings,
      request: this.editor.snapshot(),
    });
  }

  async price(request) {
    this.keep();
    this.simulation.prepare(request);
    this.quote.show(request);
    const { result, problem } = await this.results.show(request);
    if (!result && !problem) return;
    const isPlaced = this.editor.showProblem(problem);
    const isUnquoted = problem?.errors.some(({ detail }) => detail.includes("there is a /quote"));
    if (isUnquoted && problem.errors.length === 1) {
      this.editor.showProblem();
      this.results.panels.price.say("Type a price, a yield or a spread above.");
    } else if (isPlaced)
      this.results.panels.price.say("Not priced. The form shows why, beside each field.", "error");
    if (!request.quote) this.quote.followModel(request, result);
  }
}
