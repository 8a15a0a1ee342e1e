// Calls on the aFRR that the cell has sold.
import { get, newKey, path, put } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { clock, iso, now, seconds, span } from "../kit/time.js";
import { announce, badge, button, card, pagedTable } from "../kit/ui.js";
import { amount, count, number, words } from "../kit/units.js";

const power = (kw) => amount(kw, "kW");
const fellShort = ({ assigned_kw, power_kw }) => assigned_kw < power_kw - 0.001;
const DIRECTIONS = [["decrease", "Decrease the load"], ["increase", "Increase the load"]];

async function activate(base, slices) {
  const route = `${base}/activations/${newKey("call")}`;
  const hasBegun = ({ start }) => seconds(start) <= now();
  const times = (slice) =>
    `${hasBegun(slice) ? "Now" : clock(slice.start)} until ${clock(slice.end)}`;
  const sold = (slice) =>
    `${times(slice)}, the cell has sold ${power(slice.decrease_kw)} of decrease and ` +
    `${power(slice.increase_kw)} of increase.`;
  const options = slices.map((slice) => [hasBegun(slice) ? null : slice.start, times(slice)]);
  const activation = await formDialog("Activate reserve", {
    intro: [
      slices.map((slice) => h("p", sold(slice))),
      h("p", "Devices get new schedules at once. It cannot be taken back."),
    ],
    fields: [
      { name: "direction", label: "Direction", type: "select", options: DIRECTIONS },
      { name: "power_kw", label: "Power", type: "number", unit: "kW", required: true },
      { name: "start", label: "Time", type: "select", options },
    ],
    submit: "Activate",
    onSubmit: (request) => put(route, request),
  });
  if (!activation) return;
  const { devices, assigned_kw, power_kw } = activation;
  const told = `${count(devices, "device")} will deliver ${power(assigned_kw)} of ${power(power_kw)}.`;
  announce(told, fellShort(activation) ? "warn" : "good");
  await refresh();
}

export async function activationsCard(cell, mayWrite) {
  const base = path`/cells/${cell.id}`;
  const [{ items: soon }, list] = await Promise.all([
    get(`${base}/position`, { start: iso(now()), end: iso(now() + 60 * cell.slice_minutes) }),
    pagedTable({
      label: "Activations",
      route: `${base}/activations`,
      query: { order: "desc", limit: 10 },
      empty: "None yet. Reserve that is sold can be activated in its slice, or in the one before.",
      columns: [
        { label: "Time", unbroken: true, cell: (each) => span(each.start, each.end) },
        { label: "Direction", cell: (each) => words(each.direction) },
        { label: "Called", number: true, cell: (each) => power(each.power_kw) },
        {
          label: "Assigned",
          number: true,
          cell: (each) => [fellShort(each) && [badge("warn", "Short"), " "], power(each.assigned_kw)],
        },
        { label: "Devices", number: true, cell: (each) => number(each.devices, 0) },
      ],
    }),
  ]);
  const callable = soon.filter((slice) => slice.increase_kw || slice.decrease_kw);
  const call = button("Activate reserve", () => activate(base, callable));
  return card({ title: "Activations", actions: mayWrite && callable.length > 0 && call }, list);
}
