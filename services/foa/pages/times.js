// Times as a household says them: "18:00", "tomorrow 01:00", and only further off with a date.
import { DAY, clock, dateTime, day, now, seconds, wallTime } from "../kit/time.js";

const NEAR = { [-1]: "yesterday", 0: "", 1: "tomorrow" };
const dayNumber = (instant) => seconds(`${wallTime(instant).slice(0, 10)}T00:00Z`) / DAY;
const nearDay = (instant) => NEAR[dayNumber(instant) - dayNumber(now())];
const joined = (...parts) => parts.filter(Boolean).join(" ");

export const when = (instant) =>
  nearDay(instant) === undefined ? dateTime(instant) : joined(nearDay(instant), clock(instant));

const onDay = (instant) => nearDay(instant) ?? `on ${day(instant)}`;
/** "at 18:00", or "tomorrow at 01:00". */
export const at = (instant) => joined(onDay(instant), "at", clock(instant));

/** An end, with no day if it is that of its start. */
export const endOf = (start, end) => (dayNumber(start) === dayNumber(end) ? clock : when)(end);
/** "tomorrow from 01:00 to 03:00". The end may be unknown. */
export const fromTo = (start, end) =>
  joined(onDay(start), "from", clock(start), end && `to ${endOf(start, end)}`);
