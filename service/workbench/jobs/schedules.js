// The schedules, with their next and last runs on their own clocks.

import { call } from "../common/api.js";
import { el, quiet } from "../common/dom.js";
import { moment, words } from "../common/format.js";
import { column, table } from "../common/table.js";
import { deleteIfSure, List } from "./list.js";

export function scheduleList(showRuns) {
  const actions = (schedule) => {
    const path = `v1/schedules/${schedule.id}`;
    const change = schedule.paused ? "resume" : "pause";
    return [
      list.action(`runs-${schedule.id}`, "Past runs", () => showRuns(schedule)),
      list.action(`pause-${schedule.id}`, words(change), () => call(`${path}/${change}`, {})),
      list.action(`delete-${schedule.id}`, "Delete", () =>
        deleteIfSure(path, `the schedule ${schedule.name ?? schedule.id}`),
      ),
    ];
  };
  const next = (each) =>
    each.paused
      ? el("span", { className: "warning" }, "Paused")
      : moment(each.next_run_at, each.time_zone);
  const columns = [
    column("Schedule", (each) => each.name ?? each.id),
    column("Next run", next),
    column("Actions", actions),
    column("Last run", (each) => moment(each.last_run_at, each.time_zone) || "None yet"),
    column("Job", (each) => words(each.type)),
    column("Cron", (each) => el("code", {}, each.cron)),
    column("Time zone", "time_zone"),
  ];
  const list = new List({
    id: "schedules",
    title: "Schedules",
    path: () => "v1/schedules",
    view: ({ items }) =>
      items.length ? table(columns, items) : quiet("There are none. POST /v1/schedules makes one."),
  });
  return list;
}
