// The jobs, newest first, or one schedule's runs.

import { call, isFinal } from "../common/api.js";
import { button, counted, el, labelled, menu, quiet, toolbar } from "../common/dom.js";
import { duration, moment, words } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { column, table } from "../common/table.js";
import { deleteIfSure, List } from "./list.js";

const PAGE = 25;

function status(job) {
  if (job.status !== "running") return el("span", { className: job.status }, words(job.status));
  const bar = el("progress", { value: job.progress, ariaLabel: "Progress" });
  return el("span", {}, "Running ", bar, ` ${Math.floor(100 * job.progress)}%`);
}

const took = ({ started_at, finished_at }) =>
  started_at && finished_at && duration((Date.parse(finished_at) - Date.parse(started_at)) / 1000);

function marketsOf({ markets }) {
  const names = markets.map(({ name }) => name).join(", ");
  return markets.length > 3
    ? el("span", { title: names }, counted(markets.length, "market"))
    : names;
}

function remark(job) {
  if (job.error) return el("span", { className: "failure" }, el("div", {}, reasonOf(job.error)));
  if (job.status === "queued" && job.run_at) return `Due ${moment(job.run_at)}`;
  return job.schedule_id ? "Scheduled" : "";
}

export class Jobs {
  constructor(schemas, { onChoose, onDelete }) {
    this.onChoose = onChoose;
    this.onDelete = onDelete;
    const { parameters } = schemas.paths["/v1/jobs"].get;
    this.filters = ["status", "type"].map((name) => {
      const { enum: values } = schemas.resolve(
        parameters.find((each) => each.name === name).schema,
      );
      const choices = [["", "Any"], ...values.map((value) => [value, words(value)])];
      return menu(choices, { name, id: `jobs-${name}`, onchange: () => this.turnTo([]) });
    });
    /** @type {any} */
    this.schedule = undefined;
    /** Those of the pages that lead to this one. @type {string[]} */
    this.cursors = [];
    this.all = Object.assign(
      button("Show all jobs", () => this.showRunsOf(undefined), "link"),
      { hidden: true },
    );
    this.list = new List({
      id: "job-list",
      title: "Jobs",
      controls: [
        toolbar(
          this.filters.map((filter) => labelled(words(filter.name), filter)),
          this.all,
        ),
      ],
      path: () => this.path(),
      view: (page) => this.view(page),
    });
  }

  path() {
    const query = new URLSearchParams({ limit: String(PAGE) });
    for (const { name, value } of this.filters) if (value) query.set(name, value);
    if (this.cursors.length) query.set("cursor", this.cursors[this.cursors.length - 1]);
    return `v1/${this.schedule ? `schedules/${this.schedule.id}/runs` : "jobs"}?${query}`;
  }

  turnTo(cursors) {
    this.cursors = cursors;
    this.list.update();
  }

  showRunsOf(schedule) {
    this.schedule = schedule;
    this.all.hidden = !schedule;
    this.list.panel.title.textContent = schedule
      ? `Runs of ${schedule.name ?? schedule.id}`
      : "Jobs";
    this.turnTo([]);
    (schedule ? this.all : this.filters[0]).focus();
  }

  actions(job) {
    const path = `v1/jobs/${job.id}`;
    const action = (text, work) => this.list.action(`${text}-${job.id}`, text, work);
    return [
      job.status === "succeeded" && action("Result", () => this.onChoose(job.id)),
      !isFinal(job) && action("Cancel", () => call(`${path}/cancel`, {})),
      action("Delete", async () => {
        if (await deleteIfSure(path, `this ${words(job.type).toLowerCase()} job and its result`))
          this.onDelete(job.id);
      }),
    ];
  }

  view({ items, next_cursor: next }) {
    const turn = (text, cursors) => this.list.action(text, text, () => this.turnTo(cursors));
    const columns = [
      column("Job", (job) => words(job.type)),
      column("Status", status),
      column("Actions", (job) => this.actions(job)),
      column("Submitted", (job) => moment(job.created_at)),
      column("Took", took, (text) => text),
      column("Markets", marketsOf),
      column("Notes", remark),
      column("Id", (job) => el("span", { className: "quiet" }, job.id)),
    ];
    return [
      items.length
        ? table(columns, items)
        : quiet("There are none. The other views delete their own jobs once they have the answer."),
      toolbar(
        this.cursors.length > 0 && turn("Newer", this.cursors.slice(0, -1)),
        next && turn("Older", [...this.cursors, next]),
      ),
    ];
  }
}
