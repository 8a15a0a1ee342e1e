// The API's names for an offer's statuses and goals, in words.
import { path } from "../kit/api.js";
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
