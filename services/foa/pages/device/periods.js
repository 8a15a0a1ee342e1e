// A device's lists of periods, such as comfort hours and a car's trips. Its type names the lists.
import { get, put } from "../../kit/api.js";
import { Unreadable } from "../../kit/fields.js";
import { formDialog } from "../../kit/forms.js";
import { fromSchema } from "../../kit/schema-form.js";
import { refresh } from "../../kit/shell.js";
import { table } from "../../kit/tables.js";
import { now, seconds, span, zone } from "../../kit/time.js";
import { announce, button, card, confirmed, row } from "../../kit/ui.js";
import { amount, words } from "../../kit/units.js";
import { KINDS, bandText, degrees, routeOf } from "./kinds.js";

const TEMPERATURES = ["min_temp_c", "max_temp_c", "thermostat_c"];

function whenText({ schema }, { days, start, end }) {
  if (!days) return span(start, end);
  const named = schema.properties.days["x-choices"]?.find(([own]) => String(own) === String(days));
  return `${named?.[1] ?? days.map(words).join(", ")}, ${start}–${end}`;
}

function effectText(period, device) {
  if ("energy_kwh" in period) return amount(period.energy_kwh, "kWh");
  const [low, high] = ["min_temp_c", "max_temp_c"].map((name) => period[name] ?? device[name]);
  const own = period.thermostat_c === null ? "" : `, thermostat ${degrees(period.thermostat_c)}`;
  return `${degrees(low)} to ${degrees(high)}${own}`;
}

const isOver = (period) => !period.days && seconds(period.end) <= now();

/** On the device as it now is, since the page may be old. */
async function replace(home, { id }, { name, title }, old, period) {
  const route = routeOf(home, { id });
  const { device } = await get(route);
  const periods = device[name].filter((each) => !isOver(each));
  const at = periods.findIndex((each) => JSON.stringify(each) === JSON.stringify(old));
  periods.splice(at < 0 ? periods.length : at, 1, ...(period ? [period] : []));
  await put(`${route}/form/periods`, { timezone: device.timezone ?? zone(), [name]: periods });
  announce(`${title} are saved.`);
}

async function edit(home, device, list, old) {
  async function onSubmit(period) {
    if (list.schema.properties.min_temp_c && TEMPERATURES.every((name) => !(name in period))) {
      throw new Unreadable("set this or another temperature, or nothing changes", "min_temp_c");
    }
    await replace(home, device, list, old, period);
  }
  await formDialog(list.title, { ...fromSchema(list.schema, { values: old, onSubmit }), submit: "Save" });
  await refresh();
}

function periodCard(home, device, list, mayWrite) {
  const { name, title, caption, add, column, empty, schema } = list;
  const ownZone = schema.properties.days && device.timezone && device.timezone !== zone();
  async function drop(period) {
    if (!(await confirmed("Remove these times?", whenText(list, period), "Remove"))) return;
    await replace(home, device, list, period);
    await refresh();
  }
  const actions = (period) =>
    row(button("Edit", () => edit(home, device, list, period)), button("Remove", () => drop(period)));
  return card(
    { title, caption },
    table({
      label: title,
      rows: device[name].filter((period) => !isOver(period)),
      empty: empty ?? `Always ${bandText(device)}.`,
      columns: [
        { label: ownZone ? `When (${device.timezone})` : "When", cell: (period) => whenText(list, period) },
        { label: column, cell: (period) => effectText(period, device) },
        mayWrite && { label: "Action", cell: actions },
      ].filter(Boolean),
    }),
    mayWrite && row(button(add, () => edit(home, device, list))),
  );
}

export const periodCards = (home, device, mayWrite) =>
  KINDS[device.type].period_lists.map((list) => periodCard(home, device, list, mayWrite));
