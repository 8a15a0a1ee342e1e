// Why a device does what it does.
import { amount, number } from "../../kit/units.js";
import { at, when } from "../times.js";
import { awaitsReadyTime, isLeftAlone } from "./doing.js";
import { KINDS, inWords } from "./kinds.js";
import { STANDBY_KW, coming, presentSlice, intervals } from "./plan.js";

const NOTABLE_EUR_PER_MWH = 10;
const NO_USABLE_PLAN = "No usable plan came, so it keeps its usual routine.";
/** By `reason_code`. */
const REASONS = {
  dry_run: "This is a trial run: the agent measures, but switches nothing.",
  awaiting_schedule: "It keeps its usual routine until its plan arrives.",
  offer_unsent: "The manager is out of reach, so it keeps its routine.",
  late_schedule: NO_USABLE_PLAN,
  invalid_schedule: NO_USABLE_PLAN,
  comfort: "It has left the plan, to keep within your limits.",
  switching_rule: "It waits before the next change, which spares the machine.",
  awaiting_start: "It is loaded, and waits for its start time.",
  unmeasured: "The agent cannot read it, and so leaves it alone.",
  command_failed: "The last command did not get through. The agent tries again.",
  no_weather: "There is no weather forecast, so the agent leaves it alone.",
};

const price = (slice) => slice.price_eur_per_mwh;
const extraKw = (slice) => slice.planned_kw - slice.unsteered_kw;
/** 1 if the plan has it use more than it would by itself, −1 if less, and otherwise 0. */
const push = (slice) => (Math.abs(extraKw(slice)) > STANDBY_KW ? Math.sign(extraKw(slice)) : 0);

/** Of the later slices with this push, the one whose price is most in its favour, if notably. */
function bestPriced(slice, later, direction) {
  const gain = (other) => direction * (price(slice) - price(other));
  const fits = (other) => price(other) !== null && gain(other) >= NOTABLE_EUR_PER_MWH;
  const found = later.filter((other) => push(other) === direction && fits(other));
  return price(slice) === null ? undefined : found.sort((a, b) => gain(b) - gain(a))[0];
}

const compared = (slice, other) =>
  `Electricity costs ${amount(price(slice) / 10, "cents", 0)} per kWh now, ` +
  `and ${number(price(other) / 10, 0)} ${at(other.start)}.`;

function sunshine({ level }, slice) {
  if (push(slice) <= 0) {
    return level > STANDBY_KW ? "It gives all that it can." : "There is too little sun now.";
  }
  const cause = price(slice) < 0 ? "feeding in costs money now" : "there is more power than needed";
  return `The plan turns it down: ${cause}.`;
}

function unpushed({ device, level }, slice, later) {
  const rests = !slice.mode && Math.abs(slice.planned_kw) <= STANDBY_KW;
  if (device.type === "battery") {
    const move = later.find(push);
    if (!move) return "The plan has no use for it at the moment.";
    const does = push(move) > 0 ? "waits" : "keeps its charge";
    // A price beyond its next turn is not what it waits for.
    const turn = later.findIndex((other) => push(other) === -push(move));
    const better = bestPriced(slice, turn < 0 ? later : later.slice(0, turn), push(move));
    return better ? `${compared(slice, better)} So it ${does}.` : `It ${does} until the plan needs it.`;
  }
  if (device.type === "car" && rests && level >= (device.target_kwh ?? device.capacity_kwh) - 0.5) {
    return "It has the charge that you asked for.";
  }
  const isWithin = KINDS[device.type].level === "temperature" && slice.low <= level && level <= slice.high;
  if (rests && isWithin) return "The temperature is within your limits.";
  return "It keeps its usual routine: the plan changes nothing now.";
}

// A cell may plan for its grid and not for cost, so prices are named only where they fit the plan.
function aim(status, timeline) {
  const { device } = status;
  const [slice, later] = [presentSlice(timeline), coming(timeline).slice(1)];
  if (KINDS[device.type].produces) return sunshine(status, slice);
  const direction = push(slice);
  if (!direction) return unpushed(status, slice, later);
  const [present, other] = direction > 0 ? ["more", "less"] : ["less", "more"];
  const better = bestPriced(slice, later, -direction);
  if (!better) return `The plan has it use ${present} now, and ${other} at other times.`;
  const idle = slice.planned_kw < -STANDBY_KW ? "gives some back now" : "waits";
  const runs = slice.planned_kw > STANDBY_KW || status.mode === "on";
  const does = runs ? `uses ${present} now` : idle;
  return `${compared(slice, better)} So it ${does}.`;
}

export function why(status, timeline) {
  const { device, reason, reason_code: code, level } = status;
  if (isLeftAlone(status)) return `You said “not now” until ${when(status.not_now_until)}.`;
  if (!reason) return "The agent is about to read it for the first time.";
  if (awaitsReadyTime(device) && level !== null) {
    return `Set a time once it is ${KINDS[device.type].session.waits_until}.`;
  }
  if (presentSlice(timeline).away && level !== null) {
    const [{ end }] = intervals(device, timeline);
    return `It is on one of your trips${end ? `, and due back ${at(end)}` : ""}.`;
  }
  // Just after a change, the reason is still that of the plan which it gave up.
  const isPlanned = presentSlice(timeline).planned_kw !== null;
  if (code === "schedule" && isPlanned) return aim(status, timeline);
  if (["no_offer", "not_now", "schedule"].includes(code)) {
    const first = coming(timeline).slice(1).find((slice) => slice.planned_kw !== null);
    return first ? `Its next plan begins ${at(first.start)}.` : "Its next plan has not been made yet.";
  }
  return REASONS[code] ?? inWords(reason);
}
