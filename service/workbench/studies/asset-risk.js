// Equity and the CoCo against asset volatility, and the risk that each design makes owners choose.

import { el, notes, quiet } from "../common/dom.js";
import { cells, percent, significant } from "../common/format.js";
import { curve, inPercent, nth, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

const CHOICES = {
  highest_risk: ["High", "loss"],
  lowest_risk: ["Low", "cheap"],
  indifferent: ["Either", "quiet"],
};

/** The same bond at the least and the greatest of the shares that are classified, each with a name. */
export function extremeShares(request) {
  const { equity_shares: shares = [], term_sheet, trigger_asset_ratios: _, ...rest } = request;
  if (!Array.isArray(shares) || !shares.length) return [];
  return [...new Set([Math.min(...shares), Math.max(...shares)])]
    .filter((share) => share !== term_sheet.loss_absorption?.share)
    .map((share) => [
      `Holders get ${significant(100 * share)}%`,
      { ...rest, term_sheet: { ...term_sheet, loss_absorption: { type: "equity_share", share } } },
    ]);
}

/** @param {any[][]} compared The name and the result of each of `extremeShares`. */
export function assetRisk(result, _request, compared = []) {
  const { points, designs, neutral_designs: neutral } = result;
  const line = (name, field, style, own = points) =>
    curve(
      name,
      own,
      (point) => point.asset_volatility,
      (point) => point[field],
      style,
    );
  const lines = (field) => [
    line("As entered", field),
    ...compared.map(
      ([name, other], n) => other && line(name, field, { tone: nth(n + 1) }, other.points),
    ),
  ];
  const against = (title, ...lines) =>
    plot(`${title} against asset volatility`, lines, {
      xaxis: inPercent("Asset volatility"),
      yaxis: { title: `${title} value`, hoverformat: ".4f" },
      className: "tall",
      hovermode: "x unified",
      showlegend: true,
    });
  const choice = (share) =>
    column(
      percent(share, Number.isInteger(Number((100 * share).toFixed(6))) ? 0 : 1),
      (row) =>
        designs.find(
          (each) =>
            each.equity_share === share && each.trigger_asset_ratio === row.trigger_asset_ratio,
        )?.choice,
      (value) => el("span", { className: CHOICES[value]?.[1] ?? "" }, CHOICES[value]?.[0] ?? value),
    );
  return [
    el(
      "div",
      { className: "pair" },
      against(
        "Equity",
        ...lines("equity"),
        line("Subordinated debt instead", "equity_with_subordinated_debt", {
          tone: "neutral",
          dash: "dash",
        }),
      ),
      against("CoCo", ...lines("coco")),
    ),
    el("h4", {}, "The risk that shareholders choose"),
    quiet("By the trigger, and by the part of equity that holders get at conversion."),
    table(
      [
        column(
          "Trigger",
          (row) => significant(row.trigger_asset_ratio, 5),
          undefined,
          "assets over debt",
        ),
        ...[...new Set(designs.map((each) => each.equity_share))].map(choice),
        column("Neutral share", "equity_share", cells.percent(1), "%"),
      ],
      neutral,
    ),
    notes(result),
  ];
}
