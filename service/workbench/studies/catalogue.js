// The studies on offer. One with a `path` is answered directly, and the others run as jobs.

import { assetRisk, extremeShares } from "./asset-risk.js";
import { backtest } from "./backtest.js";
import { fairCoupons } from "./fair-coupons.js";
import { reasonableTerms } from "./reasonable-terms.js";
import { shortSelling } from "./short-selling.js";
import { waterfall } from "./waterfall.js";

const job = (name, changes) => (schemas) => ({
  ...schemas.examples("/v1/jobs")[name].request,
  ...changes,
});

/**
 * @type {Record<string, {group: string, title: string, about: string, type: string, path?: string,
 *   example?: any, variants?: (request: any) => any[][],
 *   draw: (result: any, request: any, compared?: any[][]) => any}>}
 */
export const STUDIES = {
  "coupons-by-capital": {
    group: "Pennacchi",
    title: "Fair coupon by capital ratio",
    about: "The coupon at which a new CoCo sells at par, for a bank whose assets can jump.",
    type: "term_structure",
    example: job("pennacchi-fair-coupon-curve"),
    draw: fairCoupons,
  },
  "coupons-by-maturity": {
    group: "Pennacchi",
    title: "Fair coupon by maturity",
    about: "The term structure of a new CoCo's coupon, for a weak bank and a strong one.",
    type: "term_structure",
    example: job("pennacchi-by-maturity"),
    draw: fairCoupons,
  },
  waterfall: {
    group: "Conversion",
    title: "The waterfall of a loss",
    about: "A bank's capital before a loss, after it, and once the CoCo has converted.",
    type: "waterfall",
    path: "v1/waterfalls",
    example: (schemas) => schemas.examples("/v1/waterfalls")["partial-conversion"],
    draw: waterfall,
  },
  "asset-risk": {
    group: "Hilscher and Raviv",
    title: "Value against asset risk",
    about:
      "Whether shareholders gain by taking risk, and the conversion share at which they do not.",
    type: "risk_shifting",
    path: "v1/risk-shifting",
    example: (schemas) => schemas.examples("/v1/risk-shifting").designs,
    draw: assetRisk,
    variants: extremeShares,
  },
  "reasonable-terms": {
    group: "Li",
    title: "Reasonable terms",
    about:
      "The conversion terms that keep the CoCo junior to senior debt, and do not reward shareholders.",
    type: "conversion_terms",
    example: job("li-reasonable-region"),
    draw: reasonableTerms,
  },
  "short-selling": {
    group: "Li",
    title: "A short-seller's returns",
    about: "What a holder makes by shorting the share, so as to convert at a depressed price.",
    type: "short_selling",
    example: job("li-short-selling", { opening_cet1: [0.055, 0.065, 0.075, 0.085, 0.095, 0.105] }),
    draw: shortSelling,
  },
  backtest: {
    group: "Back-test",
    title: "Models against the market",
    about:
      "Each model is fitted to the first price and then repriced daily. The example's history is generated.",
    type: "backtest",
    draw: backtest,
  },
};
