// A device's plan as a few intervals, and the next of them in words.
import { HOUR, now, seconds } from "../../kit/time.js";
import { fromTo, when } from "../times.js";
import { KINDS, MODES } from "./kinds.js";

export const STANDBY_KW = 0.02;
export const AWAY = "Away";
export const TURNED_DOWN = "Turned down";
const LONGEST_PAUSE = HOUR;
const TRICKLE_SHARE = 0.05;

export const coming = ({ slices, slice_minutes: minutes }) =>
  slices.filter((slice) => seconds(slice.start) + 60 * minutes > now());
export const presentSlice = (timeline) => coming(timeline)[0] ?? timeline.slices.at(-1);

export function byPower({ type }, kw) {
  const { uses, rests, gives } = KINDS[type];
  return (kw > STANDBY_KW ? uses : kw < -STANDBY_KW ? gives : null) ?? rests;
}

function activity(device, slice) {
  if (slice.away) return AWAY;
  if (slice.planned_kw === null) return null;
  if (slice.mode) return MODES[slice.mode][0];
  // What a tank needs to hold its temperature would hide when it really heats.
  if (device.tank_litres && slice.planned_kw < TRICKLE_SHARE * device.max_power_kw) {
    return KINDS[device.type].rests;
  }
  const { produces } = KINDS[device.type];
  const curtailed = produces && slice.planned_kw > slice.unsteered_kw + STANDBY_KW;
  return curtailed ? TURNED_DOWN : byPower(device, slice.planned_kw);
}

/**
 * [{ what, text, mode, start, end, kwh }], without rests. Short ones are part of an interval.
 * `end` is null where the plan ends first.
 */
export function intervals(device, timeline) {
  const [found, length] = [[], 60 * timeline.slice_minutes];
  let known;
  for (const slice of coming(timeline)) {
    const [what, start] = [activity(device, slice), seconds(slice.start)];
    if (what) known = start + length;
    if (!what || what === KINDS[device.type].rests) continue;
    const pause = found.at(-1)?.what === what ? start - found.at(-1).end : Infinity;
    if (pause > (what === AWAY || slice.mode ? 0 : LONGEST_PAUSE)) {
      found.push({ what, text: what, mode: slice.mode, start, kwh: 0 });
    } else if (pause > 0) {
      found.at(-1).text = `${what} on and off`;
    }
    found.at(-1).end = start + length;
    found.at(-1).kwh += (slice.planned_kw * length) / HOUR;
  }
  // A session's plan ends when its work does.
  const isCutOff = found.length && found.at(-1).end === known && KINDS[device.type].level !== "session";
  if (isCutOff) found.at(-1).end = null;
  return found;
}

/** A mode and a trip are named as what it does now, so the interval after them is next. */
export function next(device, timeline) {
  const [first, second] = intervals(device, timeline);
  const isTold =
    first?.mode === "normal" || (first?.start <= now() && (first.mode || first.what === AWAY));
  const interval = isTold && (second || first.what === AWAY) ? second : first;
  if (!interval) return null;
  if (interval.start > now()) return `${interval.text} ${fromTo(interval.start, interval.end)}.`;
  return `${interval.text} ${interval.end ? `until ${when(interval.end)}` : "as far as the plan goes"}.`;
}
