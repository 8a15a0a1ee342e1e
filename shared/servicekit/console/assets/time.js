// Times in the page's zone and by the service's clock. The browser's own play no part.
// An instant is an ISO text with an offset, or seconds since 1970.
import { NONE, count } from "./units.js";

export const HOUR = 3600;
export const DAY = 24 * HOUR;
let shownZone, wallFormat, nameFormat;
let clockAhead = 0;

export function setZone(timeZone) {
  if (timeZone === shownZone) return;
  shownZone = timeZone;
  const parts = ["year", "month", "day", "hour", "minute", "second"].map((p) => [p, "numeric"]);
  const numeric = { ...Object.fromEntries(parts), hourCycle: "h23" };
  wallFormat = new Intl.DateTimeFormat("en-GB", { ...numeric, timeZone });
  nameFormat = new Intl.DateTimeFormat("en-GB", { timeZoneName: "short", timeZone });
}
setZone("UTC");
export const zone = () => shownZone;

export const seconds = (instant) =>
  typeof instant === "number" ? instant : Date.parse(instant) / 1000;
export const iso = (instant) => new Date(seconds(instant) * 1000).toISOString();
export const now = () => Date.now() / 1000 + clockAhead;
export function setNow(instant) {
  clockAhead = seconds(instant) - Date.now() / 1000;
}

/** The instants at which slices begin, and the last one's end. */
export const edgesOf = (start, slices, minutes) =>
  Array.from({ length: slices + 1 }, (_, slice) => seconds(start) + slice * minutes * 60);

/** Seconds ahead of UTC. */
export function offsetAt(instant) {
  const time = Math.floor(seconds(instant));
  const at = Object.fromEntries(wallFormat.formatToParts(time * 1000).map((p) => [p.type, p.value]));
  return Date.UTC(at.year, at.month - 1, at.day, at.hour, at.minute, at.second) / 1000 - time;
}

export const zoneName = (instant) =>
  nameFormat.formatToParts(seconds(instant) * 1000).find((p) => p.type === "timeZoneName").value;

/** "2024-10-27T02:30", as a form holds it. Its first 7 or 10 characters are the month or day. */
export const wallTime = (instant) => iso(seconds(instant) + offsetAt(instant)).slice(0, 16);

/** The instants at which clocks show this: none in a skipped hour, two in a repeated one. */
export function instantsAt(wall) {
  const asUtc = seconds(`${wall}Z`);
  const offsets = new Set([offsetAt(asUtc - DAY), offsetAt(asUtc + DAY)]);
  return [...offsets].map((offset) => asUtc - offset).filter((t) => t + offsetAt(t) === asUtc);
}

/** Where "2024-10-27" begins. Some zones skip midnight. */
export const startOfDay = (date) => instantsAt(`${date}T00:00`)[0] ?? instantsAt(`${date}T01:00`)[0];

const orNone = (format) => (instant, ...rest) =>
  instant === null || instant === undefined ? NONE : format(instant, ...rest);
const calendar = (parts) => {
  const format = new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: "UTC" });
  return orNone((instant) => format.format((seconds(instant) + offsetAt(instant)) * 1000));
};
export const day = calendar({ day: "numeric", month: "short" });
export const date = calendar({ day: "numeric", month: "short", year: "numeric" });
export const month = calendar({ month: "long", year: "numeric" });

/** "02:30", or "02:30 CEST" in the hour that comes twice. */
export const clock = orNone((instant) => {
  const wall = wallTime(instant);
  return wall.slice(11) + (instantsAt(wall).length > 1 ? `\u00a0${zoneName(instant)}` : "");
});

const sameUpTo = (length, a, b) => wallTime(a).slice(0, length) === wallTime(b).slice(0, length);
const withClock = (format, instant) => `${format(instant)}, ${clock(instant)}`;
export const dateTime = orNone((instant) => withClock(sameUpTo(4, instant, now()) ? day : date, instant));
/** Without the day if that is today. */
export const when = orNone((instant) => (sameUpTo(10, instant, now()) ? clock : dateTime)(instant));
export function span(start, end) {
  if (!sameUpTo(10, start, seconds(end) - 1)) {
    const format = [start, end].every((instant) => sameUpTo(4, instant, now())) ? day : date;
    return `${withClock(format, start)} – ${withClock(format, end)}`;
  }
  const allDay = clock(start) === "00:00" && clock(end) === "00:00";
  return `${dateTime(start)}–${allDay ? "24:00" : clock(end)}`;
}

/** From one day's start to the next's, however long that is. */
export const isWholeDay = (start, end) =>
  sameUpTo(10, start, seconds(end) - 1) &&
  [start, end].every((edge) => !sameUpTo(10, seconds(edge) - 1, edge));

const STAMP = String.raw`\d{4}-\d\d-\d\dT[\d:.]+Z`;
const STAMPS = new RegExp(`(${STAMP})(?: to (${STAMP}))?(,(?= ${STAMP}))?`, "g");

/** A service's message, with its UTC stamps in the page's zone. A span names its day once. */
export const inLocalTime = (text) =>
  text.replace(STAMPS, (found, start, end, isListed) => {
    if (!seconds(start) || (end && !seconds(end))) return found;
    const until = end ? ` to ${(sameUpTo(10, start, end) ? clock : dateTime)(end)}` : "";
    return dateTime(start) + until + (isListed ? ";" : "");
  });

export function duration(length) {
  const minutes = Math.round(length / 60);
  if (length < 59.5) return `${Math.round(length)}\u00a0s`;
  if (minutes < 60) return `${minutes}\u00a0min`;
  if (length >= 2 * DAY) return count(Math.round(length / DAY), "day");
  return `${Math.floor(minutes / 60)}\u00a0h${minutes % 60 ? ` ${minutes % 60}\u00a0min` : ""}`;
}

/** "in 5 min", or "2 h ago". */
export const fromNow = orNone((instant) => {
  const ahead = seconds(instant) - now();
  if (Math.abs(ahead) < 60) return ahead > 0 ? "in under a minute" : "just now";
  return ahead > 0 ? `in ${duration(ahead)}` : `${duration(-ahead)} ago`;
});
