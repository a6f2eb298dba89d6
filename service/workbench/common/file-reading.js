// A file that the service reads: how it was read, and the controls that correct it.

import { call } from "./api.js";
import {
  bullets,
  button,
  counted,
  el,
  fill,
  folded,
  labelled,
  menu,
  quiet,
  toolbar,
} from "./dom.js";
import { words } from "./format.js";
import { Panel } from "./panel.js";
import { column, table } from "./table.js";

const OPTIONS = ["sheet", "header_row", "date_order", "decimal", "unit", "encoding", "reading"];
const byLetter = (a, b) => a.letter.length - b.letter.length || a.letter.localeCompare(b.letter);

export class FileReading {
  /**
   * @param {object} options
   * @param {string} options.id
   * @param {string} options.type As /v1/files/{type} names it.
   * @param {string[]} options.fields What a column can be.
   * @param {import("./schema.js").Schemas} options.schemas
   * @param {() => void} options.onStart Hears that the last rows no longer stand.
   * @param {(request: any) => void} options.onRead Takes the fields that the file holds.
   */
  constructor({ id, type, fields, schemas, onStart, onRead }) {
    this.type = type;
    this.onStart = onStart;
    this.onRead = onRead;
    this.choices = [["ignore", "Ignore it"], ...fields.map((name) => [name, words(name)])];
    /** What the user has said that a column is, by its letter or its header. */
    this.mapped = new Map();
    /** The columns of the last report, each as `C (Header)`. */
    this.labels = [];
    /** @type {File | undefined} */
    this.file = undefined;
    const { parameters } = schemas.paths["/v1/files/{type}"].post;
    this.options = OPTIONS.map((name) => {
      const { enum: values } = schemas.resolve(
        parameters.find((each) => each.name === name).schema,
      );
      const control = values
        ? menu([["", "Detect"], ...values.map((value) => [value, words(value)])])
        : el("input", { size: 8, placeholder: name === "reading" ? "Name" : "Detect" });
      return Object.assign(control, { name, onchange: () => this.read() });
    });
    const which = el("input", { size: 12, placeholder: "Letter or header" });
    const meaning = menu(this.choices);
    const apply = () => which.value.trim() && this.map(which.value.trim(), meaning.value);
    this.defaults = el("input", {
      size: 40,
      placeholder: "cet1_trigger=5.125%; settlement_days=2",
      onchange: () => this.read(),
    });
    const saveAs = el("input", { size: 12, placeholder: "Name" });
    this.saved = el("span", { role: "status" });
    this.corrections = el("div", { className: "controls" });
    this.more = folded(
      "Correct the reading",
      toolbar(labelled("Column", which), labelled("is", meaning), button("Apply", apply)),
      toolbar(this.options.map((control) => labelled(words(control.name), control))),
      toolbar(labelled("Default terms", this.defaults)),
      toolbar(
        labelled("Keep this reading as", saveAs),
        button("Keep", () => this.save(saveAs.value.trim())),
        this.saved,
      ),
    );
    this.panel = new Panel(id, "How the file was read", "wide");
    this.panel.element.append(this.corrections, this.more);
    this.panel.element.hidden = true;
  }

  /** A button that asks for a file, in a place that says one can be dropped on `target`. */
  dropZone(target, text, onFile) {
    const picker = el("input", { id: `${this.panel.element.id}-file`, type: "file", hidden: true });
    const take = (files) => files?.[0] && onFile(files[0]);
    picker.onchange = () => {
      take(picker.files);
      picker.value = "";
    };
    const isFile = (event) => event.dataTransfer?.types.includes("Files") && zone.offsetParent;
    target.ondragover = (event) => {
      if (!isFile(event)) return;
      event.preventDefault();
      target.classList.add("dropping");
    };
    target.ondragleave = () => target.classList.remove("dropping");
    target.ondrop = (event) => {
      if (!isFile(event)) return;
      event.preventDefault();
      target.classList.remove("dropping");
      take(event.dataTransfer.files);
    };
    const choose = button("Choose a file", () => picker.click());
    const zone = el("div", { className: "drop" }, quiet(text), choose, picker);
    return zone;
  }

  /** Corrections are for one file, since a letter means another column in the next. */
  open(file) {
    this.close();
    this.file = file;
    this.panel.element.hidden = false;
    return this.read();
  }

  close() {
    this.file = undefined;
    this.mapped.clear();
    for (const control of [...this.options, this.defaults]) control.value = "";
    this.labels = [];
    fill(this.saved);
    this.panel.show();
    this.panel.element.hidden = true;
  }

  map(name, meaning) {
    if (meaning) this.mapped.set(name, meaning);
    else this.mapped.delete(name);
    this.read();
  }

  get defaultTerms() {
    return this.defaults.value.split(";").filter((entry) => entry.trim());
  }

  /** Stores the corrections over those of any reading in use, by header where a letter has one. */
  async save(name) {
    if (!name) return;
    const headerOf = (letter) =>
      this.labels.find((label) => label.startsWith(`${letter} (`))?.slice(letter.length + 2, -1);
    const given = this.options.filter(({ value }) => value).map(({ name, value }) => [name, value]);
    const { reading, header_row, ...options } = Object.fromEntries(given);
    const path = (each) => `v1/readings/${encodeURIComponent(each)}`;
    try {
      const base = reading ? (await call(path(reading))).reading : {};
      const mapped = [...this.mapped].map(([key, field]) => `${headerOf(key) ?? key}=${field}`);
      const whole = {
        ...base,
        ...options,
        ...(header_row && { header_row: Number(header_row) }),
        column_map: [...(base.column_map ?? []), ...mapped],
        defaults: [...(base.defaults ?? []), ...this.defaultTerms],
      };
      await call(path(name), whole, { method: "PUT" });
      fill(this.saved, `Kept. Give ${name} as the reading of the next file.`);
    } catch (error) {
      fill(this.saved, el("span", { className: "warning" }, error.message));
    }
  }

  async read() {
    const { file, mapped } = this;
    if (!file) return;
    this.onStart();
    const undo = ([name, meaning]) =>
      button(
        `${name} is ${meaning === "ignore" ? "ignored" : words(meaning).toLowerCase()}: undo`,
        () => this.map(name),
        "link",
      );
    fill(this.corrections, [...mapped].map(undo));
    const query = new URLSearchParams([
      ...this.options.filter(({ value }) => value).map(({ name, value }) => [name, value]),
      ...[...mapped].map((entry) => ["column_map", entry.join("=")]),
      ...this.defaultTerms.map((entry) => ["defaults", entry]),
    ]);
    const isOpen = this.panel.body.querySelector("details")?.open ?? false;
    const focused = this.panel.body.contains(document.activeElement) && document.activeElement?.id;
    const { result, problem } = await this.panel.run(
      (signal) => call(`v1/files/${this.type}?${query}`, file, { signal }),
      ({ report }) => this.report(file.name, report, isOpen),
    );
    if (focused) document.getElementById(focused)?.focus();
    if (problem) this.more.open = true;
    if (result) this.onRead(result.request);
  }

  report(name, report, open) {
    this.labels = [...Object.keys(report.columns), ...report.ignored_columns];
    const columns = this.labels
      .map((label) => ({ label, letter: label.split(" (")[0], field: report.columns[label] }))
      .sort(byLetter);
    const correction = ({ label, letter }) =>
      menu([["", "As detected"], ...this.choices], {
        id: `${this.panel.element.id}-${letter}`,
        value: this.mapped.get(letter) ?? "",
        ariaLabel: `Column ${label} is`,
        onchange: ({ target }) => this.map(letter, target.value),
      });
    const readAs = ({ field }) =>
      field
        ? words(
            field
              .replace(/^term_sheet\//, "")
              .replaceAll("/0", "")
              .replaceAll("/", " › "),
          )
        : el("span", { className: "warning" }, "Not used");
    const grid = table(
      [column("Column", "label"), column("Read as", readAs), column("Should be", correction)],
      columns,
    );
    const ignored = report.ignored_columns.join(", ");
    const skipped = report.skipped.map(({ row, reason }) => `Row ${row}: ${reason}`);
    return [
      el("p", {}, el("b", {}, name), `: ${counted(report.rows, "row")} read.`),
      bullets(
        [ignored && `Columns that were not used: ${ignored}.`, ...report.notes].filter(Boolean),
        "warning",
      ),
      Object.assign(folded(counted(columns.length, "column"), grid), { open }),
      report.skipped_rows > 0 &&
        folded(
          el("span", { className: "warning" }, `${counted(report.skipped_rows, "row")} skipped`),
          bullets(skipped),
        ),
    ];
  }
}

/** One of the example files that are served with the page. */
export const exampleFile = async (name) =>
  new File([await call(`workbench/examples/${name}`, undefined, { raw: true })], name);
