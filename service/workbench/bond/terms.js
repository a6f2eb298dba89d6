// A term sheet on one line, for while its form is folded away.

import { inUnit, words } from "../common/format.js";

const rate = (value, unit) => (typeof value === "number" ? inUnit(value, unit) : "?");

export function termsLine(terms) {
  const { currency, share_currency, schedule, coupon, calls, trigger, loss_absorption } = terms;
  const [call] = Array.isArray(calls) ? calls : [];
  const life = schedule?.perpetual
    ? "perpetual"
    : (schedule?.maturity_date ?? `${schedule?.years ?? "?"} years`);
  const isRatio = ["cet1", "solvency", "deposit_ratio"].includes(trigger?.type);
  const level = isRatio ? `${rate(trigger.level, "%")}%` : (trigger?.level ?? "");
  return [
    currency,
    [coupon?.rate != null && `${rate(coupon.rate, "%")}%`, life].filter(Boolean).join(" "),
    call && `first call ${call.date ?? call.start_date ?? `in ${call.years ?? "?"} years`}`,
    coupon?.margin != null && `margin ${rate(coupon.margin, "bp")} bp`,
    trigger?.type && `${words(trigger.type)} trigger ${level}`.trim(),
    loss_absorption?.type && words(loss_absorption.type).toLowerCase(),
    share_currency && `share in ${share_currency === "GBX" ? "pence" : share_currency}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
