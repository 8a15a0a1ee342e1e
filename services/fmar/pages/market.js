// Labels and formats that the market's pages share. Numbers are not rounded,
// so that a reader can check the sums.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { Unreadable } from "../kit/fields.js";
import { requireId } from "../kit/ids.js";
import { clock, dateTime, edgesOf, seconds, span } from "../kit/time.js";
import { badge } from "../kit/ui.js";
import { amount, number } from "../kit/units.js";

export const DIRECTIONS = { decrease: "Less consumption", increase: "More consumption" };
const MOST_PLACES = 9;
const STATES = {
  scheduled: ["plain", "Not open yet"],
  open: ["good", "Open"],
  closed: ["warn", "Gate closed"],
  cleared: ["plain", "Cleared"],
  cancelled: ["bad", "Cancelled"],
};

const placesOf = (value) => Number(value).toFixed(MOST_PLACES).replace(/.*\.|0+$/g, "").length;
/** The decimals that show all of these values in full. */
export const places = (values, least = 0) =>
  values.reduce((most, value) => Math.max(most, placesOf(value ?? 0)), least);
export const kwh = (value) => amount(value, "kWh", places([value]));
export const price = (value) => amount(value, "EUR/kWh", places([value], 2));
export const priceRange = (low, high) =>
  low === high ? price(low) : `${number(low, places([low], 2))} to ${price(high)}`;

/** A table's column whose decimal points stand in line. */
export function exactColumn(label, rows, valueOf) {
  const digits = places(rows.map(valueOf), label.includes("EUR") ? 2 : 0);
  return { label, number: true, cell: (row) => number(valueOf(row), digits) };
}

export const isFor = ({ delivery }, { area, direction, start }) => (offer) =>
  offer.area === area && offer.direction === direction &&
  seconds(offer.start ?? delivery.start) === seconds(start);

export const notes = (lines) => h("ul.notes.quiet", lines.map((line) => h("li", line)));
export const state = (auction) => badge(...STATES[auction.status]);
export const auctionPath = (id) => path`/auctions/${id}`;

export const edges = ({ start, slices, slice_minutes }) => edgesOf(start, slices, slice_minutes);
export const deliverySpan = ({ delivery }) => span(delivery.start, edges(delivery).at(-1));
export const trailTo = (auction) =>
  [["/auctions", "Auctions"], [auctionPath(auction.id), deliverySpan(auction)]];

/** A slice by its start, with the day only where the clock alone could mean two. */
export function sliceName({ slices, slice_minutes }, start) {
  const [from, to] = edgesOf(start, 1, slice_minutes);
  return `${(slices * slice_minutes > 23 * 60 ? dateTime : clock)(from)}–${clock(to)}`;
}

/** Putting an id that is taken would replace what has it. */
export function requireNewId(id, taken) {
  requireId(id);
  if (taken.some((each) => each.id === id)) throw new Unreadable("is already in use", "id");
}
