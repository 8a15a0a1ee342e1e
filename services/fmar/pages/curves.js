// One product's supply and demand, and what the curves do not show.
import { get } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { xyChart } from "../kit/plots.js";
import { auctionPath, isFor, kwh, notes, places, price } from "./market.js";

const SIDES = [["supply", "Supply", "blue"], ["demand", "Demand", "green"]];
const METHOD = [
  "Other prices. A bid with alternatives stands at the price that would match its best other " +
    "product. So the curves hold only while the other products' prices stay as they cleared.",
  "Energy within the price that a minimum size or a FlexOffer's constraints kept from trading.",
  "A winner's loss here that another slice repays. Such a bid stands at the clearing price.",
  "Imbalances that were netted before the auction.",
];

function corners(curves, side) {
  const points = curves[side].steps.flatMap((step) =>
    [step.from_wh, step.to_wh].map((wh) => [wh / 1000, step.price_eur_per_kwh]),
  );
  // A side that is used up goes straight to the price. A pooled one may go on unseen.
  const usedUp = !curves.pooled && curves[side].steps.at(-1)?.to_wh === curves.traded_wh;
  return usedUp ? [...points, [curves.traded_wh / 1000, curves.price_eur_per_kwh]] : points;
}

/** The reader's limits as a curve of their own, in merit order. */
function ownCurve(auction, product, bids, side) {
  const ascending = side === "supply" ? 1 : -1;
  const limits = bids
    .filter((bid) => bid.side === side)
    .flatMap(({ offers, quantity_kwh }) =>
      offers.filter(isFor(auction, product)).map((offer) => [quantity_kwh, offer.price_eur_per_kwh]),
    )
    .sort(([, a], [, b]) => ascending * (a - b));
  let sum = 0;
  return {
    label: `Your bids to ${side === "supply" ? "sell" : "buy"}`,
    points: limits.flatMap(([energy, limit]) => [[sum, limit], [(sum += energy), limit]]),
    colour: side === "supply" ? "ink" : "quiet",
    dashed: true,
  };
}

function omissions(curves) {
  const sides = SIDES.map(([side]) => side);
  if (!curves.pooled) {
    return sides.filter((side) => curves[side].left_out_wh).map((side) =>
      `${kwh(curves[side].left_out_wh / 1000)} of ${side} were within the price, but did not fit.`);
  }
  const thin = sides.filter((side) => curves[side].steps[0]?.from_wh !== 0);
  const where = thin.length > 1 ? "either side" : `the ${thin[0]} side`;
  return [
    thin.length > 0 && `Too few participants won on ${where} to show it and keep their bids sealed.`,
    sides.some((side) => curves[side].steps.length) &&
      "A step is the mean of at least four participants' bids. Thinner parts are not shown.",
  ].filter(Boolean);
}

export async function curvesOf(auction, product, bids) {
  const curves = await get(`${auctionPath(auction.id)}/curves`, product);
  const point = [curves.traded_wh / 1000, curves.price_eur_per_kwh];
  const shapes = [
    ...SIDES.map(([side, label, colour]) => ({ label, colour, points: corners(curves, side) })),
    ...SIDES.map(([side]) => ownCurve(auction, product, bids, side)),
    { label: "Clearing point", kind: "dots", colour: "orange", points: point[0] ? [point] : [] },
  ].filter(({ points }) => points.length);
  const all = shapes.flatMap(({ points }) => points);
  const digits = [places(all.map(([x]) => x)), places(all.map(([, y]) => y), 2)];
  const answer = point[0] ? `${kwh(point[0])} traded at ${price(point[1])}` : "Nothing was traded";
  const axes = { x: "Energy (kWh)", y: "Price (EUR/kWh)" };
  return [
    h("h3", { "aria-live": "polite" }, answer),
    all.length > 0 && xyChart({ title: "Supply and demand", ...axes, shapes, digits, height: 280 }),
    omissions(curves).length > 0 && notes(omissions(curves)),
    h("details.chart", h("summary", "What the curves leave out"), notes(METHOD)),
  ];
}
