// Par yields pasted from a screen or a spreadsheet, as a market's curve.

import { button, el, folded, labelled, menu, quiet, toolbar } from "./dom.js";
import { typedNumber } from "./format.js";

const CONVENTIONS = {
  "Treasuries, gilts": { frequency: 2, day_count: "ACT/ACT ICMA" },
  "SOFR, €STR, SARON swaps": { frequency: 1, day_count: "ACT/360" },
  "SONIA swaps": { frequency: 1, day_count: "ACT/365F" },
  "Euro government bonds": { frequency: 1, day_count: "ACT/ACT ICMA" },
};
const TENOR =
  /^(?:(o\/?n)|(\d+)\s*-?\s*(d|days?|w|wks?|weeks?|m|mo|mths?|months?|y|yrs?|years?))\b[\s;:,]*/i;

/** The points, from a tenor and a yield on each line, or from yields alone for the `tenors`. */
function pointsIn(text, tenors) {
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  if (lines.length && !/\d/.test(lines[0])) lines.shift();
  const points = lines.map((line) => {
    const [start = "", overnight, count, unit] = TENOR.exec(line) ?? [];
    const rest = line.slice(start.length);
    // Two numbers on a line must not run together as one.
    const rate = /[\d.,]\s+[\d.,]/.test(rest) ? rest : typedNumber(rest, "%");
    if (typeof rate !== "number")
      throw new Error(`“${line}” is not a tenor and a yield, such as 5Y 3.97.`);
    return { tenor: overnight ? "ON" : count && count + unit[0].toUpperCase(), rate };
  });
  if (!points.length) throw new Error("Paste a yield on each line.");
  if (
    points.length > 1 &&
    points.every(({ rate }) => rate > 0 && rate < 0.001) &&
    !/%|bp/i.test(text)
  )
    throw new Error("These look like decimals. Give percents, or put % after each if they are.");
  if (points.every(({ tenor }) => tenor)) return points;
  if (points.some(({ tenor }) => tenor)) throw new Error("Give a tenor on every line, or on none.");
  if (points.length !== tenors.length)
    throw new Error(
      `There are ${points.length} yields, and the curve has ${tenors.length} tenors. Paste the tenors too.`,
    );
  return points.map(({ rate }, n) => ({ tenor: tenors[n], rate }));
}

/** @param {import("./editor.js").Editor} editor Its request has a `market`. */
export function parYieldsBox(editor) {
  const text = el("textarea", { rows: 5, placeholder: "6M  4.31\n5Y  3.97\n10Y 4.16" });
  text.ariaLabel = "Par yields in percent";
  const names = Object.keys(CONVENTIONS).map((name) => [name, name]);
  const convention = menu([["", "The present curve's"], ...names]);
  const error = el("p", { className: "error", role: "alert" });
  const use = () => {
    const { market } = editor.request;
    const now = market.rates?.type === "par_curve" ? market.rates : undefined;
    try {
      const points = pointsIn(text.value, now?.points?.map(({ tenor }) => tenor) ?? []);
      const terms = CONVENTIONS[convention.value] ?? now;
      if (!terms) throw new Error("Choose the conventions that these yields are quoted in.");
      market.rates = { ...terms, type: "par_curve", points };
      delete market.rates.shift;
    } catch (fault) {
      error.textContent = fault.message;
      return;
    }
    error.textContent = "";
    editor.redraw();
  };
  const box = folded(
    "Paste par yields",
    quiet("In percent, one a line. Without tenors, they replace the present curve's in order."),
    text,
    toolbar(labelled("Conventions", convention), button("Use this curve", use)),
    error,
  );
  box.className = "part";
  return box;
}
