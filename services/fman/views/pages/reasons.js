// Shows a service's message in a page's terms. Only the API's field names, times and slice numbers
// in it are translated, so the sentence around them may be worded in any way.
import { inLocalTime } from "../kit/time.js";
import { sentence, words } from "../kit/units.js";

// A name with a colon becomes the subject of the cause that follows it.
const FIELD_LABELS = new Map(Object.entries({
  "default_schedule:": "its own default schedule",
  "earliest_start:": "its earliest start",
  "deviation_prices.shift_eur_per_hour": "its price to move its start by an hour",
  "deviation_prices.increase_eur_per_kwh": "its price to draw more",
  "deviation_prices.decrease_eur_per_kwh": "its price to draw less",
  min_energy_kwh: "the least energy (kWh)",
  max_energy_kwh: "the most energy (kWh)",
  min_active_energy_kwh: "the least energy while on (kWh)",
  total_energy: "the total energy (kWh)",
  "state.low": "the state's lower bound",
  "state.high": "the state's upper bound",
  "state.final_low": "the least final state",
  "state.means": "the least mean state",
  "switching.modes": "the modes",
  "switching.min_run_minutes": "a mode's shortest run",
  "switching.blocks.max_minutes_per_day": "the blocked time allowed a day",
  "switching.blocks.max_minutes": "the longest block",
  "switching.blocks.max_per_day": "the blocks allowed a day",
  device_id: "its device",
  prosumer_id: "its prosumer",
}));
// What stands in quotes is a user's own name for something, and is left alone.
const TOKENS = /"[^"]*"|\bslice (\d+)|\b([a-z]+(?:[._][a-z]+)+)\b(:?)/g;

/** A message about an offer, with its fields by their labels and its slices counted from one. */
export const offerMessage = (message) =>
  inLocalTime(message).replace(TOKENS, (token, slice, name, colon) => {
    if (slice) return `slice ${Number(slice) + 1}`;
    return FIELD_LABELS.get(token) ?? (FIELD_LABELS.has(name) ? FIELD_LABELS.get(name) + colon : token);
  });

/** Any other message as a sentence. The name of a field before it is put in words. */
export const asSentence = (message) => sentence(inLocalTime(message).replace(/^[a-z_]+:/, words));
