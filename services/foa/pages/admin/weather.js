import { path } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { requireId } from "../../kit/ids.js";
import { table } from "../../kit/tables.js";
import { now, seconds, span } from "../../kit/time.js";
import { announce, badge, facts, notice } from "../../kit/ui.js";
import { amount } from "../../kit/units.js";
import { READING_HINTS, uploadForm } from "../../kit/upload.js";
import { degrees, inWords } from "../device/kinds.js";

const coversNow = ({ start, end }) => seconds(start) <= now() && now() < seconds(end);
const state = (weather) =>
  coversNow(weather) ? badge("good", "Current") : badge("bad", "Not for now");

const understood = ({ temperature: air, irradiance: sun }) => [
  facts([
    ["Read as", air.format],
    ["Covers", span(air.start, air.end)],
    ["Temperature", `${degrees(air.min)} to ${degrees(air.max)}`],
    ["Sunshine", sun ? `Up to ${amount(sun.max, "W/m²")}` : "None, so not for solar panels"],
  ]),
  !coversNow(air) && notice("warn", "It does not cover the present."),
  air.notes.map((note) => h("p.quiet", inWords(note))),
];

export const weatherForm = (done) =>
  uploadForm({
    label: "Weather file",
    route: ({ id }) => path`/weather/${requireId(id)}/upload`,
    values: { id: "local" },
    fields: [{ name: "id", label: "Place", required: true, hint: "Its old forecast goes." }],
    hints: READING_HINTS,
    understood,
    store: "Save the forecast",
    done() {
      announce("The forecast is saved.");
      return done();
    },
  });

export const weatherTable = (rows) =>
  table({
    label: "Forecasts",
    rows,
    empty: "None of your own. That is fine if the manager has a weather feed.",
    columns: [
      { label: "Place", cell: (weather) => weather.id },
      { label: "Covers", cell: ({ start, end }) => span(start, end) },
      { label: "Sunshine", cell: (weather) => (weather.has_irradiance ? "Yes" : "No") },
      { label: "State", cell: state },
    ],
  });
