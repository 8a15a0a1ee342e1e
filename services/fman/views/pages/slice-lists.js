// Fields that take a number for each slice, typed or pasted from a spreadsheet.
import { Unreadable, readNumber } from "../kit/fields.js";
import { seconds } from "../kit/time.js";
import { count } from "../kit/units.js";

export const listField = (name, label, unit, more) => ({
  name,
  label,
  unit,
  type: "textarea",
  hint: "One number for all, or one for each hour or slice. A pasted column works.",
  ...more,
});

export const DELIVERY_FIELDS = [
  { name: "start", label: "Delivery from", type: "instant", required: true },
  { name: "end", label: "Delivery until", type: "instant", required: true },
];

export function slicesBetween({ start, end }, minutes) {
  const slices = (seconds(end) - seconds(start)) / 60 / minutes;
  if (Number.isInteger(slices) && slices >= 1 && slices <= 3000) return slices;
  throw new Unreadable(`must be 1 to 3,000 whole slices of ${minutes} min after the start`, "end");
}

/** `values`, with the text of each named field as a number for each slice. */
export function withLists(values, names, slices, minutes) {
  function listOf(name) {
    const texts = values[name].split(/,?\s+|;\s*/).filter(Boolean);
    const numbers = texts.map((text) => {
      try {
        return readNumber(text);
      } catch (error) {
        throw new Unreadable(`“${text}”: ${error.message}`, name);
      }
    });
    const fitting = new Set([1, (slices * minutes) / 60, slices].filter(Number.isInteger));
    if (!fitting.has(numbers.length)) {
      const choices = [...fitting].join(" or ");
      throw new Unreadable(`has ${count(numbers.length, "number")}, and needs ${choices}`, name);
    }
    return numbers.flatMap((value) => Array(slices / numbers.length).fill(value));
  }
  const given = names.filter((name) => values[name] !== undefined);
  return { ...values, ...Object.fromEntries(given.map((name) => [name, listOf(name)])) };
}
