// The result of a connection test, with what to do about each fault.
import { post } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { button, dialog, facts, notice, row } from "../../kit/ui.js";
import { amount, number, sentence } from "../../kit/units.js";
import { KINDS, degrees, inWords, routeOf } from "../device/kinds.js";

const ADVICE = [
  [/password|not authori[sz]ed/, "Enter the user and the password that are set on the box."],
  [/connection was refused/, "Check the address and the port, and that its service is switched on."],
  [/host name is not known/, "Check the spelling, or use its IP address from your router's list."],
  [/^no answer|connection failed/, "Check its power, its address and the network."],
  [/^level /, "Check that the sensor is plugged in, and where the form says its value is."],
  [/^\w+_kwh? /, "Check the meter's channel, register or topic, and that it has a meter."],
  [/no relay/, "Check the relay's channel: Shelly counts from 0, and Tasmota from 1."],
  [/HTTP \d|not a JSON/, "Something else answers there. Check the address, and the make of the box."],
  [/register|coil/, "Check the unit and the address. Some manuals count one higher."],
  [/offline/, "The broker answers, but the device has left it. Check its power and its Wi-Fi."],
];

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

function boxResult(name, { values, outputs, problems }, named) {
  function fault(problem) {
    const text = problem.replace(/^\w+/, (word) => named[word]?.[0] ?? word);
    const advice = ADVICE.find(([pattern]) => pattern.test(problem))?.[1];
    return notice("bad", h("b", inWords(text)), " ", advice);
  }
  const state = (value) => ({ true: "On", false: "Off", null: "Shows nothing known" })[value] ?? value;
  return [
    h("h3", `Box “${name}”`),
    problems.map(fault),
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
