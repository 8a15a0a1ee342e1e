// Numbers for people. Each takes null, and the API's decimal strings.

export const NONE = "–";
const isMissing = (value) => value === null || value === undefined;

/** With no `digits`, about three significant ones. */
export function number(value, digits) {
  if (isMissing(value)) return NONE;
  const size = Math.abs(value);
  const most = digits ?? (size >= 1000 ? 0 : size >= 100 ? 1 : size >= 0.1 ? 2 : 4);
  const format = { minimumFractionDigits: digits, maximumFractionDigits: most };
  const text = Number(value).toLocaleString("en-GB", { ...format, signDisplay: "negative" });
  return text.replace("-", "−");
}

export const amount = (value, unit, digits) =>
  isMissing(value) ? NONE : `${number(value, digits)}\u00a0${unit}`;
/** For a headline: 38.93 kW is "39 kW", and 3.893 kW is "3.9 kW". */
export const roughly = (value, unit) =>
  amount(value && Number(Math.abs(value) < 100 ? value.toPrecision(2) : value.toFixed(0)), unit);
export const money = (euros) => amount(euros, "EUR", 2);
export const percent = (share, digits = 0) =>
  isMissing(share) ? NONE : `${number(100 * share, digits)}%`;
export const count = (n, one, many = `${one}s`) => amount(n, n === 1 ? one : many, 0);

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** One of the API's names as words: "heat_pump" is "Heat pump". */
export const words = (name) => sentence(name.replaceAll("_", " "));
