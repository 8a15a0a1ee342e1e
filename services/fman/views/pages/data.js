// What the cell plans on: its prices, its other series, and the feeds that fetch them.
import { get, getAll, path } from "../kit/api.js";
import { table } from "../kit/tables.js";
import { dateTime, duration, fromNow, now, seconds } from "../kit/time.js";
import { card, empty, link, linkButton } from "../kit/ui.js";
import { number } from "../kit/units.js";
import { feedCards } from "./feeds.js";
import { PRICE, QUANTITIES, seriesChart, seriesName, seriesPage } from "./quantities.js";
import { daysFrom } from "./spans.js";

function reach(prices) {
  if (!prices) return "The cell has no prices yet.";
  const verb = seconds(prices.end) > now() ? "reach until" : "ran out on";
  const gaps = prices.gap_seconds ? ` Their gaps come to ${duration(prices.gap_seconds)}.` : "";
  return `Prices ${verb} ${dateTime(prices.end)}, ${fromNow(prices.end)}.${gaps}`;
}

function heldTable(cell, held) {
  const rank = ({ quantity }) => Object.keys(QUANTITIES).indexOf(quantity);
  return table({
    label: "Series",
    rows: held.toSorted((a, b) => rank(a) - rank(b)),
    empty: "Nothing yet. Prices, tariffs, loads and limits that you upload are listed here.",
    columns: [
      { label: "Series", cell: (each) => link(seriesPage(cell, each), seriesName(each)) },
      { label: "From", cell: (each) => dateTime(each.start) },
      { label: "Until", cell: (each) => dateTime(each.end) },
      { label: "Values", number: true, cell: (each) => number(each.intervals, 0) },
      {
        label: "Gaps",
        number: true,
        cell: (each) => (each.gap_seconds ? duration(each.gap_seconds) : "None"),
      },
    ],
  });
}

function readingsCard(base, { role }) {
  const mayUpload = role === "admin";
  const others = mayUpload ? "Upload those that are missing or wrong." : "An admin or an agent can upload a file.";
  return card({
    title: "Meter readings",
    caption: `Agents send them by themselves. ${others}`,
    actions: mayUpload && linkButton(`${base}/data/readings`, "Upload meter readings"),
  });
}

export default async function data({ cell, me, mayWrite }) {
  const [base, days] = [path`/cells/${cell.id}`, daysFrom(null, 2)];
  const [prices, { items: held }, { items: feeds }] = await Promise.all([
    getAll(`${base}/series/${PRICE}`, { start: days.start, end: days.end }),
    get(`${base}/series`),
    get(`${base}/feeds`),
  ]);
  const fetching = feeds.some((feed) => seconds(feed.next_fetch_at) < now() + 60);
  return {
    title: "Prices and data",
    subtitle: reach(held.find(({ quantity }) => quantity === PRICE)),
    actions: mayWrite && [
      linkButton(`${base}/data/upload`, "Upload prices or a series"),
      linkButton(`${base}/data/fleet`, "Upload a fleet"),
    ],
    body: [
      card(
        "Prices today and tomorrow",
        prices.length
          ? seriesChart(PRICE, prices, days)
          : empty("There are none. Upload a file of prices, or set up the price feed below."),
      ),
      card("What the cell holds", heldTable(cell, held)),
      feedCards(cell, feeds, mayWrite),
      readingsCard(base, me),
    ],
    everySeconds: fetching ? 3 : 120,
  };
}
