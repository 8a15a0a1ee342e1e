// An auction's terms: in a form, and in words.
import { buildField } from "../kit/fields.js";
import { number, sentence } from "../kit/units.js";
import { kwh, price } from "./market.js";

const NO_CAP = 1000;

function lines(field, names) {
  const { input, read } = buildField({ ...field, type: "textarea" }, names?.join("\n"));
  return { input, read: () => read()?.split(/\s*\n\s*/) };
}

const inEuros = (name, label, more) =>
  ({ name: `terms.${name}`, label, type: "number", unit: "EUR/kWh", ...more });

export const SLICE_LENGTHS = [15, 5, 30, 60].map((minutes) => [minutes, `${minutes} minutes`]);

export const TERMS = {
  legend: "Terms, all optional",
  fields: [
    { name: "terms.areas", label: "Areas", type: lines, hint: "One on each line. Empty for any." },
    { name: "terms.buyer_id", label: "Only buyer", hint: "A participant. All others then sell." },
    { name: "terms.min_bid_kwh", label: "Smallest bid", type: "number", unit: "kWh" },
    {
      name: "terms.max_rebound_ratio",
      label: "Rebound cap",
      type: "number",
      unit: "kWh per kWh sold",
      hint: "In any slice outside the delivery.",
    },
    inEuros("min_price_eur_per_kwh", "Lowest price", { signed: true }),
    inEuros("max_price_eur_per_kwh", "Highest price", { signed: true }),
    inEuros("penalty.price_eur_per_kwh", "Penalty", { hint: "For what a seller fails to deliver." }),
    {
      name: "terms.penalty.tolerance_share",
      label: "Shortfall with no penalty",
      type: "percent",
      hint: "Of an award.",
    },
  ],
};

export function priceCaps({ min_price_eur_per_kwh: low, max_price_eur_per_kwh: high }) {
  const caps = [low > -NO_CAP && `at least ${price(low)}`, high < NO_CAP && `at most ${price(high)}`];
  return caps.filter(Boolean).join(" and ");
}

export const penaltyInWords = ({ price_eur_per_kwh, tolerance_share }) =>
  Number(price_eur_per_kwh)
    ? `${price(price_eur_per_kwh)} for a shortfall beyond ${number(100 * tolerance_share)}% of an award`
    : "None";

export const termsInWords = (terms) => [
  ["Areas", terms.areas?.join(", ") ?? "Any"],
  ["Who buys", terms.buyer_id ? `Only ${terms.buyer_id}; all others sell` : "Any participant"],
  ["Price caps", sentence(priceCaps(terms) || "none")],
  ["Smallest bid", terms.min_bid_kwh > 0 && kwh(terms.min_bid_kwh)],
  ["Rebound cap", terms.max_rebound_ratio !== null && `${kwh(terms.max_rebound_ratio)} per kWh sold`],
  ["Penalty", penaltyInWords(terms.penalty)],
];
