// What the reader of a series may have to be told.
import { READING_HINTS, hintChoice } from "../kit/upload.js";

export const SERIES_HINTS = [
  ...READING_HINTS,
  { name: "unit", label: "Unit", hint: "Such as EUR/MWh, ct/kWh or kW." },
  { name: "column", label: "Column", hint: "Of the values, by name or number." },
  hintChoice("stamps", "A time marks", ["start", "Its interval’s start"], ["end", "Its interval’s end"]),
  { name: "start", label: "Leave out before", type: "instant" },
  { name: "end", label: "Leave out from", type: "instant" },
];

export const LOAD_HINTS = [
  hintChoice(
    "values",
    "Each value is",
    ["intervals", "For one interval"],
    ["samples", "A sample, held until the next"],
    ["totals", "A meter’s running total"],
  ),
  hintChoice("flow", "A positive load is", ["consumption", "Consumed"], ["production", "Produced"]),
  { name: "meter", label: "Meter", hint: "In a file with several." },
  { name: "max_gap_minutes", label: "Longest silence", type: "number", unit: "min" },
];
