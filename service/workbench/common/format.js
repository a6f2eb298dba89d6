// Numbers and names, to and from what a person reads. A missing number is the empty text.

const WORDS = new Map(
  Object.entries({
    at1: "AT1",
    cds: "CDS",
    cet1: "CET1",
    cir: "CIR",
    coco: "CoCo",
    dv01: "DV01",
    isin: "ISIN",
    mda: "MDA",
    pnl: "P&L",
    jp: "J.P.",
    morgan: "Morgan",
    carlo: "Carlo",
    raviv: "Raviv",
    std: "deviation",
    york: "York",
    kong: "Kong",
  }),
);
const PER_UNIT = { "%": 100, bp: 1e4 };

export function words(name) {
  const text = String(name)
    .replaceAll("_", " ")
    .replace(/\w+/g, (word) => WORDS.get(word.toLowerCase()) ?? word);
  return text.charAt(0).toUpperCase() + text.slice(1);
}

// Making a formatter costs far more than using one, and a book has thousands of cells.
const formatters = new Map();

function shown(value, options) {
  if (value == null) return "";
  const name = JSON.stringify(options);
  if (!formatters.has(name))
    formatters.set(name, new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }));
  return formatters.get(name).format(value);
}

export const fixed = (value, digits = 3) =>
  shown(value, { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const significant = (value, digits = 4) =>
  value && Math.abs(value) < 1e-4
    ? value.toExponential(Math.min(digits, 3) - 1)
    : shown(value, { maximumSignificantDigits: digits });
export const percent = (value, digits = 2) =>
  value == null ? "" : `${fixed(100 * value, digits)}%`;
export const basisPoints = (value) => (value == null ? "" : `${fixed(1e4 * value, 0)} bp`);
export const years = (value, digits = 2) => (value == null ? "" : `${fixed(value, digits)} y`);

/** For the cells of a column whose heading has the unit. */
export const cells = {
  fixed: (digits) => (value) => fixed(value, digits),
  percent: (digits) => (value) => fixed(value && 100 * value, digits),
  basisPoints: (value) => fixed(value && 1e4 * value, 0),
  significant: (value) => significant(value),
  amount: (value) => fixed(value, 0),
};

export function accuracy({ standard_error: simulated, error_estimate: grid = undefined }) {
  const error = simulated ?? grid;
  if (error == null) return "";
  return `± ${significant(error, 2)}${simulated == null ? "" : " s.e."}`;
}

/** A redemption's or a payment's date, or its time from now where the bond has no dates. */
export const when = (event) =>
  event.date ?? (event.years == null ? "never" : `${significant(event.years)} y`);

export const horizon = (redemption) =>
  redemption.years == null ? "for ever" : `to ${redemption.kind} ${when(redemption)}`;

/** The API's decimal in `unit`. Rounded so that 0.07 is 7%, not 7.000000000000001%. */
export const inUnit = (value, unit) => Number((value * (PER_UNIT[unit] ?? 1)).toPrecision(15));

/**
 * The API's number for what was typed in `unit`, or the text itself if it is none. 9,625 could mean
 * either, so it is none. A rate may state its own unit: 310bp or 3.1%.
 */
export function typedNumber(text, unit = "") {
  let digits = text.replace(/[\s']/g, "").replace("−", "-");
  const stated = unit in PER_UNIT && /(%|bp)$/i.exec(digits)?.[0].toLowerCase();
  if (stated) digits = digits.slice(0, -stated.length);
  if (/^[-+]?\d{1,3}(,\d{3})+(,\d{3}|\.\d*)$/.test(digits)) digits = digits.replaceAll(",", "");
  else if (!/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits)) digits = digits.replace(",", ".");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?$/i.test(digits)) return text;
  const divisor = PER_UNIT[stated || unit];
  return divisor ? Number((Number(digits) / divisor).toPrecision(15)) : Number(digits);
}

export const NOT_A_NUMBER = "Type a number, with a point for decimals and no commas.";

/** An instant, on the reader's clock unless a zone is given. */
export function moment(text, timeZone) {
  if (!text) return "";
  const zone = { timeZone, timeZoneName: /** @type {const} */ ("short") };
  const parts = new Intl.DateTimeFormat("en-GB", zone).formatToParts(new Date(text));
  // Swedish writes dates as ISO does.
  return `${new Date(text).toLocaleString("sv-SE", { timeZone })} ${parts.at(-1)?.value}`;
}

export function duration(seconds) {
  if (seconds < 60) return `${fixed(Math.max(seconds, 0), seconds < 10 ? 1 : 0)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} days`;
}
