// "Ready by", for an appliance or a charger.
import { get, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { formDialog } from "../../kit/forms.js";
import { asClock } from "../../kit/schema-form.js";
import { refresh } from "../../kit/shell.js";
import { announce, button } from "../../kit/ui.js";
import { when } from "../times.js";
import { readyBy } from "./doing.js";
import { KINDS, inWords, nameOf, routeOf } from "./kinds.js";

const FINISH_BY = { name: "finish_by", label: "Ready by", type: "clock", required: true };
const NOT_BEFORE = { name: "not_before", label: "Not before", type: "clock", hint: "Empty for any time." };
const ENERGY = {
  name: "energy_kwh",
  label: "Energy to charge",
  unit: "kWh",
  type: "number",
  hint: "100 km take about 20 kWh.",
};

async function ask(route, device) {
  const liked = await get(`${route}/preferences`);
  const asksEnergy = "energy_kwh" in device;
  async function onSubmit(wish) {
    // Or else an emptied field would fall back to the time that is remembered.
    if (liked.not_before && !wish.not_before) {
      await put(`${route}/preferences`, { ...liked, not_before: null });
    }
    const { finish_by: end, warnings } = await put(`${route}/ready`, wish);
    const done = `${nameOf(device)} is to be ready by ${when(end)}.`;
    announce([done, ...warnings.map(inWords)].join(" "), warnings.length ? "warn" : "good");
  }
  const kwh = readyBy(device) ? device.energy_kwh : (liked.energy_kwh ?? device.energy_kwh);
  await formDialog(`When must ${nameOf(device)} be ready?`, {
    intro: h("p", KINDS[device.type].session.instructions),
    values: {
      finish_by: asClock(liked.finish_by) ?? "07:00",
      ...(asksEnergy ? { energy_kwh: kwh } : { not_before: asClock(liked.not_before) }),
    },
    fields: [FINISH_BY, asksEnergy ? ENERGY : NOT_BEFORE],
    submit: "Save",
    onSubmit,
  });
  await refresh();
}

export function readyButtons(home, device) {
  if (KINDS[device.type].level !== "session") return [];
  const route = routeOf(home, device);
  if (!readyBy(device)) return [button("Ready by…", () => ask(route, device), "primary")];
  async function callOff() {
    await remove(`${route}/ready`);
    announce(`${nameOf(device)} no longer waits for a plan.`);
    await refresh();
  }
  return [button("Change time", () => ask(route, device)), button("Call off", callOff)];
}
