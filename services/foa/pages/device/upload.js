// The page that adds devices from a fleet file.
import { h } from "../../kit/dom.js";
import { go } from "../../kit/shell.js";
import { table } from "../../kit/tables.js";
import { announce, badge, notice } from "../../kit/ui.js";
import { amount, count } from "../../kit/units.js";
import { READING_HINTS, uploadForm } from "../../kit/upload.js";
import { bandText, inWords, kindName, nameOf, trailTo } from "./kinds.js";

const SIZES = {
  max_power_kw: "kW",
  peak_kw: "kWp",
  heat_kw: "kW of heat",
  capacity_kwh: "kWh",
  energy_kwh: "kWh to charge",
  tank_litres: "litres",
};

const mainFigures = (device) =>
  Object.entries(SIZES)
    .filter(([name]) => name in device)
    .map(([name, unit]) => amount(device[name], unit))
    .concat("min_temp_c" in device ? bandText(device) : [])
    .join(", ");

const understood = ({ added, replaced, devices, notes }) => [
  h("p", `${count(added.length, "new device")}, and ${replaced.length} to replace.`),
  notes.map((note) => notice("warn", inWords(note))),
  table({
    label: "Devices in the file",
    rows: devices,
    short: true,
    columns: [
      { label: "Device", cell: (device) => [nameOf(device), h("p.quiet", kindName(device))] },
      { label: "Understood as", cell: mainFigures },
      {
        label: "Effect",
        cell: ({ id }) => (added.includes(id) ? badge("good", "New") : badge("warn", "Replaces")),
      },
    ],
  }),
];

export default ({ home }) => ({
  title: "Devices from a file",
  subtitle: "A spreadsheet with a row for each device, or JSON or YAML. Other devices stay.",
  trail: [...trailTo(home), [`${home.at}/add`, "Add a device"]],
  body: h(
    "div.card",
    uploadForm({
      label: "Fleet file",
      route: () => `${home.api}/devices/upload`,
      hints: READING_HINTS,
      values: { timezone: home.timezone },
      understood,
      store: "Save these devices",
      done({ devices }) {
        announce(`Saved ${count(devices.length, "device")}.`);
        go(home.at);
      },
    }),
  ),
});
