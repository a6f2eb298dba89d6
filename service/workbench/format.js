// Numbers and names, to and from what a person reads. A missing number is the empty text.

const WORDS = new Map(
  Object.entries({
    at1: "AT1",
    cds: "CDS",
    cet1: "CET1",
    cir: "CIR",
    coco: "CoCo",
    isin: "ISIN",
    jp: "J.P.",
    morgan: "Morgan",
    carlo: "Carlo",
    raviv: "Raviv",
    std: "deviation",
    york: "York",
    kong: "Kong",
  }),
);

export function words(name) {
  const text = String(name)
    .replaceAll("_", " ")
    .replace(/\w+/g, (word) => WORDS.get(word.toLowerCase()) ?? word);
  return text.charAt(0).toUpperCase() + text.slice(1);
}

const shown = (value, options) =>
  value == null ? "" : value.toLocaleString("en-US", { signDisplay: "negative", ...options });

export const fixed = (value, digits = 3) =>
  shown(value, { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const significant = (value, digits = 4) =>
  value && Math.abs(value) < 1e-4
    ? value.toExponential(Math.min(digits, 3) - 1)
    : shown(value, { maximumSignificantDigits: digits });
export const percent = (value, digits = 2) =>
  value == null ? "" : `${fixed(100 * value, digits)}%`;
export const basisPoints = (value) => (value == null ? "" : `${fixed(1e4 * value, 0)} bp`);

export function accuracy({ standard_error: simulated, error_estimate: grid }) {
  const error = simulated ?? grid;
  if (error == null) return "";
  return `± ${significant(error, 2)}${simulated == null ? "" : " s.e."}`;
}

/** Rounded so that 0.07 is 7, not 7.000000000000001. */
export const scaled = (value, factor) => Number((value * factor).toPrecision(15));

/** The number, or the text itself if it is none. 9,625 could mean either, so it is none. */
export function typedNumber(text, isPercent) {
  let digits = text.replace(/[\s']/g, "").replace("−", "-");
  if (isPercent) digits = digits.replace(/%$/, "");
  if (/^[-+]?\d{1,3}(,\d{3})+(,\d{3}|\.\d*)$/.test(digits)) digits = digits.replaceAll(",", "");
  else if (!/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits)) digits = digits.replace(",", ".");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?$/i.test(digits)) return text;
  return isPercent ? scaled(Number(digits), 0.01) : Number(digits);
}
