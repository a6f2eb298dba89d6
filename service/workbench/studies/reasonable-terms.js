// The region of conversion terms that is reasonable, by what senior debt is given.

import { notes } from "../common/dom.js";
import { cells, percent } from "../common/format.js";
import { band, curve, inPercent, nth, plot } from "../common/plot.js";
import { column, table } from "../common/table.js";

const price = (end) => (design) => design[end]?.conversion_price_ratio;
const loss = (end) => (design) => design[end]?.imposed_loss;
const spread = (end) => (design) => design[end]?.spreads.junior;

export function reasonableTerms(result, request) {
  const { designs } = result;
  const byPrice = request.term_sheet?.loss_absorption?.type === "conversion";
  const bound = byPrice ? price : loss;
  const ratio = (design) => design.senior_ratio ?? 0;
  const regions = [...new Set(designs.map((design) => design.senior_fraction))].map(
    (fraction, n) => {
      const own = designs
        .filter((design) => design.senior_fraction === fraction)
        .sort((a, b) => ratio(a) - ratio(b));
      const [name, tone] = [`${percent(fraction)} of senior converts`, nth(n)];
      return [
        ...band("", own, ratio, bound("low"), bound("high"), tone),
        curve(`${name}: least loss`, own, ratio, bound("low"), { tone }),
        curve(`${name}: most loss`, own, ratio, bound("high"), { tone, dash: "dash" }),
      ];
    },
  );
  return [
    plot("The reasonable region", regions, {
      className: "tall",
      xaxis: { title: `Senior debt's ${byPrice ? "conversion price" : "loss"} over the CoCo's` },
      yaxis: inPercent(byPrice ? "Conversion price over share price" : "Loss at conversion"),
      hovermode: "x unified",
    }),
    notes(result),
    table(
      [
        column("Senior converts", (design) => percent(design.senior_fraction)),
        column("Senior ratio", "senior_ratio", cells.significant),
        column("Least loss", loss("low"), cells.percent(2), "% of face"),
        column("Most loss", loss("high"), cells.percent(2), "% of face"),
        column("Lowest price", price("low"), cells.percent(2), "% of share price"),
        column("Highest price", price("high"), cells.percent(2), "% of share price"),
        column("Spread, least loss", spread("low"), cells.basisPoints, "bp"),
        column("Spread, most loss", spread("high"), cells.basisPoints, "bp"),
      ],
      designs,
      { kept: 2, failure: ({ status }) => status === "empty" && "No terms meet both conditions." },
    ),
  ];
}
