// The fields of a cell's settings, other than its goal.
import { locationLimits } from "./location-limits.js";

const figure = (name, label, unit, more) => ({ name, label, unit, type: "number", ...more });
const choice = (name, label, options, more) => ({ name, label, options, type: "select", ...more });
const NO_LIMIT = { hint: "Empty for none." };

export const SETTINGS = [
  {
    legend: "Limits",
    fields: [
      figure("limits.import_kw", "Import limit", "kW", NO_LIMIT),
      figure("limits.export_kw", "Export limit", "kW", NO_LIMIT),
      {
        name: "location_limits",
        label: "Limits by location",
        hint: "A location, such as a feeder, is named by its prosumers or their offers.",
        type: locationLimits,
        wide: true,
      },
    ],
  },
  {
    legend: "Name and timetable",
    folded: true,
    fields: [
      { name: "name", label: "Name" },
      { name: "timezone", label: "Time zone", required: true, hint: "Such as Europe/Copenhagen." },
      choice("slice_minutes", "Slice", [5, 15, 30, 60].map((length) => [length, `${length} min`])),
      figure("period_minutes", "Period", "min", { required: true, hint: "It plans once for each." }),
      figure("lead_minutes", "Lead time", "min", { required: true, hint: "How long before each period." }),
    ],
  },
  {
    legend: "Prices and planning",
    folded: true,
    fields: [
      choice("fill_prices", "Where prices are missing", [
        ["none", "Leave those offers unplanned"],
        ["previous", "Use the last price"],
      ]),
      figure("annual_base_load_kwh", "Yearly base load", "kWh", {
        hint: "Scales a generated profile, if no base load is uploaded.",
      }),
      figure("max_deviation_price_eur_per_kwh", "Most paid for deviating", "EUR/kWh", {
        hint: "An offer that asks more is rejected.",
      }),
      figure("max_shift_price_eur_per_hour", "Most paid for a moved start", "EUR/h", NO_LIMIT),
      choice("method.aggregation", "Method", [["pool", "Exact"], ["polygon", "Polygon aggregates"]]),
      figure("method.groups", "Polygon aggregates", undefined, {
        required: true,
        hint: "More keep more flexibility.",
        when: ({ method }) => method.aggregation === "polygon",
      }),
      figure("method.time_limit_seconds", "Longest search", "s", {
        hint: "Empty for half of the lead time, and 150 s at most.",
      }),
    ],
  },
];
