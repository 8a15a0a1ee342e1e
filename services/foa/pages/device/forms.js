// One form for adding and for changing a device.
import { Unreadable } from "../../kit/fields.js";
import { form } from "../../kit/forms.js";
import { go } from "../../kit/shell.js";
import { announce } from "../../kit/ui.js";
import { areMeant } from "./doubts.js";
import { HEAT_FORMS } from "./heat_forms.js";
import { nameOf, pageOf } from "./kinds.js";
import { POWER_FORMS } from "./power_forms.js";
import { saveDevice } from "./saving.js";

/**
 *   defaults: of a new device. A type without them comes only from a fleet file.
 *   main, more: (isNew, values) => the fields that are asked first, and those folded away
 *   shown: (stored device) => values that the form needs beside the device's own
 *   derived: (device, answers, the old values if any) => the fields that follow from the answers
 */
export const FORMS = { ...HEAT_FORMS, ...POWER_FORMS };
const WITH_TIMES_OF_DAY = ["heat_pump", "hvac", "water_heater", "tank_heat_pump", "car", "pool_pump"];

function requireSensible(answers, type) {
  const mayBeZero = type === "tank_heat_pump";
  for (const [name, value] of Object.entries(answers)) {
    const isTooSmall = value < 0 || (value === 0 && !mayBeZero);
    if (isTooSmall) throw new Unreadable(`answers.${name}: must be over 0`);
  }
}

export function deviceForm(home, given, isNew) {
  const { defaults, main, more, shown, derived } = FORMS[given.type];
  const values = isNew ? { ...defaults, ...given } : { ...given, ...shown?.(given) };
  const hasClock = WITH_TIMES_OF_DAY.includes(given.type);
  if (hasClock) values.timezone ??= home.timezone;
  const folded = [
    ...(more?.(isNew, values) ?? []),
    hasClock && { name: "timezone", label: "Time zone", required: true, hint: "Such as Europe/Berlin." },
  ].filter(Boolean);
  const fields = [
    { name: "name", label: "Name", required: isNew },
    ...main(isNew, values),
    folded.length > 0 && { legend: "More details", folded: true, fields: folded },
  ];
  async function onSubmit(typed) {
    const { answers = {}, ...device } = typed;
    requireSensible(answers, device.type);
    if (!(await areMeant(device.type, fields, typed, values))) return;
    await saveDevice(home, { ...device, ...derived?.(device, answers, isNew ? null : values) });
    announce(`${nameOf(device)} is ${isNew ? "added" : "saved"}.`);
    // So that Back does not lead to a form that would add it again.
    location.replace(`#${pageOf(home, device)}`);
  }
  return form({
    values,
    fields,
    submit: isNew ? "Add device" : "Save",
    onSubmit,
    onCancel: () => go(isNew ? home.at : pageOf(home, given)),
  });
}
