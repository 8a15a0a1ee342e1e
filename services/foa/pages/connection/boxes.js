// Between a wiring's boxes and the form's values.
import { Unreadable } from "../../kit/fields.js";
import { KINDS } from "../device/kinds.js";

export const MAKES = {
  shelly: "Shelly",
  tasmota: "Tasmota",
  modbus: "Modbus TCP",
  mqtt: "MQTT",
  home_assistant: "Home Assistant",
};

const isOnlyShown = ({ discovery_prefix: prefix, sensors, relays, mode, setpoint }) =>
  prefix && !(Object.keys(sensors).length || relays.length || mode || setpoint);
export const makeOf = (box) => (isOnlyShown(box) ? "home_assistant" : box.driver);

/** The first box is taken to do all: to switch, to count and to read the temperature. */
export function newBox(make, device, isFirst) {
  if (make === "home_assistant") return { driver: "mqtt", discovery_prefix: "homeassistant" };
  if (!isFirst || !["shelly", "tasmota"].includes(make)) return { driver: make };
  const roles = device.sg_ready ? ["sg_ready_1", "sg_ready_2"] : ["supply"];
  const isShelly = make === "shelly";
  const probe = { level: { field: isShelly ? "temperature:100.tC" : "DS18B20.Temperature" } };
  return {
    driver: make,
    ...(isShelly ? { meter_channels: [0] } : { meter: true }),
    relays: roles.map((role, index) => ({ role, channel: index + (isShelly ? 0 : 1) })),
    sensors: KINDS[device.type].level === "temperature" ? probe : {},
  };
}

export const asValues = (box) =>
  box.meter_channels ? { ...box, meter_channels: box.meter_channels.join(" ") } : box;

const PLACES = ["address", "topic", "field", "command_topic", "state_topic", "preset"];
const isUsed = (part) => PLACES.some((name) => (part?.[name] ?? null) !== null);

/** A sensor or an output that names no place is left out. */
export function asBox(values, place) {
  const box = {
    ...values,
    sensors: Object.fromEntries(Object.entries(values.sensors ?? {}).filter(([, s]) => isUsed(s))),
    relays: Object.values(values.relays ?? {}).filter((relay) => relay.role),
  };
  for (const name of ["mode", "setpoint", "timer"]) if (!isUsed(box[name])) delete box[name];
  if (box.mode?.preset) box.mode = { preset: box.mode.preset };
  if (box.meter_channels) {
    if (!/^\d+([ ,]+\d+)*$/.test(box.meter_channels)) {
      throw new Unreadable(`${place}.meter_channels: write numbers, such as 0 1`);
    }
    box.meter_channels = box.meter_channels.split(/[ ,]+/).map(Number);
  }
  return box;
}
