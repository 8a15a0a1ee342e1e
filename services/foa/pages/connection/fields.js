// The form of one box. Its fields have the API's names, so that what they leave out is kept.
import { KINDS } from "../device/kinds.js";
import { SIGNED, check, choice, optional } from "../device/questions.js";

const text = (name, label, hint) => ({ name, label, hint });
const factor = (name, hint) => optional(name, "Multiply by", null, hint, SIGNED);
const within = (place, fields) =>
  fields.filter(Boolean).map((field) =>
    field.fields
      ? { ...field, fields: within(place, field.fields) }
      : { ...field, name: `${place}.${field.name}` },
  );
const part = (legend, place, fields, folded) => ({ legend, folded, fields: within(place, fields) });

const ROLES = [
  [null, "Not used"],
  ["supply", "Its power supply"],
  ["sg_ready_1", "SG-Ready contact 1"],
  ["sg_ready_2", "SG-Ready contact 2"],
  ["run", "A start signal"],
  ["steered", "Remote control"],
];
const PRESETS = [
  [null, "None of these"],
  ["daikin_altherma", "Daikin Altherma"],
  ["daikin_air_to_air", "Daikin air to air"],
  ["dimplex_wpm", "Dimplex WPM"],
  ["lg_therma_v", "LG Therma V"],
  ["stiebel_eltron_isg", "Stiebel Eltron ISG"],
];
const NUMBER_TYPES = [16, 32, 64]
  .flatMap((bits) => [`int${bits}`, `uint${bits}`, bits > 16 && `float${bits}`])
  .filter(Boolean)
  .map((type) => [type, type]);
const REGISTER = [
  optional("address", "Register", null, "Counted from 0."),
  choice("type", "Type of number", NUMBER_TYPES),
  choice("word_order", "Word order", [["big", "High word first"], ["little", "Low word first"]]),
];
const TOPICS = [text("command_topic", "Topic for commands"), text("state_topic", "Topic of its state")];
const SETPOINT = [
  optional("scale", "Value for 1 kW", null, "1000 for W, 1.449 for A on three phases.", SIGNED),
  optional("rest", "Value when not steered", null, null, SIGNED),
];

const LEVELS = { temperature: "Temperature, in °C", charge: "Charge, in kWh", other: "Its reading" };
export const levelSensor = (device) => LEVELS[KINDS[device.type].level];

function sensors(device, fields, withMeter) {
  const level = levelSensor(device);
  return [
    level && part(level, "sensors.level", fields),
    withMeter && part("Power, in kW", "sensors.power_kw", fields),
    withMeter && part("Meter total, in kWh", "sensors.imported_kwh", fields, true),
  ];
}

const relays = (box, fields, folded) =>
  Array.from({ length: Math.max(box.relays?.length ?? 0, 2) }, (_, index) =>
    part(
      `Switch ${index + 1}`,
      `relays.${index}`,
      [choice("role", "Wired to", ROLES), ...fields, check("inverted", "On and off are swapped")],
      folded && !box.relays?.[index],
    ),
  );

function address(host, withLogin = true) {
  const hint = "If the box has one. It is never shown again.";
  return [
    { ...text("host", host, "A name or an IP address."), required: true },
    optional("port", "Port", null, "Empty for the usual one."),
    withLogin && text("user", "User"),
    withLogin && { ...text("password", "Password", hint), type: "password" },
  ];
}

const web = (meter, example) => (device, box) => [
  ...address("Address"),
  meter,
  ...sensors(device, [
    text("field", "Sensor", `Such as ${example}. Empty if it has none.`),
    factor("scale"),
  ]),
  ...relays(box, [optional("channel", "Relay channel")]),
];
const broker = [...address("Broker's address"), check("tls", "Encrypt with TLS")];
const prefix = (hint) => text("discovery_prefix", "Home Assistant's prefix", hint);

const FIELDS = {
  shelly: web(
    text("meter_channels", "Meter channels", "Such as 0, or 0 1 2. Empty if it does not count."),
    "temperature:100.tC, or ext_temperature.0.tC on a first-generation box",
  ),
  tasmota: web(check("meter", "Its meter counts this device"), "DS18B20.Temperature"),
  modbus: (device, box) => [
    ...address("Address", false),
    optional("unit", "Unit number", null, "Empty for the usual one."),
    device.sg_ready && choice("mode.preset", "Make of heat pump", PRESETS),
    ...sensors(
      device,
      [
        REGISTER[0],
        factor("scale", "0.1 if it counts tenths."),
        choice("table", "Table", [["input", "Input"], ["holding", "Holding"]]),
        ...REGISTER.slice(1),
      ],
      true,
    ),
    part("Setting its power", "setpoint", [...REGISTER, ...SETPOINT], !box.setpoint),
    ...relays(
      box,
      [REGISTER[0], choice("table", "Table", [["coil", "Coil"], ["holding", "Holding"]])],
      true,
    ),
    part("Its own timer, which ends a command", "timer", REGISTER, !box.timer),
    check("accept_no_timer", "It has no timer", "If the agent dies, its last command then stays."),
  ],
  mqtt: (device, box) => [
    ...broker,
    prefix("Write homeassistant to see the device there."),
    ...sensors(
      device,
      [text("topic", "Topic"), text("field", "Field", "If the message is JSON."), factor("scale")],
      true,
    ),
    ...relays(box, TOPICS, true),
    part("Setting its mode", "mode", TOPICS, !box.mode),
    part("Setting its power", "setpoint", [...TOPICS, ...SETPOINT], !box.setpoint),
  ],
  home_assistant: () => [...broker, { ...prefix("As a rule, homeassistant."), required: true }],
};

export const boxFields = (place, make, device, box) => within(place, FIELDS[make](device, box));
