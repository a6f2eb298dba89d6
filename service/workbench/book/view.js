// A book: where its positions come from, what they share, and their valuation.

import { call, Refusal } from "../common/api.js";
import { button, counted, download, el, quiet, toolbar } from "../common/dom.js";
import { Editor } from "../common/editor.js";
import { exampleFile, FileReading } from "../common/file-reading.js";
import { Panel } from "../common/panel.js";
import { parYieldsBox } from "../common/par-yields.js";
import { exampleBook } from "./example.js";
import { BOOK_FIELDS } from "./fields.js";
import { Issuers } from "./issuers.js";
import { Pnl } from "./pnl.js";
import { positionsTable } from "./positions.js";
import { Spreads } from "./spreads.js";
import { stressTable, totalFigures } from "./totals.js";
import { datesOf, readValuation } from "./valuation.js";

const EMPTY = "Drop a CSV file or a workbook here, or try an example.";
const BLANK = { market: {}, model: { type: "at1_credit" } };
const SAVED = "book";

export class BookView {
  constructor(schemas, remember) {
    this.schemas = schemas;
    this.remember = remember;
    this.positions = [];
    /** Whether the settings are an example's, whose market must not value a real file. */
    this.isExample = false;
    /** The example or the stored job on show, until it is changed. @type {any} */
    this.source = undefined;
    this.element = el("div", { id: "book", className: "view" });
    const cards = el("div", { className: "cards" });
    this.editor = new Editor({
      prefix: "book",
      schemas,
      results: cards,
      onChange: () => this.edited(),
    });
    Object.assign(this.editor.form, {
      schema: schemas.request("portfolio"),
      omitted: ["/positions"],
      offered: ["/market", "/market/valuation_date", "/market_names", "/reporting_currency"],
      unfolded: new Set(["/market"]),
    });
    this.reading = new FileReading({
      id: "book-reading",
      type: "portfolio",
      fields: BOOK_FIELDS,
      schemas,
      onStart: () => this.hold([], "Waiting for the file to be read."),
      onRead: ({ positions }) => {
        this.hold(positions);
        this.save();
        this.value();
      },
    });
    this.totals = new Panel("totals", "Totals", "wide");
    this.table = new Panel("positions", "Positions", "wide");
    this.stresses = new Panel("stresses", "Stresses", "wide");
    this.spreads = new Spreads();
    this.issuers = new Issuers();
    this.pnl = new Pnl(schemas);
    this.details = [
      this.table,
      this.stresses,
      this.spreads.panel,
      this.issuers.panel,
      this.pnl.panel,
    ];
    this.count = quiet();
    this.starter = button("Value the book", () => this.value(), "primary");
    this.stopper = button("Cancel", () => {
      this.outdate("Cancelled.");
      this.starter.focus();
    });
    cards.append(
      ...[this.reading.panel, this.totals, ...this.details].map(({ element }) => element),
    );
    const example = (text, name) => button(text, () => this.open({ example: name }), "link");
    this.element.append(
      el(
        "aside",
        { ariaLabel: "Inputs" },
        this.reading.dropZone(this.element, "Drop a CSV file or a workbook of positions", (file) =>
          this.take(file),
        ),
        toolbar("Examples:", example("Twelve real AT1s", "book"), example("A CSV file", "file")),
        toolbar(this.starter, this.stopper, this.count),
        this.editor.element,
        parYieldsBox(this.editor),
      ),
      cards,
    );
    this.editor.form.show(structuredClone(BLANK));
  }

  /** A link names an example or a stored job. Any other book is kept for this tab alone. */
  async open({ example = "", job = "" } = {}) {
    this.reading.close();
    this.hold([], example || job ? "Opening…" : EMPTY);
    if (!example && !job) return this.restore();
    const source = job ? { job } : { example };
    this.link(source);
    const read = async (signal) => {
      if (job) return this.readJob(job, signal);
      if (example !== "file") return { request: await exampleBook(this.schemas) };
      const [{ request }, file] = await Promise.all([
        call("workbench/examples/portfolio.json"),
        exampleFile("portfolio.csv"),
      ]);
      return { request, file };
    };
    const { result } = await this.totals.run(read, () => []);
    if (!result) return;
    const { positions = [], ...settings } = result.request;
    this.positions = positions;
    this.isExample = !job;
    this.editor.open(settings);
    this.link(source);
    if (result.file) this.reading.open(result.file);
    else if (job) this.show(result);
    else this.value();
  }

  link(source) {
    this.source = source;
    this.remember(source);
  }

  edited() {
    this.link();
    this.outdate();
    this.save();
  }

  async readJob(id, signal) {
    const job = await call(`v1/jobs/${encodeURIComponent(id)}`, undefined, { signal });
    if (job.type !== "portfolio" || !job.result)
      throw new Refusal({ detail: "This job has no valued book." });
    return readValuation(job, signal);
  }

  restore() {
    const {
      positions = [],
      settings = BLANK,
      isExample = false,
    } = JSON.parse(sessionStorage.getItem(SAVED) ?? "{}");
    this.positions = positions;
    this.isExample = isExample;
    this.editor.open(settings);
  }

  refresh() {
    if (this.reading.file) this.reading.read();
    else if (this.source) this.open(this.source);
    else if (this.positions.length) this.value();
  }

  take(file) {
    if (this.isExample) this.editor.open({ ...BLANK, stresses: this.editor.request.stresses });
    this.isExample = false;
    this.link();
    this.reading.open(file);
  }

  hold(positions, message) {
    this.positions = positions;
    this.outdate(message);
  }

  /** No figure outlives the inputs that it was for. */
  outdate(message) {
    const { length } = this.positions;
    this.totals.clear(
      message ?? (length ? "Not valued on these inputs. Choose Value the book." : EMPTY),
    );
    for (const panel of this.details) {
      panel.show();
      panel.element.hidden = true;
    }
    this.count.textContent = length ? counted(length, "position") : "";
    this.starter.disabled = !length;
    this.stopper.hidden = true;
  }

  save() {
    const { positions, isExample, editor } = this;
    try {
      sessionStorage.setItem(
        SAVED,
        JSON.stringify({ positions, settings: editor.request, isExample }),
      );
    } catch {
      // It is too large to keep, and a reload must not bring back an earlier one.
      sessionStorage.removeItem(SAVED);
    }
  }

  async value() {
    const settings = this.editor.snapshot();
    // A row that gives one setting, such as a trigger share price, builds on the book's model.
    const positions = this.positions.map((position) => {
      const { model: own } = position;
      const buildsOn =
        own && (!own.type || (this.reading.file && own.type === settings.model?.type));
      return buildsOn ? { ...position, model: { ...settings.model, ...own } } : position;
    });
    const job = { type: "portfolio", request: { ...settings, positions } };
    this.outdate(`Valuing ${counted(positions.length, "position")}…`);
    this.stopper.hidden = false;
    const { result, problem } = await this.totals.run(
      (signal) => this.totals.ask("v1/jobs", job, signal, (done) => readValuation(done, signal)),
      () => [],
    );
    if (result || problem) this.stopper.hidden = true;
    if (problem) this.editor.showProblem(problem);
    if (result) this.show(result);
  }

  show(valuation) {
    const { csv, request } = valuation;
    const name = (part) => `${["book", part, ...datesOf(request).slice(0, 1)].join("-")}.csv`;
    const saver = (text, part) => button(text, () => download(csv[part], name(part)), "link");
    for (const panel of this.details) panel.element.hidden = false;
    this.totals.show(totalFigures(valuation));
    this.table.show(
      positionsTable(valuation),
      toolbar(
        "Download as CSV:",
        saver("the positions", "positions"),
        saver("with the totals", "everything"),
      ),
    );
    this.stresses.show(stressTable(valuation));
    for (const part of [this.spreads, this.issuers, this.pnl]) part.show(valuation);
  }
}
