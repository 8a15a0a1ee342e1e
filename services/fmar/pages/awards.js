// One auction's awards and their settlement, line by line. A seller reports its deliveries here.
import { get, path, put, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { Unreadable } from "../kit/fields.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { now, seconds, wallTime, when } from "../kit/time.js";
import { announce, button, card, empty, link } from "../kit/ui.js";
import {
  DIRECTIONS, auctionPath, deliverySpan, exactColumn, kwh, notes, sliceName, trailTo,
} from "./market.js";
import { headline, sumsCard } from "./sums.js";
import { penaltyInWords } from "./terms.js";

const isReported = (award) => award.delivered_wh + award.shortfall_wh > 0;
const productOf = ({ delivery }, { area, direction, start }) =>
  `${DIRECTIONS[direction]} in ${area}, ${sliceName(delivery, start)}`;

function report(auction, { bid_id, awards }) {
  const fields = awards.map((award, i) => ({
    name: `kwh.${i}`,
    label: productOf(auction, award),
    type: "number",
    unit: "kWh",
    hint: `Of ${kwh(award.quantity_kwh)} sold. Empty while the reading is missing.`,
  }));
  const reported = (award) => (isReported(award) ? award.delivered_wh / 1000 : undefined);
  const values = { kwh: awards.map(reported) };
  async function onSubmit(typed) {
    const delivered_wh = awards.map((award, i) => {
      const wh = typed.kwh[i] === undefined ? null : Math.round(1000 * typed.kwh[i]);
      if (wh >= 0 && wh <= award.quantity_wh) return wh;
      throw new Unreadable(`must be from 0 to ${kwh(award.quantity_kwh)}`, `kwh.${i}`);
    });
    await put(path`/auctions/${auction.id}/bids/${bid_id}/delivery`, { delivered_wh });
    announce("The report is stored. Its settlement follows in a moment.");
  }
  const settings = { fields, values, submit: "Send report", onSubmit };
  return formDialog(`What ${bid_id} delivered`, settings).then(refresh);
}

function bidCard(auction, bid, own) {
  const [rows, sells] = [bid.awards, bid.awards[0].side === "supply"];
  const sign = sells ? 1 : -1;
  const once = (valueOf) => (award) => (isReported(award) ? valueOf(award) : null);
  const columns = [
    { label: "Product", cell: (award) => productOf(auction, award).replace(" ", "\u00a0") },
    exactColumn("Award (kWh)", rows, (award) => award.quantity_kwh),
    exactColumn("Price (EUR/kWh)", rows, (award) => award.price_eur_per_kwh),
    exactColumn("Delivered (kWh)", rows, once((award) => award.delivered_wh / 1000)),
    exactColumn("Payment (EUR)", rows, once((award) => sign * award.payment_eur)),
    exactColumn("Penalised (kWh)", rows, once((award) => award.penalised_kwh)),
    exactColumn("Penalty (EUR)", rows, once((award) => -sign * award.penalty_eur)),
  ];
  const { start } = auction.delivery;
  const reporting = now() < seconds(start)
    ? h("span.quiet", `Report from ${when(start)}`)
    : button("Report delivery", () => report(auction, bid));
  return card(
    {
      title: `${sells ? "Sold" : "Bought"} by bid ${bid.bid_id}`,
      caption: bid.revision ? `Revision ${bid.revision}, ${when(bid.settled_at)}` : "Not settled yet",
      actions: own && sells && reporting,
    },
    table({ label: `Awards of ${bid.bid_id}`, columns, rows, short: true }),
  );
}

function winners(auction, won, own) {
  if (!won.length) return empty("No bid has won anything in this auction.");
  const rules = [
    "Payment = delivered × price. What is paid out is negative.",
    `Penalty: ${penaltyInWords(auction.terms.penalty)}. Sellers pay it to the buyers.`,
    "Buyers share a product's deliveries in proportion to their awards.",
    "What is unreported three days after the delivery counts as not delivered.",
  ];
  return [won.map((bid) => bidCard(auction, bid, own)), notes(rules)];
}

export default async function awardsPage({ params, query, own }) {
  const auction = await get(auctionPath(params.auction));
  const only = { auction_id: auction.id, participant_id: own ?? query.participant };
  const day = wallTime(auction.delivery.start).slice(0, 10);
  const { total, participants, bids } = await get(`/statements/${day}`, only);
  const name = (id) => link(withQuery(`${auctionPath(auction.id)}/awards`, { participant: id }), id);
  const sums = { label: "Participant", groups: participants, total, name, empty: "Nothing was traded." };
  return {
    title: "Awards and settlement",
    subtitle: `${only.participant_id ?? "All participants"}, delivery ${deliverySpan(auction)}`,
    trail: trailTo(auction),
    body: [
      headline(total, only.participant_id),
      bids ? winners(auction, bids, own) : sumsCard(sums),
    ],
    everySeconds: 5,
  };
}
