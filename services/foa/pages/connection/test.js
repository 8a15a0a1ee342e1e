// The result of a connection test, with what to do about each fault.
import { post } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { button, dialog, facts, notice, row } from "../../kit/ui.js";
import { amount, number, sentence } from "../../kit/units.js";
import { KINDS, degrees, inWords, routeOf } from "../device/kinds.js";
import { adviceFor } from "./faults.js";

function quantities({ type }) {
  const [name, show] = {
    temperature: ["Temperature", degrees],
    charge: ["Charge", (value) => amount(value, "kWh")],
  }[KINDS[type].level] ?? ["Level", number];
  return {
    level: [name, show],
    power_kw: ["Power", (value) => amount(value, "kW")],
    imported_kwh: ["Total used", (value) => amount(value, "kWh")],
    exported_kwh: ["Total fed in", (value) => amount(value, "kWh")],
  };
}

function boxResult(name, { values, outputs, faults }, named) {
  function faultNotice(fault) {
    const text = fault.quantity ? `${named[fault.quantity][0]} ${fault.cause}` : fault.cause;
    return notice("bad", h("b", inWords(text)), " ", adviceFor(fault));
  }
  const state = (value) => ({ true: "On", false: "Off", null: "Shows nothing known" })[value] ?? value;
  return [
    h("h3", `Box “${name}”`),
    faults.map(faultNotice),
    facts([
      ...Object.entries(named).map(([key, [label, show]]) => [label, key in values && show(values[key])]),
      ...Object.entries(outputs).map(([key, value]) => [sentence(key), String(state(value))]),
    ]),
  ];
}

export async function testResult(home, device) {
  const { ok, boxes } = await post(`${routeOf(home, device)}/wiring/test`);
  return [
    ok && notice("good", "The connection works. Check that these values are right."),
    Object.entries(boxes).map(([name, box]) => boxResult(name, box, quantities(device))),
    h("p.quiet", "The test only reads. Nothing was switched."),
  ];
}

export const testButton = (home, device) =>
  button("Test the connection", async () => {
    const result = await testResult(home, device);
    await dialog("Connection test", (close) => [result, row(button("Close", close, "primary"))]);
  });
