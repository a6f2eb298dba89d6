// A bank's capital through a loss and a conversion.

import { figures, notes } from "../common/dom.js";
import { cells, percent, significant } from "../common/format.js";
import { colour, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

const amount = (value) => significant(value, 6);

export function waterfall(result) {
  const stages = [
    { name: "Before", ...result.before },
    { name: "After the loss", ...result.after_loss },
    { name: "After conversion", ...result.after_conversion },
  ];
  const [before, hit, end] = stages;
  const holders = result.holders_value;
  const shortfall = Math.min(end.equity, 0);
  const layer = (name, tone, y) => ({
    type: "bar",
    name,
    x: stages.map((stage) => stage.name),
    y,
    text: y.map((value) => (value ? significant(value) : "")),
    textposition: "inside",
    insidetextanchor: "middle",
    marker: { color: colour(tone) },
    hoverinfo: "name+text",
  });
  const layers = [
    layer("Old shareholders", "accent", [
      before.equity,
      hit.equity,
      Math.max(end.equity, 0) - holders,
    ]),
    layer("Holders' new shares", "good", [0, 0, holders]),
    layer(
      "CoCo",
      "warn",
      stages.map((stage) => stage.coco),
    ),
    ...(shortfall ? [layer("Shortfall to creditors", "neutral", [0, 0, shortfall])] : []),
  ];
  return [
    figures([
      ["Trigger", result.triggered ? "Fires" : "Does not fire"],
      ["Converted", amount(result.converted), `of ${amount(before.coco)} in face`],
      ["New shares", amount(result.new_shares)],
      ["Dilution", percent(result.holders_share, 1), "of all equity"],
      ["Holders receive", amount(result.holders_value), "in shares, by value"],
    ]),
    plot("Capital at each stage", layers, {
      className: "tall",
      barmode: "relative",
      bargap: 0.45,
      xaxis: { showgrid: false },
      yaxis: { title: "Capital, in the bank's currency" },
    }),
    notes(result),
    table(
      [
        column("Stage", "name"),
        column("Assets", "assets", amount),
        column("CoCo", "coco", amount),
        column("Equity", "equity", amount),
        column("Equity ratio", "equity_ratio", cells.percent(2), "% of assets"),
        column("Shares", "shares_outstanding", amount),
        column("Share price", "share_price", cells.significant),
        column("Earnings", "earnings_per_share", cells.significant, "a share"),
      ],
      stages,
    ),
  ];
}
