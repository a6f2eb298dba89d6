// The papers' studies: an example's inputs to edit, and its figures.

import { call } from "../common/api.js";
import { el, labelled, option, quiet } from "../common/dom.js";
import { Editor } from "../common/editor.js";
import { exampleFile, FileReading } from "../common/file-reading.js";
import { Panel } from "../common/panel.js";
import { Band } from "./band.js";
import { STUDIES } from "./catalogue.js";

const HISTORY_FIELDS = [
  "date",
  "clean_price",
  "share_price",
  "volatility",
  "rate",
  "cds_spread",
  "liabilities",
];
const NAMES = ["/instrument_id", "/market_name", "/market_names", "/market/quotes"];
const NOT_A_STUDY = ["/history", "/quote", "/fit", "/sensitivities", "/key_rate_dv01"];

export class StudiesView {
  constructor(schemas, remember) {
    this.schemas = schemas;
    this.remember = remember;
    this.element = el("div", { id: "studies", className: "view" });
    const cards = el("div", { className: "cards" });
    this.editor = new Editor({
      prefix: "study",
      schemas,
      results: cards,
      onChange: () => this.run(),
    });
    this.editor.form.omitted = [...NAMES, ...NOT_A_STUDY];
    this.about = quiet();
    this.panel = new Panel("study", "", "wide", this.about);
    this.band = new Band();
    /** A back-test's days, once its file has been read. @type {any[] | undefined} */
    this.history = undefined;
    this.hasOwnFile = false;
    this.reading = new FileReading({
      id: "study-reading",
      type: "backtest",
      fields: HISTORY_FIELDS,
      schemas,
      onStart: () => this.runOn(undefined),
      onRead: ({ history }) => this.runOn(history),
    });
    this.drop = this.reading.dropZone(this.element, "Drop a history of prices", (file) => {
      this.hasOwnFile = true;
      this.reading.open(file);
    });

    this.choice = el("select", { id: "study-choice" });
    this.choice.onchange = () => this.open({ study: this.choice.value });
    for (const label of new Set(Object.values(STUDIES).map(({ group }) => group))) {
      const own = Object.entries(STUDIES).filter(([, { group }]) => group === label);
      this.choice.append(
        el(
          "optgroup",
          { label },
          own.map(([name, { title }]) => option(name, title)),
        ),
      );
    }
    cards.append(this.panel.element, this.band.panel.element, this.reading.panel.element);
    const inputs = [labelled("Study", this.choice), this.drop, this.editor.element];
    this.element.append(el("aside", { ariaLabel: "Inputs" }, inputs), cards);
  }

  get study() {
    return STUDIES[this.choice.value];
  }

  /** A link holds a study's inputs, but not a file. */
  async open({ study = "", request = undefined, hasOwnFile = false } = {}) {
    this.choice.value = Object.hasOwn(STUDIES, study) ? study : Object.keys(STUDIES)[0];
    const { type, title, group, about, example } = this.study;
    this.panel.title.textContent = `${group}: ${title}`;
    this.about.textContent = about;
    this.reading.close();
    this.history = undefined;
    this.hasOwnFile = hasOwnFile;
    this.drop.hidden = type !== "backtest";
    this.band.hide();
    this.panel.show();
    const read = async () =>
      this.drop.hidden
        ? { request: example(this.schemas) }
        : {
            ...(await call("workbench/examples/backtest.json")),
            file: await exampleFile("backtest.csv"),
          };
    const { result } = await this.panel.run(read, () => []);
    if (!result) return;
    Object.assign(this.editor.form, {
      schema: this.schemas.request(type),
      offered: ["/term_sheet", "/market"],
      unfolded: new Set(matchMedia("(max-width: 760px)").matches ? [] : ["/market", "/bank"]),
    });
    this.editor.open(request ?? result.request);
    if (result.file && !hasOwnFile) this.reading.open(result.file);
  }

  refresh() {
    if (this.reading.file) this.reading.read();
    else this.run();
  }

  runOn(history) {
    this.history = history;
    this.run();
  }

  async run() {
    const { type, path, draw, variants } = this.study;
    const inputs = this.editor.snapshot();
    this.remember({ study: this.choice.value, request: inputs, hasOwnFile: this.hasOwnFile });
    this.band.hide();
    if (type === "backtest" && !this.history)
      return this.panel.clear("Waiting for a history of prices.");
    const request = { ...inputs, history: this.history };
    const work = async (signal) => {
      const ask = (own) =>
        this.panel.ask(path ?? "v1/jobs", path ? own : { type, request: own }, signal);
      // The study's own request goes last, so that it is the one to copy. It reports any fault.
      const others = (variants?.(request) ?? []).map(async ([name, own]) => [
        name,
        await ask(own).catch(() => undefined),
      ]);
      const [answer, ...compared] = await Promise.all([ask(request), ...others]);
      return { answer, compared };
    };
    const { result, problem } = await this.panel.run(work, ({ answer, compared }) =>
      draw(answer, request, compared),
    );
    if (problem && this.editor.showProblem(problem))
      this.panel.say("Not run. The form shows why, beside each field.", "error");
    if (result && type === "backtest") this.band.show(result.answer);
  }
}
