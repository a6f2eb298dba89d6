// The desk's names and units for the API's fields. A field that is not here reads as its words.

import { inUnit, significant, words } from "./format.js";

/** By a field's name, or by its owner's and its own. @type {Record<string, string[]>} */
const FIELDS = {
  "coupon/rate": ["Coupon"],
  "cds/spread": ["CDS spread", "bp"],
  "rates/shift": ["Parallel shift", "bp"],
  "reset_rates/shift": ["Parallel shift", "bp"],
  "schedule/frequency": ["Coupons", "a year"],
  "schedule/years": ["Maturity", "years"],
  "trigger/level": ["Trigger level"],
  "jumps/intensity": ["Jumps", "a year"],
  "share_jumps/intensity": ["Jumps", "a year"],
  "calls/price": ["Call price", "per 100"],
  also_fit: ["Also fit"],
  averaging_days: ["Averaged over", "days"],
  cds_elasticity: ["CDS elasticity"],
  cds_spread: ["CDS spread", "bp"],
  ex_coupon_days: ["Ex-coupon", "days"],
  face: ["Denomination"],
  fit: ["Input to fit"],
  franking_credit_value: ["Franking credits valued"],
  frequency: ["Frequency", "a year"],
  goodwill: ["Cost of skipping a call", "per 100"],
  greeks: ["With risk"],
  horizon_years: ["Horizon", "years"],
  index_frequency: ["Index pays", "a year"],
  intensity: ["Loss intensity"],
  long_run_intensity: ["Long-run intensity"],
  lookback_days: ["Lookback", "days"],
  margin: ["Margin", "bp"],
  market_name: ["Stored market"],
  market_names: ["Stored markets"],
  maturities: ["Maturities", "years"],
  mean_reversion: ["Mean reversion", "a year"],
  non_viability: ["Non-viability (PONV)"],
  non_viability_intensity: ["PONV intensity"],
  notice_days: ["Notice", "days"],
  parallel_spread_shift: ["Spread", "bp"],
  rate_shift: ["Rates", "bp"],
  rates: ["Discount curve"],
  record_days: ["Record date", "days before"],
  reference_cds_spread: ["Reference CDS spread", "bp"],
  repeat_months: ["Then every", "months"],
  reputation_cost: ["Cost of skipping a call", "per 100"],
  reset_interval_years: ["Resets every", "years"],
  reset_rates: ["Reset curve"],
  rounding_decimals: ["Rounded to", "places"],
  settlement_days: ["Settles T +", "days"],
  share_price_change: ["Share price"],
  spread_shift: ["Model's credit input", "bp"],
  stop_loss: ["Stop-loss", "× price"],
  valuation_date: ["Trade date"],
  volatility_band: ["Band, as a part of volatility"],
  volatility_shift: ["Volatility"],
  years_to_peak_impact: ["Peak impact after", "years"],
  z_spread_compounding: ["Z-spread compounding"],
};
const IN_PERCENT =
  /intensity$|volatility$|^(coupon|recovery|imposed_loss|equity_share|cds_spread)$/;

function entryFor(pointer) {
  const [name = "", owner] = pointer
    .split("/")
    .filter((part) => !/^\d*$/.test(part))
    .reverse();
  const known = [`${owner}/${name}`, name].find((each) => Object.hasOwn(FIELDS, each));
  return known ? FIELDS[known] : [words(name)];
}

export const labelOf = (pointer) => entryFor(pointer)[0];

export function unitOf(pointer, schema) {
  const [, unit = ""] = entryFor(pointer);
  if (schema["x-display"] === "percent") return unit === "bp" ? unit : "%";
  return unit === "bp" || schema.type === "string" ? "" : unit;
}

/** A value of one of a model's inputs, such as the one that was fitted. */
export function inputValue(input, value) {
  if (!IN_PERCENT.test(input)) return significant(value, 5);
  return `${significant(inUnit(value, "%"))}%`;
}

/** A refusal in words, with the field that each of its faults is about. */
export function reasonOf({ errors = [], detail = "", title = "" }) {
  const said = errors.slice(0, 4).map((fault) => {
    const path = (fault.pointer ?? "").replace(/^(\/request)?(\/positions\/\d+)?\/?/, "");
    const place = path.replace(/\b\d+\b/g, (n) => `no. ${Number(n) + 1}`).replaceAll("/", " › ");
    return `${place && `${words(place)}: `}${fault.detail.replace(/([^.])$/, "$1.")}`;
  });
  if (errors.length > 4) said.push(`And ${errors.length - 4} more.`);
  return said.join(" ") || detail || title;
}
