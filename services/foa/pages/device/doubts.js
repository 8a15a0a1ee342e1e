// Answers that are allowed but unlikely in a home, such as °F, watts or a forgotten minus.
import { valueAt } from "../../kit/forms.js";
import { confirmed } from "../../kit/ui.js";
import { amount, number } from "../../kit/units.js";

const temperatures = (low, high) =>
  ({ min_temp_c: [low, high], max_temp_c: [low, high], thermostat_c: [low, high] });
const ROOM = { ...temperatures(5, 32), "answers.area_m2": [10, 1000] };
const TANK = { ...temperatures(30, 90), tank_litres: [10, 3000] };
const SIZES = { max_power_kw: [0.02, 50], heat_kw: [0.5, 100], capacity_kwh: [0.5, 250] };
const USUAL = {
  heat_pump: ROOM,
  hvac: ROOM,
  water_heater: { ...TANK, max_temp_c: [50, 90] },
  tank_heat_pump: TANK,
  fridge: temperatures(0, 14),
  freezer: temperatures(-35, -10),
  ev: { energy_kwh: [1, 150] },
  pv: { peak_kw: [0.2, 100] },
  appliance: { "answers.minutes": [10, 480], "answers.kwh": [0.05, 10] },
};

/** Whether the answers may be saved. Only those that differ from `before` are asked about. */
export async function areMeant(type, fields, given, before) {
  const usual = { ...SIZES, ...USUAL[type] };
  const doubts = fields.flatMap((field) => field?.fields ?? field).flatMap((field) => {
    if (!usual[field?.name]) return [];
    const [value, [low, high]] = [valueAt(given, field.name), usual[field.name]];
    if (value === valueAt(before, field.name) || !(value < low || value > high)) return [];
    const range = `${number(low)} to ${amount(high, field.unit)}`;
    return `“${field.label}” is ${amount(value, field.unit)}, and ${range} is usual.`;
  });
  return !doubts.length || confirmed("Is that right?", doubts.join(" "), "Save it anyway");
}
