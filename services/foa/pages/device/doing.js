// What a device does now.
import { now, seconds } from "../../kit/time.js";
import { amount } from "../../kit/units.js";
import { KINDS, MODES } from "./kinds.js";
import { AWAY, STANDBY_KW, TURNED_DOWN, byPower, presentSlice, intervals } from "./plan.js";

const LEAST_SHOWN_KW = 0.05;

export const isLeftAlone = ({ not_now_until: until }) => Boolean(until) && seconds(until) > now();
export const isTrialRun = ({ reason_code: code }) => code === "dry_run";

/** When an appliance or a charger must be done, if it has been told. */
export function readyBy(device) {
  const run = device.profile_kwh?.length * device.profile_minutes * 60;
  const end = device.profile_kwh ? seconds(device.latest_start) + run : seconds(device.departure);
  return end > now() ? end : null;
}

export const awaitsReadyTime = (device) => KINDS[device.type].level === "session" && !readyBy(device);

/** Whether "not now" would change anything. */
export function mayBeLeftAlone({ device }, timeline) {
  if (!KINDS[device.type].produces) return !awaitsReadyTime(device);
  return intervals(device, timeline).some(({ what }) => what === TURNED_DOWN);
}

const withPower = (text, kw) =>
  Math.abs(kw ?? 0) >= LEAST_SHOWN_KW ? `${text} at ${amount(Math.abs(kw), "kW", 1)}` : text;

export function doing(status, timeline) {
  const { device, mode, power_kw: kw, level } = status;
  const { uses, rests, unsteered, produces, session } = KINDS[device.type];
  if (level === null) return status.health.state === "unknown" ? "Starting" : "Not steered";
  if (presentSlice(timeline).away) return AWAY;
  if (produces) return withPower(byPower(device, -level), level);
  if (awaitsReadyTime(device)) return session.idle;
  if (device.profile_kwh && level > 0) return "Started";
  const isUnsteered = kw === null && (mode ?? "normal") === "normal";
  if (isUnsteered || isLeftAlone(status) || isTrialRun(status)) return unsteered;
  if (device.sg_ready) return MODES[mode][0];
  if (kw === null) return ["on", "run"].includes(mode) ? uses : rests;
  const verb = kw > STANDBY_KW && { heat: "Heating", cool: "Cooling" }[mode];
  return withPower(verb || byPower(device, kw), kw);
}
