// The API's names for an offer's statuses in words, and the link to an offer.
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
