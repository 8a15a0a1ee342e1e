// A file of meter readings: what was understood for each meter, and then storing them.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { go } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { duration, span } from "../kit/time.js";
import { announce, badge, card } from "../kit/ui.js";
import { amount, count, number, sentence } from "../kit/units.js";
import { uploadForm } from "../kit/upload.js";
import { LOAD_HINTS, SERIES_HINTS } from "./file-hints.js";

const PROSUMER = { name: "prosumer_id", label: "Prosumer", hint: "Its id, unless a column gives it." };
const DEVICE = {
  name: "device_id",
  label: "Device",
  hint: "Its id, unless a column gives it. A home’s other load is “household”.",
};

const readingsIn = ({ meters }) =>
  count(meters.reduce((sum, { load }) => sum + load.intervals, 0), "reading");

function understood({ meters }) {
  const notes = new Set(meters.flatMap(({ load }) => load.notes));
  const steps = ({ intervals, step_minutes: [minutes] }) =>
    `${number(intervals, 0)} of ${duration(60 * minutes)}`;
  const gaps = ({ gap_count }) => (gap_count ? badge("warn", count(gap_count, "gap")) : "None");
  return [
    h("h3", "What was understood"),
    table({
      label: "Meters",
      short: true,
      rows: meters,
      columns: [
        { label: "Device", cell: (meter) => meter.device_id },
        { label: "Prosumer", cell: (meter) => meter.prosumer_id },
        { label: "Span", unbroken: true, cell: ({ load }) => span(load.start, load.end) },
        { label: "Readings", number: true, cell: ({ load }) => steps(load) },
        { label: "Energy", number: true, cell: (meter) => amount(meter.energy_kwh, "kWh") },
        { label: "Peak", number: true, cell: ({ load }) => amount(load.max, "kW") },
        { label: "Gaps", number: true, cell: ({ load }) => gaps(load) },
      ],
    }),
    notes.size > 0 && h("ul.notes", [...notes].map((note) => h("li", sentence(note)))),
  ];
}

export default function uploadReadings({ cell, me }) {
  const [data, isAgent] = [path`/cells/${cell.id}/data`, me.role === "agent"];
  if (!isAgent && me.role !== "admin") return { redirect: data };
  const upload = uploadForm({
    label: "File",
    route: () => path`/cells/${cell.id}/readings/upload`,
    fields: [!me.scope.prosumer_id && PROSUMER, DEVICE],
    hints: [...SERIES_HINTS, ...LOAD_HINTS],
    query: ({ prosumer_id, device_id }) => ({ prosumer_id, device_id }),
    understood,
    store: (reply) => `Store ${readingsIn(reply)}`,
    done(reply) {
      announce(`Stored ${readingsIn(reply)}. The next settlement uses them.`);
      return go(isAgent ? path`/cells/${cell.id}/statements` : data);
    },
  });
  const caption =
    "Up to 40,000 readings of power, energy or a meter’s running total. One that differs from " +
    "a stored reading corrects it, and so its statement.";
  return {
    title: "Upload meter readings",
    trail: isAgent ? undefined : [[data, "Prices and data"]],
    body: card({ title: "Choose a file", caption }, upload),
  };
}
