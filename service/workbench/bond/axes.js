// Which inputs the price profile and the scenarios move, and how far.

import { basisPoints, significant } from "../common/format.js";
import { inputValue, labelOf } from "../common/labels.js";

const STEPS = [-3, -2, -1, 0, 1, 2, 3];
const spaced = (from, to, count) =>
  Array.from({ length: count }, (_, n) => from + ((to - from) * n) / (count - 1));

/** The model's underlying. A credit model with no share has only its intensity. */
function underlying(request, greeks) {
  if (greeks.underlying !== "none") return [greeks.underlying, greeks.underlying_value];
  return ["intensity", held("intensity", request.model.intensity, greeks)];
}

/** An input's value in the scenarios, which is the fitted one if it was fitted. */
const held = (input, given, { fitted }) => (fitted?.input === input ? fitted.value : given);

function triggerOf({ term_sheet: { trigger }, model }, greeks) {
  if (greeks.distance_to_trigger) return greeks.underlying_value * (1 - greeks.distance_to_trigger);
  if (greeks.underlying !== "share_price" || greeks.status === "live") return undefined;
  return trigger.type === "share_price" ? trigger.level : model.trigger_share_price;
}

export function profileAxis(request, greeks) {
  const [[input, now], trigger] = [underlying(request, greeks), triggerOf(request, greeks)];
  // Assets move by a few percent, where a share moves by half.
  const reach =
    input === "assets" ? Math.max(Math.abs(now - (trigger ?? 0.95 * now)), 0.005 * now) : now;
  const [low, high] = [Math.min(now, trigger ?? now - reach / 2), Math.max(now, trigger ?? now)];
  const from = Math.max(low - reach / 4, low / 4);
  const beside = trigger ? [trigger * (1 - 1e-6), trigger * (1 + 1e-6)] : [];
  const near = trigger ? spaced(trigger, trigger + reach / 8, 7).slice(1) : [];
  const values = [...new Set([...spaced(from, high + reach * 0.6, 15), now, ...beside, ...near])];
  values.sort((a, b) => a - b);
  const format = input === "intensity" ? ".2~%" : ",.6~r";
  return { input, values, title: labelOf(input), now, trigger, format };
}

const axis = (
  input,
  values,
  label = (value) => inputValue(input, value),
  title = labelOf(input),
) => ({
  input,
  values,
  title,
  labels: values.map((value) => label(value)),
});

/** The underlying, and the risk that the model has beside it. */
export function scenarioAxes(request, greeks) {
  const [input, now] = underlying(request, greeks);
  const step = input === "assets" ? Math.max(greeks.distance_to_trigger ?? 0.05, 0.004) / 4 : 0.2;
  const levels = STEPS.map((n) => now * (1 + n * step));
  return [axis(input, levels), secondAxis(request.market, greeks)];
}

function secondAxis(market, greeks) {
  const steps = STEPS.slice(1, -1);
  const [input, given] =
    (greeks.underlying === "assets" && ["asset_volatility", market.bank.asset_volatility]) ||
    (greeks.cds01 != null && ["cds_spread", market.cds?.spread]) ||
    (greeks.vega != null && ["volatility", market.volatility]) ||
    [];
  const now = input && held(input, given, greeks);
  if (now) {
    const values = steps.map((n) => now * (1 + 0.2 * n));
    return axis(input, values, (value) => `${significant(100 * value, 3)}%`);
  }
  return axis(
    "parallel_spread_shift",
    steps.map((n) => 0.005 * n),
    basisPoints,
    "Shift in spread",
  );
}
