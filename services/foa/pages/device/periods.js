// A device's lists of times: comfort hours, and a car's journeys.
import { get } from "../../kit/api.js";
import { Unreadable } from "../../kit/fields.js";
import { form } from "../../kit/forms.js";
import { refresh } from "../../kit/shell.js";
import { table } from "../../kit/tables.js";
import { now, seconds, span, zone } from "../../kit/time.js";
import { announce, button, card, confirmed, dialog, row } from "../../kit/ui.js";
import { amount, words } from "../../kit/units.js";
import { bandText, degrees, routeOf } from "./kinds.js";
import { COLDEST, WARMEST, asClock, asked, thermostat } from "./questions.js";
import { saveDevice } from "./saving.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const DAY_SETS = {
  [WEEK]: "Every day",
  [WEEK.slice(0, 5)]: "Monday to Friday",
  [WEEK.slice(5)]: "Weekends",
};
const daysText = (days) => DAY_SETS[days] ?? String(days).split(",").map(words).join(", ");
const whenText = ({ days, start, end }) =>
  days ? `${daysText(days)}, ${start}–${end}` : span(start, end);
const LIMITS = ["min_temp_c", "max_temp_c", "thermostat_c"];
const ENERGY = asked("energy_kwh", "Energy used", "kWh", "100 km take about 20 kWh.");

function weeklyFields({ days }, from, until) {
  const sets = new Set([...Object.keys(DAY_SETS), ...WEEK, days]);
  return [
    { name: "days", label: "Days", type: "select", options: [...sets].map((d) => [d, daysText(d)]) },
    { name: "start", label: from, type: "clock", required: true },
    { name: "end", label: until, type: "clock", required: true },
  ];
}

function limitsText(period, device) {
  const [low, high] = ["min_temp_c", "max_temp_c"].map((name) => period[name] ?? device[name]);
  const own = period.thermostat_c === null ? "" : `, thermostat ${degrees(period.thermostat_c)}`;
  return `${degrees(low)} to ${degrees(high)}${own}`;
}

const journey = { what: "Uses", text: (trip) => amount(trip.energy_kwh, "kWh") };
const LISTS = {
  comfort: {
    title: "Comfort hours",
    caption: "Other limits for some hours, such as cooler nights. A later row overrules an earlier.",
    add: "Add hours",
    none: (device) => `Always ${bandText(device)}.`,
    what: "Limits",
    text: limitsText,
    fresh: { days: WEEK, start: "22:00", end: "06:00" },
    fields: (values) => [
      ...weeklyFields(values, "From", "Until"),
      ...[COLDEST, WARMEST].map((field) => ({ ...field, required: false, hint: "Empty: as usual." })),
      { ...thermostat(false), hint: "Only if its own programme holds another temperature then." },
    ],
  },
  commutes: {
    ...journey,
    title: "Regular trips",
    caption: "It is charged by the time it leaves.",
    add: "Add a regular trip",
    none: () => "None, so the agent takes it to be always plugged in.",
    fresh: { days: WEEK.slice(0, 5), start: "07:30", end: "16:30", energy_kwh: 8 },
    fields: (values) => [...weeklyFields(values, "Ready by", "Back at"), ENERGY],
  },
  trips: {
    ...journey,
    title: "Single trips",
    add: "Add a single trip",
    none: () => "None is planned.",
    fresh: { energy_kwh: 20 },
    fields: () => [
      { name: "start", label: "Ready by", type: "instant", required: true },
      { name: "end", label: "Back at", type: "instant", required: true },
      ENERGY,
    ],
  },
};

const isOver = (entry) => !entry.days && seconds(entry.end) <= now();

/** On the device as it now is, since the page may be old. */
async function replace(home, { id }, key, old, entry) {
  const { device } = await get(routeOf(home, { id }));
  const entries = device[key].filter((each) => !isOver(each));
  const at = entries.findIndex((each) => JSON.stringify(each) === JSON.stringify(old));
  entries.splice(at < 0 ? entries.length : at, 1, ...(entry ? [entry] : []));
  await saveDevice(home, { ...device, timezone: device.timezone ?? zone(), [key]: entries });
  announce(`${LISTS[key].title} are saved.`);
}

async function edit(home, device, key, old) {
  const { title, fresh, fields } = LISTS[key];
  const given = old ?? fresh;
  const values = given.days
    ? { ...given, days: String(given.days), start: asClock(given.start), end: asClock(given.end) }
    : given;
  const stored = (entry) => (entry.days ? { ...entry, days: entry.days.split(",") } : entry);
  async function save(entry) {
    if (key === "comfort" && LIMITS.every((name) => entry[name] === undefined)) {
      throw new Unreadable("min_temp_c: set this or another temperature, or nothing changes");
    }
    await replace(home, device, key, old, stored(entry));
  }
  await dialog(title, (close) =>
    form({
      values,
      fields: fields(values),
      submit: "Save",
      onSubmit: (entry) => save(entry).then(close),
      onCancel: close,
    }),
  );
  await refresh();
}

function periodCard(home, device, key, mayWrite) {
  const { title, caption, add, none, what, text } = LISTS[key];
  const ownZone = key !== "trips" && device.timezone && device.timezone !== zone();
  async function drop(entry) {
    if (!(await confirmed("Remove these times?", whenText(entry), "Remove"))) return;
    await replace(home, device, key, entry);
    await refresh();
  }
  const actions = (entry) =>
    row(button("Edit", () => edit(home, device, key, entry)), button("Remove", () => drop(entry)));
  return card(
    { title, caption },
    table({
      label: title,
      rows: device[key].filter((entry) => !isOver(entry)),
      empty: none(device),
      columns: [
        { label: ownZone ? `When (${device.timezone})` : "When", cell: whenText },
        { label: what, cell: (entry) => text(entry, device) },
        mayWrite && { label: "Action", cell: actions },
      ].filter(Boolean),
    }),
    mayWrite && row(button(add, () => edit(home, device, key))),
  );
}

export const periodCards = (home, device, mayWrite) =>
  Object.keys(LISTS).map((key) => device[key] && periodCard(home, device, key, mayWrite));
