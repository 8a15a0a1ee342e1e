// A file of prices or another series: what was understood, and then storing it.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { go } from "../kit/shell.js";
import { duration, span } from "../kit/time.js";
import { announce, card, facts, notice } from "../kit/ui.js";
import { amount, count, sentence } from "../kit/units.js";
import { uploadForm } from "../kit/upload.js";
import { LOAD_HINTS, SERIES_HINTS } from "./file-hints.js";
import { QUANTITIES, seriesChart } from "./quantities.js";
import { dayOf } from "./spans.js";

const onlyForLoad = (field) => ({ ...field, when: ({ quantity }) => quantity.endsWith("_kw") });

const HINTS = [
  ...SERIES_HINTS,
  { name: "exchange_rate", label: "Exchange rate", hint: "In EUR, such as DKK=0.134." },
  { name: "area", label: "Area", hint: "Such as DK1, in a file with several." },
  ...[
    ...LOAD_HINTS,
    { name: "profile", label: "Standard profile", hint: "Such as H25." },
    { name: "year", label: "Year", type: "number", hint: "On which a profile is laid." },
    { name: "annual_kwh", label: "Scale a profile to", type: "number", unit: "kWh a year" },
  ].map(onlyForLoad),
];

function zoneText(ofFormat, given) {
  if (ofFormat) return `${ofFormat}, by the file’s format`;
  return given ? `${given}, where the file names none` : "As the file states";
}

function gapsNotice({ gaps, gap_count }) {
  const more = gap_count > gaps.length ? ", and more" : "";
  const times = gaps.map(({ start, end }) => span(start, end)).join("; ");
  const text = `The file has ${count(gap_count, "gap")}: ${times}${more}.`;
  return notice("warn", `${text} What the cell holds there stays.`);
}

function understood({ series, timezone, outline }, given) {
  const { unit } = QUANTITIES[given.quantity];
  const [low, mean, high] = [series.min, series.mean, series.max].map((n) => amount(n, unit));
  const steps = series.step_minutes.map((minutes) => duration(60 * minutes)).join(" or ");
  return [
    h("h3", "What was understood"),
    facts([
      ["Format", sentence(series.format)],
      ["Area", series.area],
      ["Column", series.column],
      ["Unit", series.unit === unit ? `Stored as ${unit}` : `${series.unit}, stored as ${unit}`],
      ["Time zone", zoneText(timezone, given.timezone)],
      ["Span", span(series.start, series.end)],
      ["Values", `${count(series.intervals, "interval")} of ${steps}`],
      ["Range", `${low} to ${high}, with a mean of ${mean}`],
      ["Gaps", !series.gap_count && "None"],
    ]),
    series.gap_count > 0 && gapsNotice(series),
    series.notes.length > 0 && h("ul.notes", series.notes.map((note) => h("li", sentence(note)))),
    seriesChart(given.quantity, outline, series),
  ];
}

export default function uploadSeries({ cell, query, mayWrite }) {
  const base = path`/cells/${cell.id}`;
  if (!mayWrite) return { redirect: `${base}/data` };
  const locations = Object.keys(cell.location_limits);
  const upload = uploadForm({
    label: "File",
    route: ({ quantity }) => `${base}/series/${quantity}/upload`,
    values: { quantity: query.quantity, location: query.location },
    fields: [
      {
        name: "quantity",
        label: "The file holds",
        type: "select",
        options: Object.entries(QUANTITIES).map(([name, { label }]) => [name, label]),
      },
      locations.length > 0 && {
        name: "location",
        label: "For",
        type: "select",
        options: [[null, "The whole cell"], ...locations.map((name) => [name, name])],
        when: ({ quantity }) => QUANTITIES[quantity].byLocation,
      },
    ],
    hints: HINTS,
    query: ({ location }) => ({ location }),
    understood,
    store: ({ series }) => `Store ${count(series.intervals, "value")}`,
    done({ series }, { quantity, location }) {
      announce(`Stored ${count(series.intervals, "value")}.`);
      return go(`${base}/data/series/${quantity}`, { location, day: dayOf(series.start) });
    },
  });
  const caption =
    "A market’s export as it is, or your own spreadsheet: CSV, xlsx, JSON, XML or " +
    "zip. Storing it overwrites the times that it has values for.";
  return {
    title: "Upload prices or a series",
    trail: [[`${base}/data`, "Prices and data"]],
    body: card({ title: "Choose a file", caption }, upload),
  };
}
