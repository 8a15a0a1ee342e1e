// JSON schemas in words. A nested one is built when it is opened, so it may contain itself.
import { h } from "../dom.js";

const LIMITS = {
  minimum: (n) => `at least ${n}`,
  exclusiveMinimum: (n) => `above ${n}`,
  maximum: (n) => `at most ${n}`,
  exclusiveMaximum: (n) => `below ${n}`,
  maxLength: (n) => `up to ${n} characters`,
  minItems: (n) => `${n} or more items`,
  maxItems: (n) => `up to ${n} items`,
  maxProperties: (n) => `up to ${n} keys`,
  pattern: (pattern) => `matching \`${pattern}\``,
};
let spec;
export const useSpec = (given) => (spec = given);

/** What a `$ref` points to, with its name. */
export function resolved({ $ref, ...own }) {
  if (!$ref) return own;
  const keys = $ref.split("/").slice(1);
  const target = keys.reduce((part, key) => part[key], spec);
  return { ...target, ...own, named: target.title ?? keys.at(-1) };
}

/** The schemas that a value may match. */
export function choices(given) {
  const schema = resolved(given);
  return (schema.anyOf ?? schema.oneOf)?.flatMap(choices) ?? [schema];
}

const valuesOf = (schema) =>
  [schema.items, schema.additionalProperties, ...Object.values(schema.patternProperties ?? {})]
    .find((inner) => inner?.constructor === Object);

/** A description's `code` as code. */
export const prose = (text = "") =>
  text.split("`").map((part, i) => (i % 2 ? h("code", part) : part));

const paragraph = (text) => text && h("p", prose(text));

function typeName(schema) {
  const literals = schema.enum ?? ("const" in schema ? [schema.const] : null);
  if (literals) return literals.map((value) => JSON.stringify(value)).join(" or ");
  if (schema.properties) return schema.named ?? "object";
  if (schema.prefixItems) return `[${schema.prefixItems.map(typeOf).join(", ")}]`;
  const inner = valuesOf(schema);
  if (!inner) return schema.format ?? schema.type ?? "anything";
  const of = choices(inner).length > 1 ? `(${typeOf(inner)})` : typeOf(inner);
  return `${schema.type === "array" ? "list" : "map"} of ${of}`;
}
const typeOf = (schema) => [...new Set(choices(schema).map(typeName))].join(" or ");

function limitsOf(schema) {
  const limits = choices(schema).flatMap((choice) =>
    Object.keys(LIMITS).filter((key) => key in choice).map((key) => LIMITS[key](choice[key])),
  );
  const usual = schema.default ?? null;
  if (usual !== null && typeof usual !== "object") limits.push(`by default \`${JSON.stringify(usual)}\``);
  return [...limits, schema.readOnly && "only in replies", schema.writeOnly && "never in replies"];
}

const objectsIn = (schema) =>
  choices(schema).flatMap((choice) =>
    choice.properties ? [choice] : valuesOf(choice) ? objectsIn(valuesOf(choice)) : [],
  );

export function onDemand(details, build) {
  details.addEventListener("toggle", () => details.append(build()), { once: true });
  return details;
}

function fieldsOf({ properties, required = [] }) {
  const each = Object.entries(properties);
  return propertyList(each.map(([name, schema]) => ({ name, schema, required: required.includes(name) })));
}

const nested = (object) =>
  onDemand(h("details.nested", h("summary", `Fields of ${typeName(object)}`)), () => fieldsOf(object));

/** [{ name, schema, required, in, description }], as OpenAPI gives parameters. */
export const propertyList = (properties) =>
  h(
    "ul.properties",
    properties.map(({ name, schema, required, in: place, description }) => {
      const kind = [typeOf(schema), place && `in the ${place}`, required && "required"];
      const traits = [...kind, ...limitsOf(schema)].filter(Boolean).join(", ");
      return h(
        "li",
        h("p", h("b", h("code", name)), " ", h("span.quiet", prose(traits))),
        paragraph(description ?? resolved(schema).description),
        objectsIn(schema).map(nested),
      );
    }),
  );

/** A body or a reply. */
export function schemaView(schema, { folded }) {
  const whole = resolved(schema);
  if (whole.properties && folded) return nested(whole);
  if (whole.properties) return [paragraph(whole.description), fieldsOf(whole)];
  return [h("p.quiet", typeOf(schema)), objectsIn(schema).map(nested)];
}

/** An outline to fill in: only what is required. */
export function outline(given, depth = 0) {
  const [schema] = choices(given);
  const known = schema.examples?.[0] ?? schema.const ?? schema.default ?? schema.enum?.[0];
  if (known !== undefined || depth > 6) return known ?? null;
  if (schema.type === "array") return schema.items ? [outline(schema.items, depth + 1)] : [];
  if (schema.type === "object") {
    const entry = (key) => [key, outline(schema.properties[key], depth + 1)];
    return Object.fromEntries((schema.required ?? []).map(entry));
  }
  if (schema.format === "date-time") return `${new Date().toISOString().slice(0, 13)}:00:00Z`;
  if (["integer", "number"].includes(schema.type)) return Math.max(schema.minimum ?? 0, 0);
  return schema.type === "boolean" ? false : "";
}
