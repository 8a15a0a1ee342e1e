// Days of the cell's calendar, and lists of { start, end } laid out for a chart.
import { withQuery } from "../kit/api.js";
import { DAY, date, iso, now, seconds, startOfDay, wallTime } from "../kit/time.js";
import { linkButton } from "../kit/ui.js";

export const dayOf = (instant) => wallTime(instant).slice(0, 10);
export const daysAfter = (day, days) => iso(seconds(`${day}T00:00Z`) + days * DAY).slice(0, 10);
export const nowMark = () => [{ label: "Now", at: now() }];

/** So many whole days from "2024-01-16", or from today if that is no date. */
export function daysFrom(given, days) {
  const isDate = /^(19[7-9]|2[01]\d)\d-\d\d-\d\d$/.test(given) && seconds(`${given}T00:00Z`);
  const first = isDate ? given : dayOf(now());
  const [start, end] = [startOfDay(first), startOfDay(daysAfter(first, days))];
  return {
    start: iso(start),
    end: iso(end),
    text: `${date(start)} to ${date(end - 1)}`,
    steps: (address, query) =>
      [["Earlier", -days], ["Later", days]].map(([label, by]) =>
        linkButton(withQuery(address, { ...query, day: daysAfter(first, by) }), label),
      ),
  };
}

/** A chart's `edges` from `start` to `end`, and `values(pick)` with null where no item is. */
export function laidOut(items, { start, end }) {
  const [edges, slices, last] = [[seconds(start)], [], seconds(end)];
  function extendTo(instant, item) {
    const edge = Math.min(seconds(instant), last);
    if (edge <= edges.at(-1)) return;
    edges.push(edge);
    slices.push(item);
  }
  for (const item of items) {
    extendTo(item.start, null);
    extendTo(item.end, item);
  }
  extendTo(last, null);
  return { edges, values: (pick) => slices.map((item) => item && pick(item)) };
}

/** The band that a load can move in. */
export const roomAround = (label, load, decrease, increase) => ({
  label,
  low: load.map((kw, slice) => (kw === null ? null : kw - decrease[slice])),
  high: load.map((kw, slice) => (kw === null ? null : kw + increase[slice])),
});
