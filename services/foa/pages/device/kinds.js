// Each type of device in a household's words.
import { path } from "../../kit/api.js";
import { inLocalTime } from "../../kit/time.js";
import { amount, percent, sentence, words } from "../../kit/units.js";

const heats = { uses: "Heating", rests: "Resting", level: "temperature" };
const cools = { uses: "Cooling", rests: "Resting", level: "temperature" };
const charges = { uses: "Charging", rests: "Not charging", level: "charge" };

/** `uses`, `rests` and `gives` say what it does while it draws power, none, or feeds in. */
export const KINDS = {
  heat_pump: { ...heats, label: "Heat pump", about: "Heats your rooms.", of: "indoors" },
  water_heater: { ...heats, label: "Water heater", about: "An electric tank.", of: "in the tank" },
  tank_heat_pump: {
    ...heats,
    label: "Heat pump with a tank",
    about: "Switches on and off to keep a tank hot.",
    of: "in the tank",
  },
  hvac: {
    ...heats,
    uses: "Running",
    label: "Air conditioner",
    about: "Cools, heats or both.",
    of: "indoors",
  },
  ev: {
    ...charges,
    level: "session",
    label: "Car charger",
    about: "For any car. When you plug in, you say when it must be ready.",
  },
  car: {
    ...charges,
    gives: "Feeding the house",
    label: "Electric car",
    about: "For a car that reports its charge. You enter your trips once.",
  },
  battery: {
    ...charges,
    rests: "Resting",
    gives: "Discharging",
    label: "Home battery",
    about: "Stores electricity for later.",
  },
  pv: {
    rests: "Not producing",
    gives: "Producing",
    label: "Solar panels",
    about: "Can be turned down when feeding in costs money.",
  },
  appliance: {
    uses: "Running",
    rests: "Waiting",
    level: "session",
    label: "Dishwasher, washer or dryer",
    short: "Appliance",
    about: "You load it, and say when it must be done.",
  },
  pool_pump: {
    uses: "Pumping",
    rests: "Resting",
    label: "Pool pump",
    about: "Runs some hours of each day.",
  },
  fridge: { ...cools, label: "Fridge", about: "Cools a little earlier or later.", of: "inside" },
  freezer: { ...cools, label: "Freezer", about: "Cools a little earlier or later.", of: "inside" },
  state_space: {
    uses: "Running",
    rests: "Resting",
    gives: "Feeding in",
    level: "other",
    label: "Custom device",
    of: "as its model counts",
  },
};

/** Name, colour and meaning of each SG-Ready mode. */
export const MODES = {
  blocked: ["Paused", "blue", "It stays off, and the house lives on its stored heat."],
  limited: ["Turned down", "sky", "It heats as usual, but with less power."],
  normal: ["Normal", "grey", "It follows its own thermostat."],
  recommended: ["Storing heat", "orange", "It heats a little above the thermostat."],
  forced: ["Full power", "rust", "It heats as much as it can, within your limits."],
};

export const kindName = ({ type }) => KINDS[type].short ?? KINDS[type].label;
export const nameOf = (device) => device.name ?? words(device.id.replaceAll("-", "_"));
export const pageOf = (home, device) => home.at + path`/devices/${device.id}`;
export const routeOf = (home, device) => home.api + path`/devices/${device.id}`;
export const trailTo = (home, device) =>
  [[home.at, "Home"], device && [pageOf(home, device), nameOf(device)]].filter(Boolean);

export const degrees = (value, digits) => amount(value, "°C", digits);
export const bandText = (band) => `${degrees(band.min_temp_c)} to ${degrees(band.max_temp_c)}`;

export function levelText(device, value, digits) {
  const { level } = KINDS[device.type];
  if (level === "charge") return percent(value / device.capacity_kwh);
  if (level === "other") return amount(value, "units", digits);
  return level === "temperature" ? degrees(value, digits) : amount(value, "kWh", digits);
}

/** One of the agent's own messages, with its times on the home's clock. */
export const inWords = (text) =>
  sentence(inLocalTime(text))
    .replace(/(\d) K\b/g, "$1\u00a0°C")
    .replace(/[.]?$/, ".");
