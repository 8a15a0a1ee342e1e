// Builds a form from a JSON Schema as pydantic writes it. See `fromSchema`.
import { Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { Unreadable, buildField, readNumber } from "./fields.js";
import { causeOf, valueAt } from "./forms.js";
import { button, confirmed, row } from "./ui.js";
import { amount, number, sentence, words } from "./units.js";

/**
 * Gives { fields, values, onSubmit }, to be spread into `form` or `formDialog`.
 *   values: what is being changed; none for something new. What the form does not ask is kept.
 *   onSubmit: gets the values in the schema's shape
 *   root: the document that a `$ref` points into, if that is not `schema`
 *
 * `title` is the label and `description` the help. A name's ending gives the unit, as in `_kw`.
 * `format` may be date-time, date, time, month, password or textarea. A property may also have:
 *   x-unit: the unit. With "%", a share is typed in percent.
 *   x-choices: [[value, label]], which makes it a choice, or labels an enum or a union's tags
 *   x-suggested: what a new form starts with in place of `default`; null leaves it empty
 *   x-usual: [low, high]. A changed answer outside them must be confirmed.
 *   x-advanced: true folds it away under "More details"
 *   x-hidden: true leaves it out
 *   x-when: { sibling: [values] }, so that it is asked only while the sibling has one of these
 */
export function fromSchema(schema, { values, onSubmit, root = schema }) {
  const part = partOf(schema, values, { root, name: "", path: "", applies: () => true });
  const inputs = flat(part.fields);
  const start = {};
  for (const { name, value } of inputs) {
    const keys = name.split(".");
    keys.slice(0, -1).reduce((inner, key) => (inner[key] ??= {}), start)[keys.at(-1)] = value;
  }
  async function submit(typed) {
    const answers = answersOf(inputs, getter(typed));
    try {
      refuse(answers, (answer) => answer.fault ?? outOfBounds(answer));
      await confirmUnusual(answers);
      return await onSubmit(part.read(getter(typed)));
    } catch (problem) {
      if (problem.errors) problem.errors = problem.errors.map((error) => placed(error, answers));
      throw problem;
    }
  }
  return { fields: part.fields.map(withCondition), values: start, onSubmit: submit };
}

const getter = (typed) => (name) => valueAt(typed, name);
const flat = (fields) => fields.flatMap((field) => (field.fields ? flat(field.fields) : field));
const joined = (...names) => names.filter((name) => name !== "").join(".");
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

const withCondition = (field) => ({
  ...field,
  ...(field.fields && { fields: field.fields.map(withCondition) }),
  when: (typed) => flat([field]).some(({ applies }) => applies(getter(typed))),
});

/** The schema with its `$ref` followed, and `nullable` in place of a union with null. */
export function resolved(schema, root) {
  const { $ref, anyOf, ...own } = schema;
  if ($ref) {
    const target = $ref.split("/").slice(1).reduce((inner, key) => inner[key], root);
    return { ...resolved(target, root), title: undefined, ...own };
  }
  const others = anyOf?.filter(({ type }) => type !== "null");
  if (!others) return schema;
  const nullable = others.length < anyOf.length;
  return { ...(others.length === 1 && resolved(others[0], root)), ...own, nullable };
}

const UNITS = {
  eur_per_mwh: "EUR/MWh",
  eur_per_kwh: "EUR/kWh",
  eur_per_kw: "EUR/kW",
  eur: "EUR",
  kwh: "kWh",
  kw: "kW",
  c: "°C",
  k: "°C",
  deg: "°",
  m2: "m²",
  litres: "litres",
  seconds: "seconds",
  minutes: "minutes",
  hours: "hours",
  share: "%",
};

function caption(schema, key = "") {
  // A ratio such as `_k_per_kw` is not in kW.
  const ending = Object.keys(UNITS).find(
    (unit) => key.endsWith(`_${unit}`) && !key.endsWith(`_per_${unit}`),
  );
  const isOwn = schema.title && schema.title.toLowerCase() !== key.replaceAll("_", " ");
  return {
    label: isOwn ? schema.title : words(ending ? key.slice(0, -ending.length - 1) : key),
    hint: schema.description?.replaceAll("`", ""),
    unit: schema["x-unit"] ?? UNITS[ending],
  };
}

/**
 * A part is { fields, read(get) }, where `get(name)` gives what one input holds. In `place`,
 * `path` leads to the value, and `name` also has each union's tag, as pydantic's errors do.
 */
function partOf(given, value, place) {
  const schema = resolved(given, place.root);
  if (schema["x-hidden"]) return { fields: [], read: () => value };
  if ("const" in schema && !schema.nullable) return { fields: [], read: () => schema.const };
  const suggested = "x-suggested" in schema ? schema["x-suggested"] : schema.default;
  const start = value === undefined ? suggested : value;
  const build = schema.discriminator ? union : schema.properties ? object : single;
  return build(schema, start, { ...place, ...caption(schema, place.key) });
}

function members(schema, value, place) {
  const parts = {};
  const [main, advanced] = [[], []];
  for (const [key, property] of Object.entries(schema.properties)) {
    const conditions = Object.entries(property["x-when"] ?? {});
    const applies = (get) =>
      place.applies(get) &&
      conditions.every(([sibling, wanted]) => wanted.includes(parts[sibling].read(get) ?? null));
    const part = partOf(property, value?.[key], {
      root: place.root,
      key,
      name: joined(place.name, key),
      path: joined(place.path, key),
      required: schema.required?.includes(key),
      applies,
    });
    parts[key] = { read: (get) => (applies(get) ? part.read(get) : undefined) };
    (property["x-advanced"] ? advanced : main).push(...part.fields);
  }
  if (advanced.length) main.push({ legend: "More details", folded: true, fields: advanced });
  function read(get) {
    const asked = Object.entries(parts).map(([key, part]) => [key, part.read(get)]);
    const all = Object.entries({ ...value, ...Object.fromEntries(asked) });
    return Object.fromEntries(all.filter(([, each]) => each !== undefined));
  }
  return { fields: main, read };
}

const grouped = ({ key, label }, fields) =>
  key && fields.length ? [{ legend: label, fields }] : fields;

function object(schema, value, place) {
  if (!schema.nullable) {
    const { fields, read } = members(schema, value, place);
    return { fields: grouped(place, fields), read };
  }
  const name = joined(place.name, "$given");
  const applies = (get) => place.applies(get) && get(name);
  const { fields, read } = members(schema, value, { ...place, applies });
  return {
    fields: [{ ...place, name, type: "checkbox", required: false, value: Boolean(value) }, ...fields],
    read: (get) => (get(name) ? read(get) : null),
  };
}

function union(schema, value, place) {
  const { propertyName: key, mapping } = schema.discriminator;
  const labels = new Map(schema["x-choices"]);
  const name = joined(place.name, key);
  const variants = Object.entries(mapping).map(([tag, $ref]) => {
    const applies = (get) => place.applies(get) && get(name) === tag;
    const own = value?.[key] === tag ? value : undefined;
    const inner = { ...place, name: joined(place.name, tag), applies };
    const { properties, ...variant } = resolved({ $ref }, place.root);
    const { [key]: _, ...others } = properties;
    return { tag, ...members({ ...variant, properties: others }, own, inner) };
  });
  const options = variants.map(({ tag }) => [tag, labels.get(tag) ?? words(tag)]);
  const choice = {
    ...place,
    name,
    path: joined(place.path, key),
    label: place.label || words(key),
    type: "select",
    options: schema.nullable ? [[null, labels.get(null) ?? "None"], ...options] : options,
    required: false,
    value: value?.[key],
  };
  function read(get) {
    const variant = variants.find(({ tag }) => tag === get(name));
    return variant ? { ...variant.read(get), [key]: variant.tag } : null;
  }
  return { fields: [choice, ...variants.flatMap(({ fields }) => fields)], read };
}

function single(schema, value, place) {
  const { decode = (typed) => typed, ...control } = controlFor(schema, value, place);
  const field = { ...place, schema, value, ...control };
  // Left out, it would take its default again.
  const empty = schema.nullable && (schema.default ?? null) !== null ? null : undefined;
  const read = (get) => (get(field.name) === undefined ? empty : decode(get(field.name)));
  return { fields: [field], read };
}

const FORMATS = { "date-time": "instant", time: "clock" };
const PLAIN_FORMATS = ["date", "month", "password", "textarea"];

/** A time of day as its input takes it. */
export const asClock = (time) => time?.padStart(5, "0").replace("24:00", "00:00");

function controlFor(schema, value, place) {
  if (schema["x-choices"] || schema.enum || "const" in schema) return choice(schema, value, place);
  if (schema.type === "boolean") return { type: "checkbox", required: false };
  if (schema.type === "number" || schema.type === "integer") {
    const [low, high] = [schema.minimum ?? schema.exclusiveMinimum, schema.maximum];
    if (place.unit !== "%") return { type: "number", signed: !(low >= 0) };
    return { type: "percent", range: [100 * (low ?? 0), 100 * (high ?? 1)] };
  }
  if (schema.type === "string") {
    const { format } = schema;
    const type = FORMATS[format] ?? (PLAIN_FORMATS.includes(format) ? format : "text");
    return { type, value: type === "clock" ? asClock(value) : value };
  }
  const item = schema.items && resolved(schema.items, place.root);
  if (item?.properties || item?.discriminator) return list(schema, value ?? [], place);
  if (["number", "integer", "string"].includes(item?.type)) {
    const parse = item.type === "string" ? String : readNumber;
    const separator = item.type === "string" ? /\s*[,;]\s*/ : /,?\s+|;\s*/;
    const split = (text) => text.split(separator).filter(Boolean).map(parse);
    return { type: parsed("input", value?.join(", "), split) };
  }
  const text = (value ?? null) === null ? "" : JSON.stringify(value);
  return { type: parsed("textarea", text, readJson), wide: true };
}

/** Options are numbered, since a value may be null or a list. */
function choice(schema, value, { unit }) {
  const options = [...(schema["x-choices"] ?? [])];
  const lacks = (wanted) => !options.some(([own]) => same(own, wanted));
  const allowed = schema.enum ?? ("const" in schema ? [schema.const] : []);
  if (schema.nullable && lacks(null)) options.unshift([null, "None"]);
  const text = (own) => (unit ? amount(own, unit) : [own].flat().map(String).map(words).join(", "));
  for (const own of [...allowed, value ?? null]) {
    if (own !== null && lacks(own)) options.push([own, text(own)]);
  }
  return {
    type: "select",
    unit: undefined,
    options: options.map(([, label], index) => [index, label]),
    value: options.findIndex(([own]) => same(own, value ?? null)),
    decode: (index) => options[index][0],
  };
}

const parsed = (tag, text, parse) => () => {
  const input = h(tag, { autocomplete: "off" });
  input.value = text ?? "";
  return { input, read: () => (input.value.trim() ? parse(input.value.trim()) : undefined) };
};

function readJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Unreadable("is not valid JSON");
  }
}

/** A list of objects: one input of the form, with rows that can be added and removed. */
function list(schema, items, place) {
  const rows = [];
  const [box, input] = [h("div.stack"), h("div.stack", { role: "group", tabindex: -1 })];
  const add = button("Add a row", () => {
    rows.push(listRow(schema.items, undefined, place.root));
    changed();
    rows.at(-1).controls[0]?.input.focus();
  });
  function draw() {
    add.hidden = rows.length >= schema.maxItems;
    fill(box, rows.map(({ content }, index) => {
      const remove = button("Remove", () => {
        rows.splice(index, 1);
        changed();
        add.focus();
      });
      return h("fieldset.stack", h("legend", `Row ${index + 1}`), content, row(remove));
    }));
  }
  function changed() {
    draw();
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }
  rows.push(...items.map((item) => listRow(schema.items, item, place.root)));
  draw();
  fill(input, box, row(add)).ariaLabel = place.label;
  const read = () => rows.map((each) => each.read());
  return { type: () => ({ input, read }), rows, wide: true, value: undefined };
}

function listRow(schema, item, root) {
  const part = partOf(schema, item, { root, name: "", path: "", applies: () => true });
  const controls = flat(part.fields).map((field) => buildField(field, field.value));
  const get = (name) => tryReading(controls.find((control) => control.name === name)).answer;
  function oninput() {
    for (const control of controls) control.element.hidden = !control.applies(get);
  }
  oninput();
  const content = h("div.fields", { oninput }, controls.map(({ element }) => element));
  return { content, controls, get, read: () => part.read(get) };
}

function tryReading(control) {
  try {
    return { answer: control.read() };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { fault: error.message };
  }
}

/** Every input that is asked, with its `answer`. Those in a list's rows come with `showError`. */
function answersOf(inputs, get) {
  return inputs.filter(({ applies }) => applies(get)).flatMap((input) => {
    input.showError?.("");
    const own = { ...input, ...(input.read ? tryReading(input) : { answer: get(input.name) }) };
    const inner = (input.rows ?? []).flatMap((each, index) =>
      answersOf(each.controls, each.get).map((answer) => ({
        ...answer,
        name: joined(input.name, index, answer.name),
        path: joined(input.path, index, answer.path),
        label: `${input.label}, row ${index + 1}, ${answer.label}`,
      })),
    );
    return [own, ...inner];
  });
}

function outOfBounds({ type, schema, answer }) {
  if (type !== "number" || answer === undefined) return null;
  const { minimum, maximum, exclusiveMinimum: over, exclusiveMaximum: under } = schema;
  if (schema.type === "integer" && !Number.isInteger(answer)) return "must be a whole number";
  if (answer < minimum) return `must be at least ${minimum}`;
  if (answer > maximum) return `must be at most ${maximum}`;
  if (answer <= over) return `must be over ${over}`;
  return answer >= under ? `must be under ${under}` : null;
}

function refuse(answers, causeOf) {
  const errors = answers.map((answer) => ({ field: answer.name, cause: causeOf(answer) }));
  const found = errors.filter(({ cause }) => cause);
  if (found.length) throw new Problem({ status: 422, detail: found[0].cause, errors: found });
}

/** Such as °F for °C, watts for kW, or a forgotten minus. */
function doubt({ schema, answer, value, unit = "" }) {
  const [low, high] = schema?.["x-usual"] ?? [];
  if (answer === value || !(answer < low || answer > high)) return null;
  return `is ${amount(answer, unit)}, and ${number(low)} to ${amount(high, unit)} is usual`;
}

async function confirmUnusual(answers) {
  const doubts = answers.filter(doubt).map((answer) => `“${answer.label}” ${doubt(answer)}.`);
  if (!doubts.length || (await confirmed("Is that right?", doubts.join(" "), "Save it anyway"))) return;
  refuse(answers, doubt);
}

/** The error, with the name of the input that its `field` means, whatever precedes that. */
function placed(error, answers) {
  const field = `.${error.field}.`.replace(/\[(\d+)\]/g, ".$1");
  const fit = ({ name, path }) =>
    Math.max(...[name, path].map((own) => (field.includes(`.${own}.`) ? own.length : 0)));
  const [best] = answers.filter(fit).sort((one, other) => fit(other) - fit(one));
  if (!best) {
    // A row of a list that this form does not show.
    const [, list, index] = /(\w+)\[(\d+)\]/.exec(error.field) ?? [];
    return list ? { ...error, field: `${list}, row ${Number(index) + 1}` } : error;
  }
  if (!best.showError) return { ...error, field: best.name };
  best.showError(sentence(causeOf(error)));
  return { cause: `${best.label}: ${causeOf(error)}` };
}
