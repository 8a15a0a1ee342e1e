// A FlexOffer in a form. What the form does not show, such as a store's state, stays as it is.
import { Unreadable, buildField, readNumber } from "../kit/fields.js";
import { seconds } from "../kit/time.js";
import { areaField } from "./bid-offers.js";

const FREE = { decrease_eur_per_kwh: 0, increase_eur_per_kwh: 0 };
const LARGEST_FILE_BYTES = 2 ** 22;

function perSlice(field, value) {
  const { input, read } = buildField({ ...field, type: "text" }, [value ?? []].flat().join(" "));
  function numbers() {
    const all = read()?.split(/,?\s+|\s*;\s*/).map(readNumber);
    return all?.length === 1 ? all[0] : all;
  }
  return { input, read: numbers };
}

export function flexValues({ delivery }, stored) {
  if (!stored) return { slices: delivery.slices, default_schedule: { start: delivery.start } };
  const isFixed = seconds(stored.earliest_start) === seconds(stored.default_schedule.start);
  const earliest_start = isFixed ? undefined : stored.earliest_start;
  const deviation_prices = stored.deviation_prices ?? FREE;
  return { ...stored, slices: stored.max_energy_kwh.length, earliest_start, deviation_prices };
}

export function flexFields(auction, stored) {
  const kWh = stored?.vector === "heat" ? "kWh of heat" : "kWh";
  const field = (name, label, type, more) => ({ name: `flex_offer.${name}`, label, type, ...more });
  const series = (name, label, unit, more) => field(name, label, perSlice, { unit, ...more });
  const each = { required: true, hint: "One number for all slices, or one for each, with spaces." };
  const limit = { required: true, hint: "The least that a seller takes, or the most that a buyer pays." };
  const further = [
    field("total_energy.min_kwh", "Least in all", "number", { unit: kWh, signed: true }),
    field("total_energy.max_kwh", "Most in all", "number", { unit: kWh, signed: true }),
    field("earliest_start", "Earliest start", "instant"),
    field("latest_start", "Latest start", "instant"),
    field("deviation_prices.shift_eur_per_hour", "Price of moving", "number", { unit: "EUR/h" }),
  ];
  return {
    legend: "The schedule, and how far it may change",
    fields: [
      { ...areaField(auction, "flex_offer.location"), required: true },
      field("default_schedule.start", "Usual start", "instant", { required: true }),
      field("slices", "Slices", "number", {
        required: true,
        hint: `Of ${auction.delivery.slice_minutes} minutes. Any outside the delivery take the rebound.`,
      }),
      series("default_schedule.energy_kwh", "Usual energy", `${kWh} a slice`, each),
      series("min_energy_kwh", "Least energy", `${kWh} a slice`, { hint: "Empty for 0, negative for production." }),
      series("max_energy_kwh", "Most energy", `${kWh} a slice`, { required: true }),
      series("deviation_prices.decrease_eur_per_kwh", "Price of using less", `EUR/${kWh}`, limit),
      series("deviation_prices.increase_eur_per_kwh", "Price of using more", `EUR/${kWh}`, limit),
      { legend: "A total, or a start that may move", folded: true, fields: further },
    ],
  };
}

export function flexOfferOf({ id, flex_offer: { slices, ...offer } }, { delivery }) {
  if (!Number.isInteger(slices) || slices < 1 || slices > 300) {
    throw new Unreadable("must be a whole number from 1 to 300", "flex_offer.slices");
  }
  const list = (value) => (Array.isArray(value) ? value : Array(slices).fill(value));
  const { default_schedule: usual, total_energy: total } = offer;
  if (list(offer.max_energy_kwh).length !== slices) {
    throw new Unreadable(`needs one number, or ${slices}`, "flex_offer.max_energy_kwh");
  }
  return {
    id,
    ...offer,
    slice_minutes: delivery.slice_minutes,
    earliest_start: offer.earliest_start ?? usual.start,
    max_energy_kwh: list(offer.max_energy_kwh),
    default_schedule: { ...usual, energy_kwh: list(usual.energy_kwh) },
    total_energy: Object.keys(total ?? {}).length ? total : null,
  };
}

export async function flexOfferIn(file) {
  if (file.size > LARGEST_FILE_BYTES) throw new Unreadable("is larger than 4 MiB", "file");
  return file.text().then(JSON.parse).catch(() => {
    throw new Unreadable("cannot be read as JSON", "file");
  });
}
