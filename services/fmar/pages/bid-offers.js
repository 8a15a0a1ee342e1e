// The products of a bid, each with its limit. A new row appears when the last has a price.
import { iso } from "../kit/time.js";
import { DIRECTIONS, edges, sliceName } from "./market.js";
import { priceCaps } from "./terms.js";

const SPARE_ROWS = 12;
const hasPrice = (offer) => offer?.price_eur_per_kwh !== undefined;

const follows = (i) => ({ kind, offers }) =>
  kind === "several" && (i === 1 || offers.slice(i - 1).some(hasPrice));

export const areaField = ({ terms: { areas } }, name) => ({
  name,
  label: "Area",
  ...(areas
    ? { type: "select", options: areas.map((area) => [area, area]) }
    : { hint: "Only bids that spell it alike can meet." }),
});

export const offerValues = (offers) =>
  offers.map((offer) => ({ ...offer, start: offer.start && iso(offer.start) }));

export function offerFields(auction, stored, applies) {
  const starts = edges(auction.delivery).slice(0, -1).map(iso);
  const slices = starts.map((start) => [start, sliceName(auction.delivery, start)]);
  const caps = priceCaps(auction.terms);
  const limit = `The least that a seller takes, or the most that a buyer pays${caps && `; ${caps}`}.`;
  const fieldsOf = (i) => [
    { ...areaField(auction, `offers.${i}.area`), required: !i },
    {
      name: `offers.${i}.direction`,
      label: "Product",
      type: "select",
      options: Object.entries(DIRECTIONS),
      hint: !i && "For an imbalance, the change that would cancel it.",
    },
    { name: `offers.${i}.start`, label: "Slice", type: "select", options: slices },
    {
      name: `offers.${i}.price_eur_per_kwh`,
      label: "Limit price",
      type: "number",
      unit: "EUR/kWh",
      signed: true,
      required: !i,
      hint: i ? "Empty to leave this one out." : limit,
    },
  ];
  return Array.from({ length: stored + SPARE_ROWS }, (_, i) => ({
    legend: i ? `Or else, choice ${i + 1}` : "What, where and when",
    fields: fieldsOf(i),
    when: i ? follows(i) : applies,
  }));
}

/**
 * Throws the problem again, with each offer's errors pointing at the form's row for it. The API
 * counts only the rows that were sent. An error of a whole offer is shown at its area.
 */
export function blameOffer(problem, rows) {
  const sent = [...rows.keys()].filter((i) => hasPrice(rows[i]));
  problem.errors = problem.errors.map((error) => {
    const [, index, name = "area"] = /^offers\[(\d+)\](?:\.(\w+))?$/.exec(error.field) ?? [];
    return index ? { ...error, field: `offers.${sent[index]}.${name}` } : error;
  });
  throw problem;
}
