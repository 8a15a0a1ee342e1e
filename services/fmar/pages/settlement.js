// What is owed for a month, and from there down to a day and an auction.
import { get, path, withQuery } from "../kit/api.js";
import { addMonths, monthName, thisMonth } from "../kit/months.js";
import { date, day, startOfDay } from "../kit/time.js";
import { link, linkButton } from "../kit/ui.js";
import { auctionPath } from "./market.js";
import { headline, sumsCard } from "./sums.js";

const dayName = (period) => day(startOfDay(period)).replace(" ", "\u00a0");
const newestFirst = (groups) => Object.fromEntries(Object.entries(groups).reverse());

export default async function settlementPage({ query, own }) {
  const { period = thisMonth(), participant } = query;
  const statement = await get(path`/statements/${period}`, { participant_id: participant });
  const { total, days, auctions, participants } = statement;
  const to = (change) => withQuery("/settlement", { period, participant, ...change });
  const ofOne = own ?? participant;
  const empty = "Nothing was traded for delivery in this period. Try another, or see what is open.";
  const sums = (label, groups, name) => sumsCard({ label, groups, total, name, empty });
  const awardsOf = (id) => withQuery(`${auctionPath(id)}/awards`, { participant });
  return {
    title: `Settlement for ${auctions ? date(startOfDay(period)) : monthName(period)}`,
    subtitle: `${ofOne ?? "All participants"}, by the day on which a delivery begins.`,
    trail: [
      participant && [to({ participant: null }), "All participants"],
      auctions && [to({ period: period.slice(0, 7) }), monthName(period)],
    ].filter(Boolean),
    actions: !auctions && [-1, 1].map((step) => addMonths(period, step)).map((other) =>
      linkButton(to({ period: other }), monthName(other)),
    ),
    body: [
      headline(total, ofOne),
      !ofOne && total.sold_wh > 0 &&
        sums("Participant", participants, (id) => link(to({ participant: id }), id)),
      auctions
        ? sums("Auction", newestFirst(auctions), (id) => link(awardsOf(id), id))
        : sums("Day", newestFirst(days), (period) => link(to({ period }), dayName(period))),
    ],
  };
}
