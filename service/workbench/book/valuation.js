// A valued book: its request with nothing left to look up, its result, and its CSV.

import { call } from "../common/api.js";
import { combined } from "../common/stored.js";

/** Everything that is wanted of a portfolio job that has succeeded, which can then be deleted. */
export async function readValuation({ id, result, finished_at }, signal) {
  const csv = (table) =>
    call(`v1/jobs/${id}/result.csv?table=${table}`, undefined, { signal, raw: true });
  const [{ request }, positions, everything] = await Promise.all([
    call(`v1/jobs/${id}/request`, undefined, { signal }),
    csv("positions"),
    call(`v1/jobs/${id}/result.csv`, undefined, { signal, raw: true }),
  ]);
  return { request, result, at: finished_at, csv: { positions, everything } };
}

/** The price request of one position, as the service made it. */
export function bondOf(request, index) {
  const { term_sheet, market, model, quote, fit } = request.positions[index] ?? {};
  return {
    term_sheet,
    market: combined(request.market, market),
    model: model ?? request.model,
    quote: quote ?? undefined,
    fit: fit ?? undefined,
  };
}

/** The trade dates of its positions, which are usually one. */
export function datesOf({ market, positions }) {
  const dates = positions.map((each) => each?.market?.valuation_date ?? market?.valuation_date);
  return [...new Set(dates.filter(Boolean))].sort();
}

export const nameOf = (row) => row.id ?? `Position ${row.index}`;

/** The service's mark for a bond with no currency means nothing to a reader. */
export const currencyOf = ({ currency }) => (currency === "XXX" ? "None" : currency);
