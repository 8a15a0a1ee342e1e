// "Ready by", for an appliance or a charger.
import { get, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/forms.js";
import { refresh } from "../../kit/shell.js";
import { announce, button, dialog } from "../../kit/ui.js";
import { when } from "../times.js";
import { readyBy } from "./doing.js";
import { KINDS, inWords, nameOf, routeOf } from "./kinds.js";
import { asClock } from "./questions.js";

const HOW = {
  ev: "Plug the car in first. It charges at the best times before it must be ready.",
  appliance:
    "Load it and start its programme first. The agent cuts its power until the best time, " +
    "so it must be one that goes on after a power cut.",
};

async function ask(route, device) {
  const liked = await get(`${route}/preferences`);
  const isCar = device.type === "ev";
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
  await dialog(`When must ${nameOf(device)} be ready?`, (close) => [
    h("p", HOW[device.type]),
    form({
      values: {
        finish_by: asClock(liked.finish_by) ?? "07:00",
        ...(isCar ? { energy_kwh: kwh } : { not_before: asClock(liked.not_before) }),
      },
      fields: [
        { name: "finish_by", label: "Ready by", type: "clock", required: true },
        isCar
          ? {
              name: "energy_kwh",
              label: "Energy to charge",
              unit: "kWh",
              type: "number",
              hint: "100 km take about 20 kWh.",
            }
          : { name: "not_before", label: "Not before", type: "clock", hint: "Empty for any time." },
      ],
      submit: "Save",
      onSubmit: (wish) => onSubmit(wish).then(close),
      onCancel: close,
    }),
  ]);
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
