// The objectives that a cell can plan for, and the fields of its goal. Both come from the service's
// JSON Schema of a goal, so an objective that is registered there needs no change to any page.
import { exchange } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { buildField } from "../kit/fields.js";
import { fromSchema, resolved } from "../kit/schema-form.js";

let root, goalSchema;

/** Call it once before the others. */
export async function loadGoals() {
  root ??= await exchange("schemas/GoalSettings");
  goalSchema = root.components.schemas.GoalSettings;
}

/** { title, description, unit, series, settings } of the objective with this name. */
export const objectiveOf = (name) => goalSchema.properties.objective["x-objectives"][name];

export const needsSeries = (cell, quantity) => objectiveOf(cell.goal.objective).series.includes(quantity);

/** The objective's value is then money, and any other's gain has a worth in EUR. */
export const isBill = (name) => !goalSchema.properties.worth_eur["x-when"].objective.includes(name);

/** This one seeks nothing, so its plans have no gain to show. */
export const keepsDefaults = (name) => name === "manual";

/** { fields, values, onSubmit } for the key `goal` of a form. See `fromSchema`. */
export function goalForm(goal, onSubmit) {
  // A setting that is asked only for some objectives is not optional for those.
  const properties = Object.entries(goalSchema.properties).map(([key, property]) => [
    key,
    property["x-when"] ? { ...resolved(property, root), nullable: false } : property,
  ]);
  const schema = { properties: { goal: { properties: Object.fromEntries(properties) } } };
  const { fields: [group], ...rest } = fromSchema(schema, { root, values: { goal }, onSubmit });
  return { ...rest, fields: [{ ...group, fields: group.fields.flatMap(adapted) }] };
}

// A form holds a choice as the number of its option.
const chosen = (index) => objectiveOf(goalSchema.properties.objective["x-choices"][index][0]);

function adapted(field) {
  if (field.fields) {
    return field.fields.map((inner) => ({ ...inner, label: `${field.legend} ${inner.label.toLowerCase()}` }));
  }
  if (field.name === "goal.objective") return { ...field, type: describedChoice };
  if (field.name !== "goal.worth_eur") return field;
  const units = new Set(field.schema["x-when"].objective.map((name) => objectiveOf(name).unit));
  return [...units].map((unit) => ({
    ...field,
    label: `Worth of one ${unit}`,
    hint: "A plan buys a deviation only if it gains more than it costs.",
    required: true,
    when: (typed) => field.when(typed) && chosen(typed.goal.objective).unit === unit,
  }));
}

/** The choice of an objective, above what the chosen one does. */
function describedChoice(field, value) {
  const { input, read } = buildField({ ...field, type: "select" }, value);
  const after = h("p.quiet.notes-of-field", chosen(read()).description);
  input.addEventListener("input", () => (after.textContent = chosen(read()).description));
  return { input, read, after };
}
