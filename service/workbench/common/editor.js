// A view's inputs: the form and its JSON, beside the results that they outdate.

import { el, folded } from "./dom.js";
import { Form } from "./form.js";

export class Editor {
  /**
   * @param {object} options
   * @param {string} options.prefix Of its controls' ids.
   * @param {import("./schema.js").Schemas} options.schemas
   * @param {HTMLElement} options.results Dimmed while an edit is unfinished.
   * @param {(request: any) => void} options.onChange Takes a copy of each new request.
   * @param {(request: any) => void} [options.onPaste] Takes one that was given as JSON.
   */
  constructor({ prefix, schemas, results, onChange, onPaste }) {
    this.results = results;
    this.onChange = onChange;
    this.onPaste = onPaste ?? ((request) => this.open(request));
    this.form = new Form({
      prefix,
      schemas,
      onEdit: () => results.classList.add("stale"),
      onChange: () => this.commit(),
    });
    this.json = el("textarea", { id: `${prefix}:json`, rows: 16, spellcheck: false });
    this.json.ariaLabel = "The request as JSON";
    this.json.oninput = () => results.classList.add("stale");
    this.json.onblur = () => this.readJson();
    this.error = el("p", { className: "error", role: "alert" });
    this.element = el("div", {}, this.form.element, folded("As JSON", this.json, this.error));
    this.committed = "";
    this.failed = false;
  }

  /** Edit it in place, and then call `redraw` or `commit`. */
  get request() {
    return this.form.request;
  }

  open(request) {
    this.form.show(JSON.parse(JSON.stringify(request)));
    this.commit({ again: true });
  }

  /** A copy of the inputs as they stand, without the blank ones. */
  snapshot() {
    return JSON.parse(JSON.stringify(this.request));
  }

  redraw() {
    this.open(this.request);
  }

  commit({ again = false } = {}) {
    this.results.classList.remove("stale");
    const text = JSON.stringify(this.request, null, 1);
    this.json.value = text;
    this.error.textContent = "";
    if (text === this.committed && !again && !this.failed) return;
    this.committed = text;
    this.showProblem();
    this.onChange(JSON.parse(text));
  }

  /** Gives whether every fault has been put beside a field. */
  showProblem(problem) {
    // The service may be back by the next try, with the same inputs.
    this.failed = Boolean(problem) && problem.status !== 422;
    const faults = problem?.errors ?? [];
    return this.form.showFaults(faults) === faults.length && faults.length > 0;
  }

  readJson() {
    if (this.json.value === this.committed) return this.commit();
    try {
      const request = JSON.parse(this.json.value);
      if (request?.constructor !== Object) throw new SyntaxError("It must be an object.");
      this.onPaste(request);
    } catch (error) {
      this.error.textContent = `This is not a request in JSON. ${error.message}`;
    }
  }
}
