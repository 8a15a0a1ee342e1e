// A month's earnings, and how far they can be relied on.
import { get } from "../kit/api.js";
import { monthName, thisMonth } from "../kit/months.js";
import { figures } from "../kit/ui.js";
import { NONE, money } from "../kit/units.js";
import { inWords } from "./device/kinds.js";
import { when } from "./times.js";

export const earningsOf = (home, name = thisMonth()) => get(`${home.api}/earnings/${name}`);

function standing({ month: name, settled, problem }) {
  if (!settled) return `Not known yet. ${inWords(problem)}`;
  if (problem) return `As of ${when(settled.issued_at)}. ${inWords(problem)}`;
  if (!settled.booked_until) return "Nothing has been paid for yet.";
  if (name !== thisMonth()) return "Late meter readings can still change it.";
  return `Counted up to ${when(settled.booked_until)}. Later hours are not settled yet.`;
}

export const earningsFigure = (earnings, more) =>
  figures([
    {
      label: `Earned in ${monthName(earnings.month)}`,
      value: earnings.settled ? money(earnings.settled.total_eur) : NONE,
      detail: [standing(earnings), " ", more],
    },
  ]);
