// The API's names for an offer's statuses and parts, in words.
import { path } from "../kit/api.js";
import { inLocalTime } from "../kit/time.js";
import { badge, link } from "../kit/ui.js";

export const STATUSES = {
  accepted: ["plain", "Waits for a plan"],
  assigned: ["good", "Scheduled"],
  executed: ["plain", "Ended"],
  expired: ["warn", "Not scheduled"],
  withdrawn: ["plain", "Withdrawn"],
  rejected: ["bad", "Rejected"],
};
export const statusBadge = (status) => badge(...STATUSES[status]);

export const offerLink = (cell, id, text) => link(path`/cells/${cell.id}/offers/${id}`, text);

const PARTS = {
  "default_schedule: breaks": "its own default schedule breaks",
  "earliest_start:": "its earliest start",
  "device_id: an offer under a contract needs one": "an offer under a contract must name its device",
  "deviation_prices.shift_eur_per_hour: asks": "to move its start by an hour it asks",
  "deviation_prices.increase_eur_per_kwh:": "to draw more,",
  "deviation_prices.decrease_eur_per_kwh:": "to draw less,",
  "prosumer_id: ": "",
  min_energy_kwh: "the least energy (kWh)",
  max_energy_kwh: "the most energy (kWh)",
  min_active_energy_kwh: "the least energy while on (kWh)",
  total_energy: "the total energy (kWh)",
  "breaks polygons": "breaks the polygon",
  "state.low": "the state's lower bound",
  "state.high": "the state's upper bound",
  "state.final_low": "the least final state",
  "state.means": "the least mean state",
  "switching.modes": "the modes",
  "switching.min_run_minutes": "a mode's shortest run",
  "switching.blocks.max_minutes_per_day": "the blocked time allowed a day",
  "switching.blocks.max_minutes": "the longest block",
  "switching.blocks.max_per_day": "the blocks allowed a day",
};

/** One of the service's messages, with times in the cell's zone and slices counted from one. */
export function inWords(message) {
  const reword = (text) =>
    Object.entries(PARTS)
      .reduce((done, [name, words]) => done.replace(name, words), inLocalTime(text))
      .replace(/\bslice (\d+)/g, (_, index) => `slice ${Number(index) + 1}`);
  // What stands in quotes is a user's own name for something.
  return message.split('"').map((text, i) => (i % 2 ? text : reword(text))).join('"');
}

/** By objective: what a plan seeks, and the name of its gain where that is no money. */
export const GOALS = {
  cost: ["the lowest bill"],
  co2: ["the least CO₂", "Emissions avoided"],
  peak: ["the lowest peak", "Peak lowered by"],
  balance: ["a net load near zero", "Imbalance avoided"],
  target: ["a load near the target", "Nearer the target by"],
  most_energy: ["the most energy in a window", "More in the window"],
  least_energy: ["the least energy in a window", "Less in the window"],
  manual: ["the defaults, changed only to keep limits"],
};
