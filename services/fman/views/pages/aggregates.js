// The aggregates of a cell's present offers. They are made on request, so from a bounded number.
import { get, path } from "../kit/api.js";
import { fill, h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { card, link, notice } from "../kit/ui.js";
import { NONE, amount, count, number, sentence } from "../kit/units.js";

const WANTED = { groups: 8, sample: 500, include_closed: true };

export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The largest first, each with a `name`. `sampled` is a notice if they do not hold every offer. */
export async function loadAggregates(cell) {
  const { items, offers } = await get(path`/cells/${cell.id}/aggregates`, WANTED);
  items.sort((a, b) => b.members.length - a.members.length);
  const sampled =
    offers > WANTED.sample &&
    notice(
      "plain",
      `This is a sample of ${number(WANTED.sample)} of the cell's ${count(offers, "offer")}. `,
      "The figures are those of the sample.",
    );
  return { items: items.map((each, i) => ({ ...each, name: `Aggregate ${i + 1}` })), sampled };
}

/** It fills itself, so that the page does not wait for it. */
export function aggregatesCard(cell) {
  const content = h("div.stack", { "aria-live": "polite" }, h("p.quiet", "Grouping the offers…"));
  loadAggregates(cell).then(
    ({ items, sampled }) => fill(content, sampled, aggregatesTable(cell, items)),
    (error) => fill(content, notice("bad", sentence(error.message))),
  );
  const caption =
    "Similar offers for this period and later, joined around their schedules. " +
    "What each can add or shed is the most in any one slice.";
  return card({ title: "Aggregates", caption }, content);
}

function aggregatesTable(cell, rows) {
  const address = ({ offer }) => path`/cells/${cell.id}/offers/aggregates/${offer.id}`;
  const figure = (label, cell) => ({ label, cell, number: true });
  return table({
    label: "Aggregates",
    rows,
    short: true,
    columns: [
      { label: "Aggregate", cell: (each) => link(address(each), each.name), unbroken: true },
      figure("Offers", (each) => number(each.members.length)),
      figure("Planned", ({ offer }) => amount(sum(offer.default_schedule.energy_kwh), "kWh", 1)),
      figure("Can add", (each) => amount(each.max_increase_kw, "kW", 1)),
      figure("Can shed", (each) => amount(each.max_decrease_kw, "kW", 1)),
      rows.some(({ offer }) => offer.location) &&
        { label: "Location", cell: ({ offer }) => offer.location ?? NONE },
      { label: "Devices", cell: someDevices, unbroken: true },
    ].filter(Boolean),
    empty: "No offer can be steered in this period. Aggregates appear when agents send some.",
  });
}

function someDevices({ members }) {
  const names = [...new Set(members.map((member) => member.device_id ?? member.offer_id))];
  return names.slice(0, 2).join(", ") + (names.length > 2 ? " and others" : "");
}
