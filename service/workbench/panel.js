// One card of results: its request, its progress, and its answer or the reason for none.

import { Refusal, asCurl, call, runJob } from "./api.js";
import { byId, el } from "./dom.js";

export class Panel {
  constructor(id) {
    this.element = byId(id);
    this.status = el("span", { className: "quiet status" });
    this.progress = el("progress", { hidden: true });
    this.copy = el("button", { className: "link", hidden: true }, "Copy as curl");
    this.body = el("div", { className: "body" });
    const title = el("h2", {}, this.element.dataset.title);
    this.element.prepend(
      el("div", { className: "heading" }, title, this.status, this.progress, this.copy),
    );
    this.element.append(this.body);
  }

  /** Replaces the answer. Whatever was being calculated for it is abandoned. */
  show(...children) {
    this.stop();
    for (const plot of this.body.querySelectorAll(".plot")) Plotly.purge(plot);
    this.body.replaceChildren(...children.filter(Boolean));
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
    this.running?.abort();
    this.progress.hidden = true;
    this.status.textContent = "";
  }

  offer(path, body) {
    this.copy.hidden = false;
    this.copy.onclick = () => copy(asCurl(path, body));
  }

  /**
   * Asks directly, or as a job where the service wants one, and passes the result to `render`.
   * Gives {result} or {problem}, or neither if a later request has taken over.
   * With `keep`, the answer on show is still right, and stays until there is a fuller one.
   */
  async load(path, body, render, { keep = false } = {}) {
    if (!keep) this.outdate();
    const { signal } = (this.running = new AbortController());
    try {
      const result = await this.ask(path, body, signal);
      signal.throwIfAborted();
      render(result);
      return { result };
    } catch (error) {
      if (signal.aborted) return {};
      if (keep) this.body.append(el("p", { className: "error" }, error.message));
      else this.say(error.message, "error");
      this.stop();
      if (!(error instanceof Refusal)) throw error;
      return { problem: error.problem };
    }
  }

  async ask(path, body, signal) {
    this.offer(path, body);
    if (path === "v1/jobs") {
      return runJob(body, signal, (job) => {
        Object.assign(this.progress, { hidden: false, value: job.progress });
        this.status.textContent =
          job.status === "queued" ? "Queued" : `${Math.floor(100 * job.progress)}%`;
      });
    }
    try {
      return await call(path, body, { signal });
    } catch (error) {
      if (error.problem?.code !== "job_required") throw error;
      return this.ask("v1/jobs", error.problem.job, signal);
    }
  }
}

async function copy(command) {
  const dialog = byId("curl");
  // Browsers keep the clipboard from a page that is neither local nor on HTTPS.
  const copied = await navigator.clipboard?.writeText(command).then(
    () => true,
    () => false,
  );
  dialog.querySelector("p").textContent = copied
    ? "Copied to the clipboard."
    : "Copy this command.";
  dialog.showModal();
  Object.assign(dialog.querySelector("textarea"), { value: command }).select();
}
