// One auction: its gate, the reader's bids, its result and its terms.
import { apiUrl, get, post } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { refresh } from "../kit/shell.js";
import { dateTime, fromNow, span, when } from "../kit/time.js";
import { announce, button, card, confirmed, facts, linkButton, notice } from "../kit/ui.js";
import { count } from "../kit/units.js";
import { auctionPath, deliverySpan, state } from "./market.js";
import { ownBids } from "./own-bids.js";
import { results, turnover } from "./results.js";
import { termsInWords } from "./terms.js";

const COMMANDS = [
  ["open", "Open the gate", ["scheduled"], "Participants can bid from now on."],
  ["close", "Close the gate", ["open"], "No bid can be placed or changed, and it never opens again."],
  ["clear", "Clear now", ["open", "closed"], "The gate closes, and the prices and awards are final."],
  ["cancel", "Cancel auction", ["scheduled", "open", "closed"], "It ends for good, with no trade."],
];

function commands({ id, status }) {
  async function send(command, label, consequence) {
    if (!(await confirmed(`${label}?`, consequence, label))) return;
    await post(`${auctionPath(id)}/${command}`);
    if (command === "clear") announce("It is being cleared.");
    await refresh();
  }
  return COMMANDS.filter(([, , states]) => states.includes(status)).map(([name, label, , effect]) =>
    button(label, () => send(name, label, effect), name === "cancel" ? "danger" : undefined),
  );
}

function gate({ status, opens_at, closes_at, clears_at, cancelled_because }) {
  const at = (instant) => `${fromNow(instant)} (${when(instant)})`;
  const sealed = "Bids are sealed: the operator sees them only after that, and rivals never.";
  const [tone, text] = {
    scheduled: ["plain", `The gate opens ${at(opens_at)}.`],
    open: ["good", `The gate closes ${at(closes_at)}. ${sealed}`],
    closed: ["warn", `The gate has closed. Clearing is set for ${when(clears_at)}.`],
    cancelled: ["bad", `Nothing was traded, because ${cancelled_because}.`],
  }[status];
  return notice(tone, text);
}

function downloads({ id, status }) {
  const file = (name) =>
    h("a.button", { href: apiUrl(`${auctionPath(id)}/${name}`), download: `${id}-${name}.json` },
      `Download the ${name}`);
  return [!["scheduled", "open"].includes(status) && file("book"), status === "cleared" && file("result")];
}

export default async function auctionPage({ params, query, own, isOperator }) {
  const auction = await get(auctionPath(params.auction));
  const { id, status, delivery } = auction;
  const cleared = status === "cleared";
  const prices = cleared ? (await get(`${auctionPath(id)}/prices`)).prices : [];
  const bids = own && (await ownBids(auction, prices));
  const terms = facts([
    ["Delivery", `${count(delivery.slices, "slice")} of ${delivery.slice_minutes} minutes`],
    ["Gate", span(auction.opens_at, auction.closes_at)],
    ["Clearing", dateTime(auction.clears_at)],
    ["Timetable", auction.timetable_id],
    ...termsInWords(auction.terms),
  ]);
  return {
    title: `Delivery ${deliverySpan(auction)}`,
    subtitle: [state(auction), " ", id],
    trail: [["/auctions", "Auctions"]],
    actions: [
      isOperator && commands(auction),
      cleared && linkButton(`${auctionPath(id)}/awards`, "Awards and settlement"),
    ],
    body: [
      cleared ? turnover(prices) : gate(auction),
      bids?.card,
      cleared && (await results(auction, prices, query, bids?.placed ?? [])),
      card({ title: "Terms", actions: !own && downloads(auction) }, terms),
    ],
    everySeconds: !cleared && status !== "cancelled" && (status === "closed" ? 2 : 5),
  };
}
