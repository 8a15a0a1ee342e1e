// A driver's faults in a household's words, and what to do about each.
import { inWords } from "../device/kinds.js";

const NETWORK = "Check its power, its address and the network.";
/** By the fault's code. */
const ADVICE = {
  login_refused: "Enter the user and the password that are set on the box.",
  connection_refused: "Check the address and the port, and that its service is switched on.",
  unknown_host: "Check the spelling, or use its IP address from your router's list.",
  no_answer: NETWORK,
  connection_failed: NETWORK,
  no_such_relay: "Check the relay's channel. Some makes count from 0, and others from 1.",
  unexpected_reply: "Something else answers there. Check the address, and the make of the box.",
  register_refused: "Check the unit and the address. Some manuals count one higher.",
  offline: "The broker answers, but the device has left it. Check its power and its Wi-Fi.",
};
const SENSOR = "Check that the sensor is plugged in, and where the form says its value is.";
const METER = "Check the meter's channel, register or topic, and that it has a meter.";

export function adviceFor({ code, quantity }) {
  if (quantity) return quantity === "level" ? SENSOR : METER;
  return ADVICE[code];
}

/** What is wrong, for a device's `health` that has a `detail`. */
export function faultText({ fault, detail }) {
  if (!fault?.quantity) return inWords(detail);
  const subject = fault.quantity === "level" ? "the sensor" : "the meter";
  return inWords(`${fault.box ? `box "${fault.box}": ` : ""}${subject} ${fault.cause}`);
}
