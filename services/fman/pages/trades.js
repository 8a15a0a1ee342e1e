// Whom the cell trades with, its bids in each auction, and its offers to an outer cell.
import { get, path } from "../kit/api.js";
import { seconds, span } from "../kit/time.js";
import { badge, card, columns, link, pagedTable } from "../kit/ui.js";
import { NONE, amount, money, number } from "../kit/units.js";
import { MARKET, OUTER_CELL, linkCard } from "./links.js";
import { plainly } from "./reasons.js";
import { deliveryOf, totalsOf, tradeState } from "./trade.js";

const NEWEST = { order: "desc", brief: true, limit: 20 };
const PARTS = {
  flexible: "Flexible load",
  fixed: "Fixed load",
  "base-load": "Base load",
  ending: "End of an earlier offer",
};

function auctionsTable(base, linked) {
  const total = (label, text) => ({ label, number: true, cell: (trade) => text(totalsOf(trade)) });
  const energy = (label, name) => total(label, (all) => (all[name] ? amount(all[name], "kWh") : NONE));
  return pagedTable({
    label: "Auctions",
    route: `${base}/trades`,
    query: NEWEST,
    empty: linked
      ? "None yet. The cell bids by itself shortly before each auction’s gate."
      : "None yet. Once it has joined a market, the cell bids by itself.",
    columns: [
      {
        label: "Delivery",
        unbroken: true,
        cell: (trade) => link(base + path`/trades/${trade.auction_id}`, deliveryOf(trade)),
      },
      { label: "Outcome", cell: tradeState },
      { label: "Bids", number: true, cell: (trade) => number(trade.bids.length, 0) },
      energy("Sold", "sold"),
      energy("Bought", "bought"),
      energy("Netted", "netted"),
      total("Income", (all) => (all.sold || all.bought ? money(all.income) : NONE)),
    ],
  });
}

function outerOffersTable(base) {
  const energy = (schedule) => amount(schedule?.energy_kwh.reduce((sum, kwh) => sum + kwh), "kWh");
  const times = ({ default_schedule: { start, energy_kwh }, slice_minutes }) =>
    span(start, seconds(start) + 60 * slice_minutes * energy_kwh.length);
  function state({ status, schedule }) {
    if (status === "accepted") return badge("good", schedule ? "Scheduled" : "Accepted");
    return status === "unsent" ? badge("warn", "Not yet sent") : badge("bad", "Rejected");
  }
  return pagedTable({
    label: "Offers to the outer cell",
    route: `${base}/outer-offers`,
    query: NEWEST,
    empty: "None yet. The cell offers by itself after its next plan.",
    columns: [
      { label: "Time", unbroken: true, cell: ({ offer }) => times(offer) },
      { label: "Part", cell: ({ kind }) => PARTS[kind] },
      { label: "State", cell: (part) => [state(part), part.reason && ` ${plainly(part.reason)}`] },
      { label: "Own plan", number: true, cell: ({ offer }) => energy(offer.default_schedule) },
      { label: "Assigned", number: true, cell: ({ schedule }) => energy(schedule) },
    ],
  });
}

export default async function trades({ cell, me }) {
  const base = path`/cells/${cell.id}`;
  const { market, outer_cell } = await get(`${base}/links`);
  const [auctions, offers] = await Promise.all([
    auctionsTable(base, market),
    outer_cell && outerOffersTable(base),
  ]);
  const caption = "Income is as awarded. The statements show what was delivered and paid.";
  return {
    title: "Trades",
    body: [
      columns(linkCard(cell, MARKET, market, me), linkCard(cell, OUTER_CELL, outer_cell, me)),
      card({ title: "Auctions", caption }, auctions),
      offers && card("Offers to the outer cell", offers),
    ],
    everySeconds: market || outer_cell ? 10 : undefined,
  };
}
