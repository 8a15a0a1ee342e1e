// Whom the cell trades with, its bids in each auction, and its offers to an outer cell.
import { get, path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { dateTime } from "../kit/time.js";
import { badge, card, columns, link, pagedTable } from "../kit/ui.js";
import { NONE, amount, count, money, number, roughly, sentence } from "../kit/units.js";
import { MARKET, OUTER_CELL, linkCard } from "./links.js";
import { offerMessage } from "./reasons.js";
import { deliveryOf, totalsOf, tradeState } from "./trade.js";

const NOTICEABLE_KWH = 0.005;
const OUTER_OFFERS = {
  title: "Offers to the outer cell",
  caption: "Each period, the cell offers all the load that lies ahead. The outer cell may move some.",
};

function auctionsTable(base, linked) {
  const total = (label, text) => ({ label, number: true, cell: (trade) => text(totalsOf(trade)) });
  const energy = (label, name) => total(label, (all) => (all[name] ? amount(all[name], "kWh") : NONE));
  return pagedTable({
    label: "Auctions",
    route: `${base}/trades`,
    query: { order: "desc", brief: true, limit: 20 },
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

function outerState({ aggregates, scheduled, increase_kwh, decrease_kwh, unsent, rejected }) {
  if (rejected) return badge("bad", `${count(rejected, "offer")} rejected`);
  if (unsent) return badge("warn", "Not yet sent");
  if (!aggregates) return badge("plain", "Nothing to steer");
  if (!scheduled) return badge("plain", "No schedule");
  const isMoved = increase_kwh + decrease_kwh >= NOTICEABLE_KWH;
  return isMoved ? badge("good", "Load moved") : badge("plain", "Own plan kept");
}

function outerPeriodsTable(base) {
  const energy = (label, name) => ({
    label,
    number: true,
    cell: ({ [name]: kwh }) => (Math.abs(kwh) < NOTICEABLE_KWH ? NONE : roughly(kwh, "kWh")),
  });
  const reasons = (period) => period.reasons.map((reason) => h("p", sentence(offerMessage(reason))));
  return pagedTable({
    label: "Offers to the outer cell",
    route: `${base}/outer-periods`,
    query: { order: "desc", limit: 6 },
    empty: "None yet. The cell offers by itself after its next plan.",
    columns: [
      { label: "From", unbroken: true, cell: ({ start }) => dateTime(start) },
      { label: "Outcome", cell: (period) => [outerState(period), reasons(period)] },
      energy("Draws less", "decrease_kwh"),
      energy("Draws more", "increase_kwh"),
      energy("Own plan", "planned_kwh"),
      { label: "Aggregates", number: true, cell: ({ aggregates }) => number(aggregates, 0) },
    ],
  });
}

export default async function trades({ cell, me }) {
  const base = path`/cells/${cell.id}`;
  const { market, outer_cell } = await get(`${base}/links`);
  const [auctions, offers] = await Promise.all([
    auctionsTable(base, market),
    outer_cell && outerPeriodsTable(base),
  ]);
  const caption = "Income is as awarded. The statements show what was delivered and paid.";
  return {
    title: "Trades",
    body: [
      columns(linkCard(cell, MARKET, market, me), linkCard(cell, OUTER_CELL, outer_cell, me)),
      card({ title: "Auctions", caption }, auctions),
      offers && card(OUTER_OFFERS, offers),
    ],
    everySeconds: market || outer_cell ? 10 : undefined,
  };
}
