// The form of one box, from its driver's schema. The hints are described in drivers/form.py.
//
// Each sensor and output is a "part": a group of fields that is sent only if it is filled in.
import { resolved } from "../../kit/schema-form.js";
import { words } from "../../kit/units.js";
import { KINDS } from "../device/kinds.js";

const LEVELS = { temperature: "Temperature, in °C", charge: "Charge, in kWh", other: "Its reading" };
const METERS = { power_kw: "Power, in kW", imported_kwh: "Meter total, in kWh" };
const LEAST_ROWS = 2;
const REMOVE = { type: "boolean", title: "Remove this box" };

export const levelSensor = (device) => LEVELS[KINDS[device.type].level];

const isNested = ({ type, items }) => type === "object" || Boolean(items?.$ref);
const orderOf = (property) => property["x-order"] ?? (isNested(property) ? 10 : 0);

/** A schema's properties as [key, schema], in the order in which they are asked. */
const propertiesOf = (schema, root) =>
  Object.entries(schema.properties)
    .map(([key, given]) => [key, resolved(given, root)])
    .map(([key, own]) => [key, { ...own, description: own["x-help"] ?? own.description }])
    .sort(([, one], [, other]) => orderOf(one) - orderOf(other));

/** The parts that a box's property consists of, or null if it is a plain field. */
function partsOf(key, property, value, device, root) {
  const { title = words(key), "x-folded": folded } = property;
  if (key === "sensors") {
    const titles = { level: levelSensor(device), ...METERS };
    const quantities = property["x-quantities"] ?? Object.keys(titles);
    return quantities.filter((quantity) => titles[quantity]).map((quantity) => ({
      path: [key, quantity],
      title: titles[quantity],
      schema: resolved(property.additionalProperties, root),
      value: value?.[quantity],
      folded: quantity === "imported_kwh",
      help: property["x-help"],
    }));
  }
  if (property.properties) return [{ path: [key], title, schema: property, value, folded }];
  const schema = property.items && resolved(property.items, root);
  if (!schema?.properties) return null;
  return Array.from({ length: Math.max(value?.length ?? 0, LEAST_ROWS) }, (_, index) => ({
    path: [key, index],
    title: `${title} ${index + 1}`,
    schema,
    value: value?.[index],
    folded,
  }));
}

/** Nothing in it is required, since the whole part may be left empty. `help` is its first field's. */
function partSchema({ title, schema, help }, root) {
  const properties = propertiesOf(schema, root);
  if (help) properties.find(([, own]) => !own["x-hidden"])[1].description = help;
  const { role } = Object.fromEntries(properties);
  if (role) role["x-choices"] = [[null, "Not used"], ...(role["x-choices"] ?? [])];
  return { title, properties: Object.fromEntries(properties) };
}

function isFilledIn({ properties, required }, value) {
  if (properties.role) return Boolean(value.role);
  const text = (each) => JSON.stringify(each ?? null);
  const isChanged = (key) => key in value && text(value[key]) !== text(properties[key].default);
  return (required ?? Object.keys(properties)).some(isChanged);
}

/**
 * Gives the `schema` and `values` for `fromSchema`, and:
 *   read(answers): the box to send
 *   fieldOf(field): the form's name for a field of the box that was last read
 *   fold(group): folds the unused parts in the group that `fromSchema` made
 */
export function boxForm({ schema, root }, device, box, { title, removable }) {
  const [properties, values, parts] = [{}, { ...box }, []];
  for (const [key, property] of propertiesOf(schema, root)) {
    if (property["x-hidden"] || (property["x-needs"] && !device[property["x-needs"]])) continue;
    const own = partsOf(key, property, box[key], device, root);
    if (!own) properties[key] = property;
    for (const part of own ?? []) {
      const name = part.path.join(".");
      properties[name] = partSchema(part, root);
      values[name] = part.value ?? undefined;
      parts.push({ ...part, name });
    }
  }
  if (removable) for (const each of Object.values(properties)) each["x-when"] = { removed: [false] };

  // An unused row is not sent, so the API numbers the rows after it differently.
  let namesOfSentRows = {};
  function read({ removed, ...answers }) {
    const sent = structuredClone(answers);
    namesOfSentRows = {};
    for (const { name, path: [key, place], schema: own } of parts) {
      const used = isFilledIn(own, answers[name]) ? answers[name] : undefined;
      delete sent[name];
      if (typeof place === "number") {
        if (place === 0) sent[key] = [];
        if (used) namesOfSentRows[`${key}[${sent[key].push(used) - 1}]`] = name;
      } else {
        sent[key] = place ? { ...sent[key], [place]: used } : used;
      }
    }
    return sent;
  }

  function fold(group) {
    for (const part of parts.filter(({ folded, value }) => folded && !value)) {
      group.fields.find(({ legend }) => legend === part.title).folded = true;
    }
  }

  const all = { ...(removable && { removed: REMOVE }), ...properties };
  return {
    schema: { title, properties: all, required: schema.required },
    values,
    read,
    fieldOf: (field) => field.replace(/^\w+\[\d+\]/, (row) => namesOfSentRows[row] ?? row),
    fold,
  };
}
