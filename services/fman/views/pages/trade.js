// The cell's bids in one auction, and what they won.
import { Problem, get, path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { monthOf } from "../kit/months.js";
import { table } from "../kit/tables.js";
import { dateTime, seconds, span } from "../kit/time.js";
import { badge, card, figures, link } from "../kit/ui.js";
import { NONE, amount, money, words } from "../kit/units.js";
import { statementPage } from "./accounts.js";
import { asSentence } from "./reasons.js";

const energy = (kwh) => amount(kwh, "kWh");
const sum = (items, pick) => items.reduce((total, item) => total + pick(item), 0);
const incomeOf = ({ side, amount_eur }) => (side === "supply" ? 1 : -1) * Number(amount_eur);
const slicesFrom = (start, slices, { slice_minutes }) =>
  span(start, seconds(start) + 60 * slice_minutes * slices);

export const deliveryOf = ({ delivery }) => slicesFrom(delivery.start, delivery.slices, delivery);

export function totalsOf({ bids }) {
  const [awards, netted] = ["awards", "netted"].map((part) =>
    bids.flatMap(({ outcome }) => outcome?.[part] ?? []),
  );
  const kwh = (shares) => sum(shares, (share) => share.quantity_kwh);
  return {
    sold: kwh(awards.filter(({ side }) => side === "supply")),
    bought: kwh(awards.filter(({ side }) => side === "demand")),
    netted: kwh(netted),
    income: sum(awards, incomeOf),
  };
}

export function tradeState({ bids, decided_at }) {
  const { sold, bought, netted } = totalsOf({ bids });
  if (!bids.length) return badge("plain", "Nothing to bid");
  if (sold || bought || netted) return badge("good", sold || bought ? "Won" : "Netted");
  if (bids.every(({ status }) => status === "refused")) return badge("bad", "Refused");
  if (bids.some(({ outcome }) => outcome?.cancelled)) return badge("plain", "Cancelled");
  if (decided_at) return badge("plain", "Won nothing");
  return badge("warn", bids.some(({ status }) => status === "unsent") ? "Not yet sent" : "Undecided");
}

function whatIsBid({ imbalance, min_quantity_kwh, quantity_kwh, offers }, delivery) {
  if (imbalance && offers.length) {
    const [{ direction, start }] = offers;
    const time = slicesFrom(start ?? delivery.start, 1, delivery);
    return `Imbalance: needs ${energy(quantity_kwh)} of ${direction}, ${time}`;
  }
  return min_quantity_kwh ? `Block: ${energy(min_quantity_kwh)} or nothing` : "Flexibility";
}

/** What a FlexOffer asks in those slices of the delivery in which it has room. */
function askedFor(direction, offer, { start, slices, slice_minutes }) {
  const first = (seconds(start) - seconds(offer.earliest_start)) / 60 / slice_minutes;
  const at = (values, slice) => (Array.isArray(values) ? values[slice] : (values ?? 0));
  const bound = direction === "increase" ? offer.max_energy_kwh : offer.min_energy_kwh;
  return offer.default_schedule.energy_kwh.flatMap((kwh, slice) => {
    const isFor = slice >= first && slice < first + slices && Math.abs(at(bound, slice) - kwh) > 1e-6;
    return isFor ? [at(offer.deviation_prices?.[`${direction}_eur_per_kwh`], slice)] : [];
  });
}

function priceOf({ side, offers, flex_offer }, delivery) {
  function range(prices) {
    const [low, high] = [Math.min, Math.max].map((pick) => amount(pick(...prices), "EUR/kWh", 3));
    return low === high ? low : `${low} to ${high}`;
  }
  const verb = side === "supply" ? "Asks" : "Pays up to";
  if (!flex_offer) return `${verb} ${range(offers.map((offer) => offer.price_eur_per_kwh))}`;
  return ["decrease", "increase"].map((direction) => {
    const prices = askedFor(direction, flex_offer, delivery);
    return prices.length > 0 && h("p", `${words(direction)}: ${range(prices)}`);
  });
}

const bidsTable = ({ bids, delivery, decided_at }) =>
  table({
    label: "Bids",
    rows: bids,
    empty: "The cell had no room to offer in this delivery, and no imbalance.",
    columns: [
      { label: "Bid", cell: ({ bid }) => whatIsBid(bid, delivery) },
      { label: "Area", cell: ({ bid }) => bid.flex_offer?.location ?? bid.offers[0]?.area ?? NONE },
      { label: "Price", cell: ({ bid }) => priceOf(bid, delivery) },
      {
        label: "Outcome",
        cell: (own) => [tradeState({ bids: [own], decided_at }), own.reason && ` ${asSentence(own.reason)}`],
      },
    ],
  });

function awardsTable({ bids, delivery }) {
  const rows = bids.flatMap(({ outcome, settlement }) => [
    ...(settlement?.awards ?? outcome?.awards ?? []),
    ...(outcome?.netted ?? []),
  ]);
  const verb = ({ side }) => ({ supply: "Sold", demand: "Bought" })[side] ?? "Netted";
  const figure = (label, cell) => ({ label, cell, number: true });
  return table({
    label: "Awards",
    rows: rows.sort((a, b) => seconds(a.start) - seconds(b.start)),
    columns: [
      { label: "Time", unbroken: true, cell: (award) => slicesFrom(award.start, 1, delivery) },
      { label: "What", cell: (award) => `${verb(award)} ${award.direction} in ${award.area}` },
      figure("Energy", (award) => energy(award.quantity_kwh)),
      figure("Price", (award) => amount(award.price_eur_per_kwh, "EUR/kWh", 3)),
      figure("Income", (award) => (award.side ? money(incomeOf(award)) : NONE)),
      figure("Delivered", ({ delivered_wh: wh }) => (wh === undefined ? NONE : energy(wh / 1000))),
    ],
  });
}

export default async function tradePage({ cell, params }) {
  const list = path`/cells/${cell.id}/trades`;
  const query = { auction_id: params.auction, order: "desc", limit: 1, brief: true };
  const [trade] = (await get(list, query)).items;
  if (!trade) throw new Problem({ status: 404, detail: "the cell has not bid in this auction" });
  const { sold, bought, netted, income } = totalsOf(trade);
  const statement = statementPage(cell, monthOf(trade.delivery.start), "market:fmar");
  const isBooked = trade.bids.some(({ settlement }) => settlement);
  const clears = `${trade.decided_at ? "Cleared" : "Clears"} ${dateTime(trade.clears_at)}`;
  return {
    title: `Auction for ${deliveryOf(trade)}`,
    subtitle: [tradeState(trade), ` ${clears}. The market calls it ${trade.auction_id}.`],
    trail: [[list, "Trades"]],
    body: [
      trade.decided_at &&
        figures([
          { label: "Sold", value: energy(sold) },
          { label: "Bought", value: energy(bought) },
          { label: "Netted", value: energy(netted), detail: "At no cost" },
          { label: "Income", value: money(income), detail: "As awarded" },
        ]),
      sold + bought + netted > 0 &&
        card({ title: "Awards", actions: isBooked && link(statement, "Statement") }, awardsTable(trade)),
      card("Bids", bidsTable(trade)),
    ],
    everySeconds: trade.decided_at ? undefined : 5,
  };
}
