// The makes of box that can be chosen: one for each of the agent's drivers, and Home Assistant.
import { get } from "../../kit/api.js";
import { resolved } from "../../kit/schema-form.js";
import { words } from "../../kit/units.js";
import { KINDS } from "../device/kinds.js";

const FOR_HOME_ASSISTANT = ["host", "port", "user", "password", "tls", "discovery_prefix"];

/** By id, each as { label, schema, root, start }. Home Assistant is the last. */
export async function loadMakes() {
  const root = await get("/drivers/schema");
  const makes = {};
  for (const variant of root.oneOf) {
    const schema = resolved(variant, root);
    const { const: driver, title, "x-help": isLabelled } = schema.properties.driver;
    const label = isLabelled === undefined ? words(driver) : title;
    makes[driver] = { label, schema, root, start: { driver } };
  }
  return { ...makes, home_assistant: homeAssistant(makes.mqtt) };
}

/** An MQTT box that only shows the device. */
function homeAssistant({ schema, root }) {
  const properties = Object.fromEntries(FOR_HOME_ASSISTANT.map((key) => [key, schema.properties[key]]));
  properties.discovery_prefix = { ...properties.discovery_prefix, "x-help": "As a rule, homeassistant." };
  return {
    label: "Home Assistant",
    schema: { properties, required: ["host", "discovery_prefix"] },
    root,
    start: { driver: "mqtt", discovery_prefix: "homeassistant" },
  };
}

const isOnlyShown = ({ discovery_prefix: prefix, sensors, relays, mode, setpoint }) =>
  prefix && !(Object.keys(sensors).length || relays.length || mode || setpoint);
export const makeOf = (box) => (isOnlyShown(box) ? "home_assistant" : box.driver);

/** The first box is taken to do all: to switch, to count and to read the temperature. */
export function newBox({ schema, start }, device, isFirst) {
  const { relays, sensors, ...others } = (isFirst && schema.properties.driver?.["x-first-box"]) || {};
  const roles = device.sg_ready ? ["sg_ready_1", "sg_ready_2"] : ["supply"];
  return {
    ...start,
    ...others,
    ...(relays && { relays: roles.map((role, index) => ({ ...relays[index], role })) }),
    ...(sensors && KINDS[device.type].level === "temperature" && { sensors }),
  };
}
