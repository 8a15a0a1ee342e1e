// A participant's bids in one auction, in words, and what became of them.
import { get, getAll, path, remove, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { refresh } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { dateTime } from "../kit/time.js";
import { announce, button, card, confirmed, link, linkButton, row } from "../kit/ui.js";
import { count } from "../kit/units.js";
import { DIRECTIONS, auctionPath, isFor, kwh, price, priceRange, sliceName } from "./market.js";

const MOST_BIDS = 1000;
const MOST_LINES = 6;

function inWords(bid, delivery) {
  const { side, offers, flex_offer: flex, quantity_kwh: most, min_quantity_kwh: least } = bid;
  const headline = [
    `${side === "supply" ? "Sell" : "Buy"} ${most ? `up to ${kwh(most)}` : "changes to a schedule"}`,
    least > 0 && `at least ${kwh(least)} or nothing`,
    bid.imbalance && "after netting",
  ];
  const limit = side === "supply" ? "at least" : "at most";
  const lines = offers.slice(0, MOST_LINES).map((offer, i) => {
    const change = DIRECTIONS[offer.direction];
    const slice = sliceName(delivery, offer.start ?? delivery.start);
    const product = `${i ? `or ${change.toLowerCase()}` : change} in ${offer.area}, ${slice}`;
    return `${product}, for ${limit} ${price(offer.price_eur_per_kwh)}`;
  });
  if (offers.length > MOST_LINES) lines.push(`or ${offers.length - MOST_LINES} more`);
  if (flex) {
    const slices = count(flex.max_energy_kwh.length, "slice");
    lines.push(`A FlexOffer in ${flex.location}: ${slices} from ${dateTime(flex.default_schedule.start)}`);
  }
  return [h("b", headline.filter(Boolean).join(", ")), lines.map((line) => h("p", line))];
}

/** Participants get no price for a product of which nothing traded. */
function whyNoTrade(auction, { side, offers }, prices) {
  if (offers.length !== 1) return null;
  const [offer] = offers;
  const cleared = prices.find((product) => isFor(auction, product)(offer))?.price_eur_per_kwh;
  if (cleared === undefined) return "Nobody traded this product.";
  const missed = (side === "supply" ? 1 : -1) * (offer.price_eur_per_kwh - cleared) > 0;
  const where = side === "supply" ? "under" : "over";
  return `The price was ${price(cleared)}${missed ? `, ${where} your limit` : ""}.`;
}

function outcomeInWords({ awards, netted, cancelled, rejected_in_the_money, timed_out }, whyNot) {
  const paid = awards.map((award) => award.price_eur_per_kwh).sort((a, b) => a - b);
  const sum = (shares) => kwh(shares.reduce((wh, share) => wh + share.quantity_wh, 0) / 1000);
  const verb = awards[0]?.side === "supply" ? "Sold" : "Bought";
  const notes = [
    awards.length > 0 && `at ${priceRange(paid[0], paid.at(-1))}`,
    !awards.length && !cancelled && !netted.length && whyNot,
    netted.length > 0 && `${sum(netted)} were netted at no cost.`,
    rejected_in_the_money && "At these prices it would have liked another outcome, which did not fit.",
    timed_out && "Its part of the book ran out of time, and cleared without FlexOffers.",
  ];
  return [
    h("b", awards.length ? `${verb} ${sum(awards)}` : cancelled ? "Cancelled" : "No trade"),
    notes.map((note) => note && h("p.quiet", note)),
  ];
}

async function withdraw(auction, { id }) {
  const consequence = "It leaves the book. You can bid again until the gate closes.";
  if (!(await confirmed(`Withdraw ${id}?`, consequence, "Withdraw"))) return;
  await remove(path`/auctions/${auction.id}/bids/${id}`);
  announce(`Bid ${id} is withdrawn.`);
  await refresh();
}

export async function ownBids(auction, prices) {
  const [placed, outcomes] = await Promise.all([
    getAll(`${auctionPath(auction.id)}/bids`),
    get("/awards", { auction_id: auction.id, limit: MOST_BIDS }),
  ]);
  const [open, editor] = [auction.status === "open", `${auctionPath(auction.id)}/bid`];
  const outcomeOf = new Map(outcomes.items.map((outcome) => [outcome.bid_id, outcome]));
  const result = (bid) =>
    outcomeOf.has(bid.id)
      ? outcomeInWords(outcomeOf.get(bid.id), whyNoTrade(auction, bid, prices))
      : "Awaits clearing";
  const actionsOf = (bid) =>
    row(
      link(withQuery(editor, { id: bid.id }), "Change"),
      button("Withdraw", () => withdraw(auction, bid)),
    );
  const list = table({
    label: "Your bids",
    rows: placed,
    columns: [
      { label: "Bid", cell: (bid) => [inWords(bid, auction.delivery), h("p.quiet", bid.id)] },
      open
        ? { label: "Action", cell: actionsOf }
        : { label: "Result", cell: result },
    ],
    empty: open ? "You have no bid here yet. Enter one before the gate closes." : "You have no bid here.",
    short: placed.length > 8,
  });
  const actions = open && linkButton(editor, "Enter a bid");
  return { placed, card: card({ title: "Your bids", actions }, list) };
}
