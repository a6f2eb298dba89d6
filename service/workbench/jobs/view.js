// What the service holds: jobs, schedules and markets, kept up to date while they are on show.

import { el } from "../common/dom.js";
import { Jobs } from "./jobs.js";
import { marketList } from "./markets.js";
import { Result } from "./result.js";
import { scheduleList } from "./schedules.js";

const POLL_MILLISECONDS = 2000;

export class JobsView {
  constructor(schemas, remember) {
    this.remember = remember;
    this.result = new Result(() => this.choose(undefined));
    this.jobs = new Jobs(schemas, {
      onChoose: (id) => this.choose(id),
      onDelete: (id) => id === this.result.id && this.choose(undefined),
    });
    this.lists = [
      this.jobs.list,
      scheduleList((schedule) => this.jobs.showRunsOf(schedule)),
      marketList(),
    ];
    const panels = [this.result, ...this.lists].map(({ panel }) => panel.element);
    this.element = el(
      "div",
      { id: "jobs", className: "view" },
      el("div", { className: "cards" }, panels),
    );
    setInterval(() => this.element.hidden || document.hidden || this.poll(), POLL_MILLISECONDS);
  }

  open({ job = undefined } = {}) {
    this.choose(job);
    this.enter();
  }

  choose(id) {
    this.remember(id ? { job: id } : undefined);
    this.result.show(id);
  }

  enter() {
    for (const list of this.lists) list.update();
  }

  poll() {
    for (const list of this.lists) if (!list.asking) list.update();
  }

  refresh() {
    this.result.show(this.result.id);
    this.enter();
  }
}
