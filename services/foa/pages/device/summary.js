// A device at a glance, as the home and the device's own page show it.
import { h } from "../../kit/dom.js";
import { fromNow } from "../../kit/time.js";
import { badge, facts, gauge, notice } from "../../kit/ui.js";
import { amount, sentence } from "../../kit/units.js";
import { faultText } from "../connection/faults.js";
import { when } from "../times.js";
import { awaitsReadyTime, doing, isLeftAlone, isTrialRun, readyBy } from "./doing.js";
import { KINDS, inWords, levelText } from "./kinds.js";
import { next, presentSlice } from "./plan.js";
import { why } from "./why.js";

/** Tone, name, and what it means. */
export const HEALTH = {
  unknown: ["plain", "Not read yet"],
  ok: ["good", "Working"],
  unreachable: ["bad", "No contact", "Check that it has power and is on the network."],
  stale_sensor: ["bad", "Sensor fault", "A sensor gives no believable value. Check its cable."],
  ignored_command: ["warn", "Not obeying", "It did not do as told. Was it switched by hand?"],
};

const lacksConnection = (home, status) => home.control === "wired" && !status.has_wiring;

export function stateBadge(home, status) {
  if (lacksConnection(home, status)) return badge("warn", "Not connected");
  const [tone, name, fault] = HEALTH[status.health.state];
  if (fault) return badge(tone, name);
  return isLeftAlone(status) && badge("plain", "Left alone");
}

function levelGauge({ device, level }, { low, high }) {
  const kind = KINDS[device.type];
  if (level === null || !kind.level || awaitsReadyTime(device) || device.profile_kwh) return null;
  const text = levelText(device, level, 1);
  const ends = (...values) => values.map((value) => levelText(device, value));
  if (kind.level === "session" || kind.level === "charge") {
    const full = device.capacity_kwh ?? device.energy_kwh;
    const label = kind.level === "charge" ? `of ${amount(full, "kWh")}` : "charged so far";
    return gauge({ label, text, value: level, low: 0, high: full, ends: ends(0, full), fills: true });
  }
  const side = level < low ? ", under your limit" : level > high ? ", over your limit" : "";
  return gauge({ label: kind.level_place + side, text, value: level, low, high, ends: ends(low, high) });
}

export function glance(status, timeline) {
  const deadline = readyBy(status.device);
  const isSteered = status.level !== null && !isTrialRun(status);
  return [
    h("div", h("h3", doing(status, timeline)), h("p.quiet", why(status, timeline))),
    levelGauge(status, presentSlice(timeline)),
    facts([
      ["Next", isSteered && next(status.device, timeline)],
      ["Ready by", deadline && sentence(when(deadline))],
    ]),
  ];
}

/** Without those that only say that it has nothing to do, or that repeat its health. */
export function warningsOf({ device, warnings, warning_codes: codes }, { rejection }) {
  const own = warnings.filter((_, index) => !awaitsReadyTime(device) && codes[index] !== "unmeasured");
  return [...own, ...(rejection ? [`the manager will not plan it: ${rejection}`] : [])].map(inWords);
}

export function healthNotice(home, status) {
  if (lacksConnection(home, status)) {
    return notice("warn", "It is not connected yet. Whoever installed the agent can do that.");
  }
  const { state, since, detail, last_seen: seen } = status.health;
  const [tone, name, advice] = HEALTH[state];
  if (!advice) return null;
  const last = state === "unreachable" && seen ? ` It last answered ${fromNow(seen)}.` : "";
  return notice(
    tone,
    h("p", h("b", `${name} since ${when(since)}. `), advice, last),
    detail && h("p", faultText(status.health)),
  );
}
