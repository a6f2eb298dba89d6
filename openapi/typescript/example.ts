// Prices a bond, runs a job, reads a problem, stresses a book, and reads a past day: node example.js [URL]

import createClient from "openapi-fetch";
import type { PriceRequest, TermSheet, paths } from "./schema.js";

const key = process.env.COCO_API_KEY;
const client = createClient<paths>({
  baseUrl: process.argv[2] ?? "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

const terms: TermSheet = {
  schedule: { type: "tenor", years: 5, frequency: 1 },
  coupon: { type: "fixed", rate: 0.07 },
  trigger: { type: "share_price", level: 20 },
  loss_absorption: { type: "conversion", conversion_price: 25 },
};

const bond: PriceRequest = {
  term_sheet: terms,
  market: { share_price: 40, volatility: 0.3, rates: { type: "flat", rate: 0.03 } },
  model: { type: "equity_derivative" },
};

const price = await client.POST("/v1/prices", { body: bond });
if (price.error) throw new Error(price.error.detail);
console.log("price", price.data.dirty_price);

type Submission = paths["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"];

async function finished(body: Submission) {
  const accepted = await client.POST("/v1/jobs", { body });
  if (accepted.error) throw new Error(accepted.error.detail);
  let job = accepted.data;
  while (job.status === "queued" || job.status === "running") {
    const polled = await client.GET("/v1/jobs/{id}", {
      params: { path: { id: job.id }, query: { wait: 20 } },
    });
    if (polled.error) throw new Error(polled.error.detail);
    job = polled.data;
  }
  return job;
}

const job = await finished({
  type: "price",
  request: { ...bond, model: { type: "monte_carlo", paths: 100_000 } },
});
if (job.type !== "price" || !job.result) throw new Error(job.error?.detail ?? job.status);
console.log("simulated", job.result.dirty_price, job.result.standard_error);

const refused = await client.POST("/v1/prices", {
  body: { ...bond, market: { ...bond.market, volatility: 30 } },
});
console.log("problem", refused.error?.code, refused.error?.errors[0].pointer);

await client.PUT("/v1/instruments/{id}", { params: { path: { id: "example-bond" } }, body: terms });
await client.PUT("/v1/markets/{name}", {
  params: { path: { name: "example-close" } },
  body: { ...bond.market, quotes: [{ instrument_id: "example-bond", type: "clean_price", value: 101 }] },
});
const book = await finished({
  type: "portfolio",
  request: {
    positions: [{ instrument_id: "example-bond", nominal: 1e6 }],
    market_name: "example-close",
    model: { type: "at1_credit" },
    stresses: [{ name: "wider", parallel_spread_shift: 0.01 }],
  },
});
if (book.type !== "portfolio" || !book.result) throw new Error(book.error?.detail ?? book.status);
const [total] = book.result.totals;
console.log("book", total.market_value, total.stress_pnl?.wider);

for (const [day, value] of [["2025-03-03", 99], ["2025-03-04", 100]] as const) {
  await client.PUT("/v1/markets/{name}", {
    params: { path: { name: "example-days" } },
    body: {
      ...bond.market,
      valuation_date: day,
      quotes: [{ instrument_id: "example-bond", type: "clean_price", value }],
    },
  });
}
await client.PUT("/v1/books/{name}/days/{date}", {
  params: { path: { name: "example-book", date: "2025-03-03" } },
  body: {
    positions: [{ instrument_id: "example-bond", nominal: 1e6 }],
    market_name: "example-days",
    model: { type: "at1_credit" },
  },
});
const past = await client.GET("/v1/markets/{name}", {
  params: { path: { name: "example-days" }, query: { as_of: "previous" } },
});
if (past.error) throw new Error(past.error.detail);
const then = await finished({
  type: "portfolio",
  request: { book_name: "example-book", as_of: "previous" },
});
if (then.type !== "portfolio" || !then.result) throw new Error(then.error?.detail ?? then.status);
console.log("past", past.data.valuation_date, then.result.totals[0].market_value);
