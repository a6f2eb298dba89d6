// One card of results: its request, its progress, and its answer or the reason for none.

import { asCurl, call, Refusal, runJob } from "./api.js";
import { button, byId, el, fill } from "./dom.js";
import { reasonOf } from "./labels.js";
import { release } from "./plot.js";

export class Panel {
  /** `controls` stay while the answer beneath them changes. */
  constructor(id, title, className = "", ...controls) {
    this.title = el("h2", { id: `${id}:title` }, title);
    this.status = el("span", { className: "quiet status" });
    this.progress = el("progress", { hidden: true, ariaLabel: "Progress" });
    this.copy = Object.assign(button("Copy as curl", null, "link"), { hidden: true });
    this.body = el("div", { className: "body" });
    const heading = [this.title, this.status, this.progress, this.copy];
    this.element = el("section", { id, className }, el("div", { className: "heading" }, heading));
    this.element.setAttribute("aria-labelledby", this.title.id);
    this.element.append(...controls, this.body);
    this.running = new AbortController();
    addEventListener("pagehide", () => this.stop());
  }

  /** Replaces the answer. Whatever was being calculated for it is abandoned. */
  show(...children) {
    this.stop();
    release(this.body);
    fill(this.body, children);
    this.element.ariaBusy = "false";
  }

  say(text, className = "quiet") {
    this.show(el("p", { className }, text));
  }

  /** No answer, and no request. */
  clear(text) {
    this.say(text);
    this.copy.hidden = true;
  }

  /** Dims the answer, which is for inputs that have since changed. */
  outdate() {
    this.stop();
    this.element.ariaBusy = "true";
  }

  stop() {
    this.running.abort();
    this.progress.hidden = true;
    this.status.textContent = "";
  }

  offer(path, body) {
    this.copy.hidden = false;
    this.copy.onclick = () => copy(asCurl(path, body));
  }

  /**
   * Awaits `work`, and shows what `view` makes of its result. Gives the result or the problem, or
   * neither if later work has taken over.
   * @param {(signal: AbortSignal) => Promise<any>} work
   * @param {(result: any) => any} view
   * @param {{keep?: boolean}} [options] The answer on show is right, until there is a fuller one.
   * @returns {Promise<{result?: any, problem?: any}>}
   */
  async run(work, view, { keep = false } = {}) {
    if (keep) this.stop();
    else this.outdate();
    this.running = new AbortController();
    const { signal } = this.running;
    let result;
    try {
      result = await work(signal);
      signal.throwIfAborted();
      this.show(view(result));
      return { result };
    } catch (error) {
      if (signal.aborted) return {};
      const reason = error instanceof Refusal ? reasonOf(error.problem) : error.message;
      if (keep) this.body.append(el("p", { className: "error" }, reason));
      else this.say(reason, "error");
      this.stop();
      if (!(error instanceof Refusal)) throw error;
      return { problem: error.problem };
    }
  }

  /** The same for one request. */
  load(path, body, view, options) {
    return this.run((signal) => this.ask(path, body, signal), view, options);
  }

  /**
   * The same for work that can take seconds. As a job it stops when the inputs change, where a
   * direct request would run on and slow the next price. A service with no jobs is asked directly.
   */
  loadAsJob(type, path, request, view) {
    const work = (signal) =>
      this.ask("v1/jobs", { type, request }, signal).catch((error) => {
        if (error.problem?.status !== 503) throw error;
        return this.ask(path, request, signal);
      });
    return this.run(work, view);
  }

  /** Asks directly, or as a job where the service wants one. `read` is as for `runJob`. */
  async ask(path, body, signal, read) {
    signal.throwIfAborted();
    this.offer(path, body);
    if (path === "v1/jobs") {
      const watch = (job) => {
        Object.assign(this.progress, { hidden: false, value: job.progress });
        this.status.textContent =
          job.status === "queued" ? "Queued" : `${Math.floor(100 * job.progress)}%`;
      };
      return runJob(body, signal, watch, read);
    }
    try {
      return await call(path, body, { signal });
    } catch (error) {
      if (error.problem?.code !== "job_required") throw error;
      return this.ask("v1/jobs", error.problem.job, signal);
    }
  }
}

/** Offers text that is to be pasted elsewhere. */
export async function copy(text) {
  // Browsers keep the clipboard from a page that is neither local nor on HTTPS.
  const copied = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  byId("copied").textContent = copied ? "Copied to the clipboard." : "Copy this.";
  /** @type {HTMLDialogElement} */ (byId("copy")).showModal();
  const box = /** @type {HTMLTextAreaElement} */ (byId("copy-text"));
  Object.assign(box, { value: text }).select();
}
