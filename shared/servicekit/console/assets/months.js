// Calendar months in the page's zone. A month is written as in the API: "2024-10".
import { month, now, startOfDay, wallTime } from "./time.js";

export const monthOf = (instant) => wallTime(instant).slice(0, 7);
export const thisMonth = () => monthOf(now());

/** "October 2024", for that month or for one of its days, such as "2024-10-27". */
export const monthName = (period) => month(startOfDay(`${period.slice(0, 7)}-15`));

/** The month that lies so many months later, or earlier if the count is negative. */
export function addMonths(period, months) {
  const [year, number] = period.split("-").map(Number);
  return new Date(Date.UTC(year, number - 1 + months)).toISOString().slice(0, 7);
}
