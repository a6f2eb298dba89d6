// Each position's spread against its extension odds or its time to call.

import { counted, labelled, menu, quiet, toolbar } from "../common/dom.js";
import { Panel } from "../common/panel.js";
import { colour, nth, plain, plot } from "../common/plot.js";
import { currencyOf, nameOf } from "./valuation.js";

const AXES = {
  extension: {
    title: "Extension odds",
    tickformat: ".2~%",
    hoverformat: ".1%",
    read: (row) => row.extension_probability,
  },
  years: {
    title: "Years to the next call or maturity",
    hoverformat: ".1f",
    read: (row) => row.redemption?.years,
  },
};

export class Spreads {
  constructor() {
    const choices = [
      ["extension", "Extension odds"],
      ["years", "Time to call"],
    ];
    this.axis = menu(choices, { id: "spread-axis", onchange: () => this.draw() });
    this.panel = new Panel("spreads", "Spreads", "", toolbar(labelled("Against", this.axis)));
    this.positions = [];
  }

  show({ result }) {
    this.positions = result.positions;
    this.draw();
  }

  draw() {
    const { read, ...xaxis } = AXES[this.axis.value];
    const rows = this.positions.filter((row) => read(row) != null && row.price?.z_spread != null);
    const traces = [...new Set(rows.map(currencyOf))].sort().map((currency, n) => {
      const own = rows.filter((row) => currencyOf(row) === currency);
      return {
        name: currency,
        x: own.map(read),
        y: own.map((row) => 1e4 * row.price.z_spread),
        text: own.map((row) => plain(nameOf(row))),
        mode: "markers",
        marker: { size: rows.length > 60 ? 6 : 10, color: colour(nth(n)), opacity: 0.85 },
        hovertemplate: "%{text}<br>%{x}: %{y:.0f} bp<extra></extra>",
      };
    });
    const missing = this.positions.length - rows.length;
    const yaxis = { title: "Z-spread to call, bp" };
    this.panel.show(
      rows.length > 0 &&
        plot(`Spread against ${xaxis.title.toLowerCase()}`, traces, {
          xaxis,
          yaxis,
          showlegend: true,
        }),
      missing > 0 && quiet(`Left out for lack of either figure: ${counted(missing, "position")}.`),
    );
  }
}
