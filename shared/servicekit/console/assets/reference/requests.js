// An operation as a curl line, and as a form that sends it with the console's login.
import { Problem, login, readLogin, withQuery } from "../api.js";
import { h } from "../dom.js";
import { form } from "../forms.js";
import { loginForm } from "../login.js";
import { badge, confirmed, dialog, row } from "../ui.js";
import { amount } from "../units.js";
import { choices, outline } from "./schemas.js";

const MOST_SHOWN = 20_000;
const jsonSchema = ({ requestBody }) => requestBody?.content["application/json"]?.schema;
const placed = ({ parameters }, place) => parameters.filter((parameter) => parameter.in === place);

export function curlLine(operation) {
  const { method, path, requestBody } = operation;
  const variable = (name) => `$${name.toUpperCase()}`;
  const needed = placed(operation, "query").filter(({ required }) => required);
  const query = needed.map(({ name }, i) => `${i ? "&" : "?"}${name}=${variable(name)}`).join("");
  const address = new URL(".", location) + path.slice(1).replace(/{(\w+)}/g, (_, name) => variable(name));
  const json = jsonSchema(operation);
  return [
    `curl ${method === "GET" ? "" : `-X ${method} `}"${address}${query}"`,
    operation["x-roles"] && '-H "Authorization: Bearer $TOKEN"',
    requestBody && `-H "Content-Type: ${Object.keys(requestBody.content)[0]}"`,
    requestBody && (json ? `-d '${JSON.stringify(outline(json))}'` : "--data-binary @FILE"),
  ].filter(Boolean).join(" \\\n    ");
}

function fieldOf({ name, required, schema }) {
  const [{ enum: values, type, format }] = choices(schema);
  const options = (values ?? (type === "boolean" ? [true, false] : null))?.map((v) => [v, String(v)]);
  return {
    name,
    label: name,
    required,
    hint: format === "date-time" && "Such as 2024-01-16T18:00:00+01:00.",
    ...(options && { type: "select", options: required ? options : [[null, "Not given"], ...options] }),
  };
}

async function shown(reply) {
  const [blob, type] = [await reply.blob(), reply.headers.get("Content-Type") ?? ""];
  const isWhole = blob.size <= MOST_SHOWN;
  const text = /json|^text/.test(type) ? await blob.slice(0, MOST_SHOWN).text() : "";
  const tidy = text && isWhole && type.includes("json") ? JSON.stringify(JSON.parse(text), null, 2) : text;
  const save = (text === "" || !isWhole) && blob.size > 0 &&
    h("a", { href: URL.createObjectURL(blob), download: "reply" }, "Save the whole reply");
  return [
    row(badge(reply.ok ? "good" : "bad", `Status ${reply.status}`), amount(blob.size, "bytes", 0), save),
    tidy && h("pre.reply", { tabindex: 0, role: "group", "aria-label": "The reply" }, tidy),
  ];
}

async function send(operation, values) {
  const { method, path } = operation;
  const given = (place) => placed(operation, place)
    .map(({ name }) => [name, values[name]])
    .filter(([, value]) => value !== undefined);
  const filled = path.replace(/{(\w+)}/g, (_, name) => encodeURIComponent(values[name]));
  // A browser would resolve these, and call another route.
  if (/\/\.\.?(\/|$)/.test(filled)) throw new Problem({ status: 0, detail: "an id cannot be . or .." });
  const me = await readLogin();
  const logIn = () => dialog("Log in", (close) => loginForm(() => close(true)));
  if (operation["x-roles"] && !me && !(await logIn())) return undefined;
  const warning = "This is no trial: it changes the service's data, in your name.";
  if (method !== "GET" && !(await confirmed(`${method} ${filled}?`, warning, "Send"))) return undefined;
  const headers = [...given("header"), ["X-CSRF-Token", login.me?.csrf]];
  if (values.$body) headers.push(["Content-Type", Object.keys(operation.requestBody.content)[0]]);
  const address = withQuery(filled.slice(1), Object.fromEntries(given("query")));
  const reply = await fetch(address, { method, headers, body: values.$body }).catch(() => {
    throw new Problem({ status: 0, detail: "the request did not get through" });
  });
  return shown(reply);
}

export function tryIt(operation) {
  const [{ requestBody: body, parameters }, json] = [operation, jsonSchema(operation)];
  const kind = json ? { label: "Body", type: "textarea" } : { label: "File", type: "file" };
  return form({
    fields: [
      ...parameters.map(fieldOf),
      body && { name: "$body", ...kind, required: body.required, wide: true },
    ],
    values: json ? { $body: JSON.stringify(outline(json), null, 2) } : {},
    submit: "Send request",
    onSubmit: (values) => send(operation, values),
  });
}
