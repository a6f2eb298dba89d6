// One job's result, drawn as the other views would draw it.

import { greekFigures, priceFigures } from "../bond/figures.js";
import { issuerFit } from "../book/issuers.js";
import { pnlFigures } from "../book/pnl-figures.js";
import { totalFigures } from "../book/totals.js";
import { call } from "../common/api.js";
import { button, download, el, folded, notes, quiet, toolbar } from "../common/dom.js";
import { moment, significant, words } from "../common/format.js";
import { reasonOf } from "../common/labels.js";
import { linkTo } from "../common/link.js";
import { Panel } from "../common/panel.js";
import { column, table } from "../common/table.js";
import { STUDIES } from "../studies/catalogue.js";

const MOST_ROWS = 500;
const MOST_CHARACTERS = 100_000;
const NOTES = ["warnings", "assumptions"];

const VIEWS = {
  price: (result) => priceFigures(result, { withYields: true }),
  greeks: (result) => [
    priceFigures({ ...result, warnings: [], assumptions: [] }, { withYields: true }),
    greekFigures(result),
  ],
  portfolio: (result, request, job) => totalFigures({ request, result, at: job.finished_at }),
  pnl_explain: pnlFigures,
  issuer_fit: issuerFit,
  ...Object.fromEntries(
    Object.values(STUDIES).map(({ type, draw }) => [
      type,
      (result, request) => draw(result, request),
    ]),
  ),
};

/** Each value that is not itself a list of rows, under its path. */
function* leaves(value, path = "") {
  for (const [name, each] of Object.entries(value)) {
    const own = path ? `${path} › ${name}` : name;
    if (name === "error" && each?.code) yield [own, reasonOf(each)];
    else if (name === "warnings") yield [own, each.map((note) => note.detail).join(" ")];
    else if (Array.isArray(each)) {
      if (each.every((item) => typeof item !== "object")) yield [own, each.map(shown).join(", ")];
    } else if (each && typeof each === "object") yield* leaves(each, own);
    else yield [own, shown(each)];
  }
}

const shown = (value) => (typeof value === "number" ? significant(value, 7) : String(value ?? ""));

/** For a result that has no view of its own. */
function plainly(result) {
  const lists = Object.entries(result).filter(
    ([name, each]) => !NOTES.includes(name) && Array.isArray(each) && typeof each[0] === "object",
  );
  const grid = (items) => {
    const rows = items.slice(0, MOST_ROWS).map((item) => Object.fromEntries(leaves(item)));
    const names = [...new Set(rows.flatMap(Object.keys))];
    return table(
      names.map((name) => column(words(name), name, (text) => text)),
      rows,
    );
  };
  const own = [...leaves(result)].filter(([name, text]) => text && !NOTES.includes(name));
  return [
    quiet("In the API's units: rates and probabilities are decimals, and prices are per 100."),
    notes(result),
    table([column("Field", ([name]) => words(name)), column("Value", ([, text]) => text)], own),
    lists.map(([name, items]) => [
      el(
        "h4",
        {},
        words(name),
        items.length > MOST_ROWS && `: the first ${MOST_ROWS} of ${items.length}`,
      ),
      grid(items),
    ]),
  ];
}

export class Result {
  constructor(onClose) {
    this.panel = new Panel("result", "Result", "wide");
    this.panel.copy.after(button("Close", onClose, "link"));
    this.panel.element.tabIndex = -1;
    /** @type {string | undefined} */
    this.id = undefined;
  }

  show(id) {
    this.id = id;
    this.panel.show();
    this.panel.element.hidden = !id;
    if (!id) return;
    this.panel.element.focus();
    const path = `v1/jobs/${encodeURIComponent(id)}`;
    const read = (signal) =>
      Promise.all([
        call(path, undefined, { signal }),
        call(`${path}/request`, undefined, { signal }),
        // Only the service knows which results are tables.
        call(`${path}/result.csv`, undefined, { signal, raw: true }).catch(() => undefined),
      ]);
    this.panel.run(read, ([job, { request }, csv]) => this.view(job, request, csv));
  }

  view(job, request, csv) {
    const { type, result } = job;
    const title = el("h3", {}, `${words(type)}, submitted ${moment(job.created_at)}`);
    if (!result) return [title, quiet(job.error ? reasonOf(job.error) : `It is ${job.status}.`)];
    const json = JSON.stringify(result, null, 1);
    const name = `${type}-${job.id}`;
    return [
      title,
      toolbar(
        type === "portfolio" && el("a", { href: linkTo("book", { job: job.id }) }, "Open in Book"),
        ["price", "greeks"].includes(type) &&
          el("a", { href: linkTo("bond", { request }) }, "Open in Bond"),
        csv && button("Download CSV", () => download(csv, `${name}.csv`), "link"),
        button("Download JSON", () => download(new Blob([json]), `${name}.json`), "link"),
      ),
      (VIEWS[type] ?? plainly)(result, request, job),
      json.length < MOST_CHARACTERS &&
        folded(
          "As JSON",
          el("textarea", {
            rows: 16,
            readOnly: true,
            value: json,
            ariaLabel: "The result as JSON",
          }),
        ),
    ];
  }
}
