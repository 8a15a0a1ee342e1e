// What a device does, why, and what comes next.
import { now, seconds, when } from "../../kit/time.js";
import { amount } from "../../kit/units.js";
import { KINDS, MODES, inWords } from "./kinds.js";

const STANDBY_KW = 0.02;
const NOTABLE_PRICE_SHARE = 0.1;
const REASONS = [
  [/^dry run/, "This is a trial run: the agent measures, but switches nothing."],
  [/^it has no offer|^its owner said/, "It has no plan for now. Plans are made through the day."],
  [/^its default, until/, "It keeps its usual routine until its plan arrives."],
  [/^its default, because the offer/, "The manager is out of reach, so it keeps its routine."],
  [/^its default, because/, "No usable plan came, so it keeps its usual routine."],
  [/^the schedule would break/, "It has left the plan, to keep within your limits."],
  [/^a switching rule/, "It waits before the next change, which spares the machine."],
  [/^it is loaded/, "It is loaded, and waits for its start time."],
  [/^it cannot be measured/, "The agent cannot read it, and so leaves it alone."],
  [/^a command failed/, "The last command did not get through. The agent tries again."],
  [/^the forecast has no/, "There is no weather forecast, so the agent leaves it alone."],
];

export const isLeftAlone = ({ not_now_until: until }) => Boolean(until) && seconds(until) > now();
const isTrialRun = ({ reason }) => reason?.startsWith("dry run");

/** When an appliance or a charger must be done, if it has been told. */
export function readyBy(device) {
  const run = device.profile_kwh?.length * device.profile_minutes * 60;
  const end = { ev: seconds(device.departure), appliance: seconds(device.latest_start) + run };
  return end[device.type] > now() ? end[device.type] : null;
}

export const awaitsWord = (device) => KINDS[device.type].level === "session" && !readyBy(device);

function byPower({ type }, kw) {
  const { uses, rests, gives } = KINDS[type];
  return (kw > STANDBY_KW ? uses : kw < -STANDBY_KW ? gives : null) ?? rests;
}

const withPower = (text, kw) =>
  Math.abs(kw ?? 0) > STANDBY_KW ? `${text} at ${amount(Math.abs(kw), "kW", 1)}` : text;

export function doing(status) {
  const { device, mode, power_kw: kw, level } = status;
  const { uses, rests } = KINDS[device.type];
  if (level === null) return status.health.state === "unknown" ? "Starting" : "Not steered";
  if (device.type === "pv") return withPower(byPower(device, -level), level);
  if (awaitsWord(device)) return device.type === "ev" ? "No charging planned" : "No run planned";
  if (device.type === "appliance" && level > 0) return "Started";
  const isUnsteered = kw === null && (mode ?? "normal") === "normal";
  if (isUnsteered || isLeftAlone(status) || isTrialRun(status)) {
    return { battery: rests, heat_pump: "Heating as usual" }[device.type] ?? "Running as usual";
  }
  if (device.sg_ready) return MODES[mode][0];
  if (kw === null) return ["on", "run"].includes(mode) ? uses : rests;
  const verb = kw > STANDBY_KW && { heat: "Heating", cool: "Cooling" }[mode];
  return withPower(verb || byPower(device, kw), kw);
}

const coming = ({ slices, slice_minutes: minutes }) =>
  slices.filter((slice) => seconds(slice.start) + 60 * minutes > now());
export const presentSlice = (timeline) => coming(timeline)[0] ?? timeline.slices.at(-1);

// A cell may plan for its grid and not for cost, so the price is named only where it fits.
function aim(status, timeline) {
  const slice = presentSlice(timeline);
  const prices = coming(timeline).map((each) => each.price_eur_per_mwh).filter(Number.isFinite);
  const mean = prices.reduce((sum, price) => sum + price, 0) / prices.length;
  const dearer = (slice.price_eur_per_mwh ?? mean) - mean;
  const notable = Math.abs(dearer) > NOTABLE_PRICE_SHARE * Math.abs(mean);
  const more = slice.planned_kw - slice.unsteered_kw;
  if (Math.abs(more) <= STANDBY_KW) return "The plan asks nothing special of it now.";
  if (status.device.type === "pv") return "The plan turns it down: there is more power than needed.";
  if (notable && more * dearer < 0) {
    return `Electricity costs ${dearer > 0 ? "more" : "less"} now than in the hours ahead.`;
  }
  const [present, other] = more > 0 ? ["more", "less"] : ["less", "more"];
  return `The plan has it use ${present} now, and ${other} at other times.`;
}

export function why(status, timeline) {
  const { device, reason } = status;
  if (isLeftAlone(status)) return `You said “not now” until ${when(status.not_now_until)}.`;
  if (!reason) return "The agent is about to read it for the first time.";
  if (awaitsWord(device) && status.level !== null) {
    return `Set a time once it is ${device.type === "ev" ? "plugged in" : "loaded"}.`;
  }
  if (reason === "its schedule") return aim(status, timeline);
  return REASONS.find(([pattern]) => pattern.test(reason))?.[1] ?? inWords(reason);
}

function activity(device, slice) {
  if (slice.planned_kw === null) return null;
  if (slice.mode) return MODES[slice.mode][0];
  const curtailed = device.type === "pv" && slice.planned_kw > slice.unsteered_kw + STANDBY_KW;
  return curtailed ? "Turned down" : byPower(device, slice.planned_kw);
}

/** The plan as spells of one activity: [{ what, mode, start, end, kwh }]. */
export function spells(device, timeline) {
  const found = [];
  for (const slice of coming(timeline)) {
    const [what, start] = [activity(device, slice), seconds(slice.start)];
    if (!what) continue;
    const goesOn = found.at(-1)?.what === what && found.at(-1).end === start;
    if (!goesOn) found.push({ what, mode: slice.mode, start, kwh: 0 });
    found.at(-1).end = start + 60 * timeline.slice_minutes;
    found.at(-1).kwh += (slice.planned_kw * timeline.slice_minutes) / 60;
  }
  // What follows an appliance's run is no waiting.
  const last = found.findLastIndex((spell) => spell.kwh > 0);
  return device.type === "appliance" ? found.slice(0, last + 1) : found;
}

export function next(status, timeline) {
  if (status.level === null || isTrialRun(status)) return null;
  const plan = spells(status.device, timeline);
  const change = plan.find((spell) => spell.start > now());
  // What switches on and off within a slice may be in a pause of its spell.
  if (change && plan[0].kwh > 0 && change.what === doing(status)) {
    return `${plan[0].what} at intervals until ${when(plan[0].end)}.`;
  }
  if (change) return `${change.what} from ${when(change.start)} to ${when(change.end)}.`;
  return plan.length ? `${plan[0].what} until ${when(plan[0].end)}.` : null;
}
