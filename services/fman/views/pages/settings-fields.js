// The fields of a cell's settings.
import { locationLimits } from "./location-limits.js";

const OBJECTIVES = [
  ["cost", "The lowest bill"],
  ["co2", "The least CO₂"],
  ["peak", "The lowest peak"],
  ["balance", "Use local power locally"],
  ["target", "Follow the target load"],
  ["most_energy", "The most energy in a window"],
  ["least_energy", "The least energy in a window"],
  ["manual", "Only keep the limits"],
];
const WORTH_OF = { kg: ["co2"], kW: ["peak"], kWh: ["balance", "target", "most_energy", "least_energy", "manual"] };

export const hasWindow = ({ goal }) => goal.objective.endsWith("_energy");
const figure = (name, label, unit, more) => ({ name, label, unit, type: "number", ...more });
const choice = (name, label, options, more) => ({ name, label, options, type: "select", ...more });
const edge = (name, label) => ({ name, label, type: "instant", required: true, when: hasWindow });
const NO_LIMIT = { hint: "Empty for none." };

export const SETTINGS = [
  {
    legend: "Goal",
    fields: [
      choice("goal.objective", "Plan for", OBJECTIVES),
      ...Object.entries(WORTH_OF).map(([unit, objectives]) =>
        figure("goal.worth_eur", `Worth of one ${unit}`, "EUR", {
          required: true,
          hint: "A plan buys a deviation only if it gains more than it costs.",
          when: ({ goal }) => objectives.includes(goal.objective),
        }),
      ),
      edge("goal.window.start", "Window from"),
      edge("goal.window.end", "Window until"),
      figure("goal.tariff_eur_per_mwh", "Tariff on import", "EUR/MWh", {
        signed: true,
        hint: "On top of the price.",
      }),
      figure("goal.export_price_eur_per_mwh", "Price of export", "EUR/MWh", {
        signed: true,
        hint: "Empty for the same as the price.",
      }),
    ],
  },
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
