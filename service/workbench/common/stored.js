// Stored instruments and markets, written into a request by the rules that the service follows.

import { call } from "./api.js";

/** Reads them from the service. */
export const stored = {
  instrument: async (id) => (await call(`v1/instruments/${encodeURIComponent(id)}`)).term_sheet,
  market: async (name) => (await call(`v1/markets/${encodeURIComponent(name)}`)).market,
};

/** A later market wins. Curves go as a pair, and exchange rates add up. */
export function combined(...markets) {
  const pairOf = ({ base, quote }) => [base, quote].sort().join();
  /** @type {Record<string, any>} */
  const merged = {};
  const exchange = new Map();
  for (const market of markets) {
    const { exchange_rates: rates, quotes: _, ...own } = market ?? {};
    if (own.rates) delete merged.reset_rates;
    for (const [name, value] of Object.entries(own)) if (value != null) merged[name] = value;
    for (const rate of rates ?? []) exchange.set(pairOf(rate), rate);
  }
  if (exchange.size) merged.exchange_rates = [...exchange.values()];
  return merged;
}

/** The mark for a bond, by its id or else its ISIN. A later market wins. */
export function markIn(markets, ...ids) {
  for (const market of markets.toReversed())
    for (const id of ids) {
      const mark = market?.quotes?.find((each) => each.instrument_id === id);
      if (mark) return { type: mark.type, value: mark.value };
    }
  return undefined;
}

/** A price request or a position with no names left. `shared` is a book's market. */
export async function writtenOut(request, source = stored, shared = {}) {
  const { instrument_id: id, market_name: name, market_names: names, ...rest } = request;
  const named = await Promise.all([name ?? [], names ?? []].flat().map(source.market));
  if (
    new Set(named.flatMap((each) => each.valuation_date ?? [])).size > 1 &&
    !rest.market?.valuation_date
  )
    throw new Error("The stored markets are for different dates.");
  const term_sheet = rest.term_sheet ?? (id == null ? undefined : await source.instrument(id));
  const markets = [...named, rest.market];
  const mark = markIn([shared, ...markets], id, term_sheet?.isin);
  const quote = "quote" in rest ? (rest.quote ?? undefined) : mark;
  return { ...rest, term_sheet, market: combined(...markets), quote };
}
