// What is open now and when it closes, and then every auction.
import { getAll } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { fromNow, seconds, when } from "../kit/time.js";
import { card, link, linkButton, pagedTable } from "../kit/ui.js";
import { count } from "../kit/units.js";
import { auctionPath, deliverySpan, kwh, priceRange, state } from "./market.js";

const DELIVERY = {
  label: "Delivery",
  cell: (auction) => [
    link(auctionPath(auction.id), deliverySpan(auction)),
    h("p.quiet", auction.timetable_id ?? auction.id),
  ],
};
const moment = (instant) => [h("b", fromNow(instant)), h("p.quiet", when(instant))];

function gate({ status, opens_at, closes_at, clears_at }) {
  const [verb, instant] = {
    scheduled: ["Opens", opens_at],
    open: ["Closes", closes_at],
    closed: ["Clears", clears_at],
  }[status] ?? [];
  return verb && h("p.quiet", `${verb} ${when(instant)}`);
}

function result({ turnover }) {
  if (!turnover?.traded_wh) return turnover && h("span.quiet", "No trade");
  const range = priceRange(turnover.lowest_price_eur_per_kwh, turnover.highest_price_eur_per_kwh);
  return [kwh(turnover.traded_wh / 1000), h("p.quiet", `at ${range}`)];
}

function ownPart({ status, own: { bids, sold_wh: sold, bought_wh: bought } }) {
  const won = [["Sold", sold], ["Bought", bought]].filter(([, wh]) => wh);
  if (won.length) return won.map(([verb, wh]) => h("p", h("b", `${verb} ${kwh(wh / 1000)}`)));
  if (!bids) return h("span.quiet", "No bid");
  return status === "cleared" ? "Won nothing" : count(bids, "bid");
}

const areas = ({ terms }) =>
  terms.areas?.length > 4 ? `${terms.areas.length} areas` : (terms.areas?.join(", ") ?? "Any");

export default async function auctionsPage({ own, isOperator }) {
  const hint = isOperator ? "Create one, or a timetable that opens one for every period." : "";
  const [open, all] = await Promise.all([
    getAll("/auctions", { status: "open" }),
    pagedTable({
      label: "All auctions",
      route: "/auctions",
      query: { order: "desc", limit: 20 },
      columns: [
        DELIVERY,
        { label: "Outcome", cell: (each) => result(each) ?? [state(each), gate(each)] },
        own && { label: "You", cell: ownPart },
      ].filter(Boolean),
      empty: `There are no auctions yet. ${hint || "The market's operator creates them."}`,
    }),
  ]);
  const gates = table({
    label: "Open auctions",
    rows: open.sort((a, b) => seconds(a.closes_at) - seconds(b.closes_at)),
    columns: [
      DELIVERY,
      { label: "Gate closes", cell: (auction) => moment(auction.closes_at) },
      { label: "Areas", cell: areas },
      own && { label: "Action", cell: ({ id }) => link(`${auctionPath(id)}/bid`, "Bid") },
    ].filter(Boolean),
    empty: "No gate is open. This page updates when one opens.",
    short: true,
  });
  return {
    title: "Auctions",
    actions: isOperator && linkButton("/auctions/+", "New auction"),
    body: [
      card({ title: "Open now", caption: "The next to close is first." }, gates),
      card({ title: "All auctions", caption: "Newest first." }, all),
    ],
    everySeconds: 5,
  };
}
