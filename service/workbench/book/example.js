// The example book, with its instruments and markets written in, so that nothing has to be stored.

import { writtenOut } from "../common/stored.js";

export async function exampleBook(schemas) {
  const instruments = schemas.examples("/v1/instruments/{id}", "put");
  const markets = schemas.examples("/v1/markets/{name}", "put");
  const source = {
    instrument: async (id) => instruments[id],
    market: async (name) => markets[name],
  };
  const { request } = schemas.examples("/v1/schedules")["nightly-book"].job;
  const { positions, market_name, ...settings } = request;
  const { quotes, ...market } = markets[market_name];
  const written = positions.map((position) =>
    writtenOut({ id: position.instrument_id, ...position }, source, { quotes }),
  );
  return { ...settings, market, positions: await Promise.all(written) };
}
