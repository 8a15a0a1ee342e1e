// A contract's terms in plain words.
import { dateTime, now, seconds } from "../kit/time.js";
import { badge } from "../kit/ui.js";
import { amount, percent } from "../kit/units.js";

/** [name, label, what one is paid for] */
export const REWARDS = [
  ["monthly_eur", "Taking part", "month with an offer"],
  ["energy_flexibility_eur_per_kwh", "Offering room", "kWh of room offered"],
  ["time_flexibility_eur_per_quarter_hour", "Offering a start window", "quarter hour of window"],
  ["activation_eur", "Being steered", "device and day steered"],
  ["deviation_eur_per_kwh", "Moving energy", "kWh moved"],
  ["shift_eur_per_quarter_hour", "Moving a start", "quarter hour moved"],
];
export const BASELINES = [
  ["stated", "The offer’s own default"],
  ["metered", "The default and the usual draw"],
];

/** Every decimal that was agreed, and at least cents. */
export const exactly = (euros, unit = "EUR") =>
  amount(euros, unit, Math.max(2, String(euros).split(".")[1]?.length ?? 0));

export function contractState({ valid_from, valid_until }) {
  if (valid_until && seconds(valid_until) <= Math.max(now(), seconds(valid_from))) {
    return badge("plain", "Ended");
  }
  return seconds(valid_from) > now() ? badge("plain", "Not begun") : badge("good", "In force");
}

export const validity = ({ valid_from, valid_until }) =>
  `From ${dateTime(valid_from)}${valid_until ? ` until ${dateTime(valid_until)}` : ", with no end"}`;

export function payments({ trading, rewards }) {
  if (trading === "direct") return ["The prices that its offers ask"];
  const paid = REWARDS.filter(([name]) => Number(rewards[name]));
  const lines = paid.map(([name, , each]) => `${exactly(rewards[name])} per ${each}`);
  return lines.length ? lines : ["Nothing"];
}

export function conditions({ baseline, imbalance_limit_kwh: limit, penalty }) {
  const [price, tolerance] = [penalty.price_eur_per_kwh, Number(penalty.tolerance_share)];
  const digits = Number.isInteger(Number((100 * tolerance).toFixed(4))) ? 0 : 2;
  const beyond = tolerance ? `, beyond ${percent(tolerance, digits)} of the order` : "";
  return [
    baseline === "metered"
      ? "A delivery counts as far as the meter differs from both the offer’s default and the " +
        "device’s usual draw at that hour."
      : "A delivery counts as far as the meter differs from the offer’s default.",
    Number(price)
      ? `The prosumer pays ${exactly(price)} per kWh that is not delivered${beyond}.`
      : "There is no penalty for what is not delivered.",
    limit !== null &&
      `An offer earns nothing if the meter is more than ${amount(limit, "kWh")} from its ` +
        "schedule in a mean quarter hour.",
  ].filter(Boolean);
}
