// The series that a cell can hold.
import { path, withQuery } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { laidOut, nowMark } from "./spans.js";

const price = (label) => ({ label, unit: "EUR/MWh", colour: "orange" });
const power = (label, colour, more) => ({ label, unit: "kW", colour, ...more });
const limit = (label) => power(label, "vermilion", { dashed: true, byLocation: true });

export const PRICE = "price_eur_per_mwh";
export const QUANTITIES = {
  [PRICE]: price("Price"),
  export_price_eur_per_mwh: price("Export price"),
  tariff_eur_per_mwh: price("Grid tariff"),
  long_price_eur_per_mwh: price("Imbalance price when long"),
  short_price_eur_per_mwh: price("Imbalance price when short"),
  co2_g_per_kwh: { label: "CO2 intensity", unit: "g/kWh", colour: "green" },
  target_kw: power("Target load", "purple"),
  base_load_kw: power("Base load", "ink", { byLocation: true }),
  standard_load_kw: power("Standard load profile", "quiet"),
  import_limit_kw: limit("Import limit"),
  export_limit_kw: limit("Export limit"),
};

export const seriesName = ({ quantity, location }) =>
  QUANTITIES[quantity].label + (location ? ` at ${location}` : "");

export const seriesPage = (cell, { quantity, location }, day) =>
  withQuery(path`/cells/${cell.id}/data/series/${quantity}`, { location, day });

/** Items that stand for several intervals have a `min` and `max`, which make a band. */
export function seriesChart(quantity, items, span) {
  const { label, unit, colour, dashed } = QUANTITIES[quantity];
  const { edges, values } = laidOut(items, span);
  const range = { low: values((item) => item.min), high: values((item) => item.max) };
  const joined = items.some(({ min, max }) => min < max);
  return timeChart({
    title: label,
    unit,
    edges,
    lines: [{ label, colour, dashed, values: values((item) => item.value) }],
    bands: joined ? [{ label: "Lowest to highest", colour, ...range }] : [],
    marks: nowMark(),
  });
}
