// Each type of device in a household's words.
import { get, path } from "../../kit/api.js";
import { inLocalTime } from "../../kit/time.js";
import { amount, percent, sentence, words } from "../../kit/units.js";

/**
 * By `type`: the model's `Wording`, with `needs_weather`, `period_lists`, and the schema of the
 * `form` that adds one, if any does.
 */
export const KINDS = await get("/device-types");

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
