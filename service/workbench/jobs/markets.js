// The stored markets, with their ages.

import { el, quiet } from "../common/dom.js";
import { duration, moment } from "../common/format.js";
import { column, table } from "../common/table.js";
import { List } from "./list.js";

/** Past this, a schedule refuses a market unless it has been told otherwise. */
const STALE_SECONDS = 86_400;

function age({ updated_at }) {
  const seconds = (Date.now() - Date.parse(updated_at)) / 1000;
  if (seconds > STALE_SECONDS)
    return el("span", { className: "warning" }, `${duration(seconds)}: over a day`);
  return seconds < 60 ? "Under a minute" : duration(seconds);
}

const COLUMNS = [
  column("Market", "name"),
  column("Age", age),
  column("Trade date", (market) => market.valuation_date ?? "None"),
  column("Stored", (market) => moment(market.updated_at)),
];

export const marketList = () =>
  new List({
    id: "markets",
    title: "Stored markets",
    path: () => "v1/markets",
    view: ({ items }) =>
      items.length
        ? table(COLUMNS, items)
        : quiet("There are none. PUT /v1/markets/{name} stores one."),
  });
