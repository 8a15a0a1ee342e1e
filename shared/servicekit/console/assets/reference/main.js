// The API reference: the service's OpenAPI spec, by tag. It needs no login.
import { exchange } from "../api.js";
import { h } from "../dom.js";
import { buildField } from "../fields.js";
import { card, row } from "../ui.js";
import { count, sentence } from "../units.js";
import { operationView } from "./operation.js";
import { prose, useSpec } from "./schemas.js";

const BASICS =
  "Send `Authorization: Bearer` and a token. Every instant carries its zone. A list is " +
  "`{items, next}`: pass `next` as `after` for more. Errors are RFC 9457 problem documents.";

const spec = useSpec(await exchange("openapi.json"));
const operations = Object.entries(spec.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, given]) => {
    const operation = { parameters: [], ...given, path, method: method.toUpperCase() };
    const [tag = "other"] = given.tags ?? [];
    const text = [method, path, tag, given.operationId, given.description].join(" ").toLowerCase();
    return { tag, text, roles: given["x-roles"], element: operationView(operation) };
  }),
);
const groups = [...Map.groupBy(operations, ({ tag }) => tag)].map(([tag, members]) => ({
  members,
  element: card(sentence(tag), h("div", members.map(({ element }) => element))),
}));

const allRoles = [...new Set(operations.flatMap(({ roles }) => roles ?? []))].sort();
const options = [[null, "Any"], ...allRoles.map((name) => [name, name])];
const search = buildField({ label: "Filter", hint: "Words of a method, path or description." });
const role = buildField({ label: "Role", type: "select", options });
const found = h("p.quiet", { role: "status" });

function filter() {
  const [wanted, caller] = [search.input.value.toLowerCase().split(/\s+/), role.read()];
  for (const { text, roles, element } of operations) {
    const allowed = !caller || !roles || roles.includes(caller);
    element.hidden = !allowed || !wanted.every((word) => text.includes(word));
  }
  const shown = (some) => some.filter(({ element }) => !element.hidden).length;
  for (const { members, element } of groups) element.hidden = !shown(members);
  found.textContent = shown(operations)
    ? count(shown(operations), "operation")
    : "No operation matches. Try fewer words, or any role.";
}

function openLinked() {
  const linked = operations.find(({ element }) => `#${element.id}` === location.hash)?.element;
  if (!linked) return;
  search.input.value = "";
  role.input.selectedIndex = 0;
  filter();
  linked.open = true;
  linked.scrollIntoView();
  linked.firstChild.focus();
}

const { title, version } = spec.info;
const heading = h("div", h("h1", "API reference"), h("p.quiet", `${title}, version ${version}`));
const ways = row(
  h("a.button", { href: "./" }, "Console"),
  h("a.button", { href: "openapi.json" }, "OpenAPI spec"),
);
const filters = h("div.fields", search.element, role.element);
document.title = `API reference · ${title}`;
document.body.append(
  h(
    "main.sheet",
    h("div.page-head", heading, ways),
    h("p", prose(BASICS)),
    h("div.card", { role: "search", oninput: filter }, filters, found),
    groups.map(({ element }) => element),
  ),
  h("div", { id: "announcements", role: "status" }),
);
filter();
openLinked();
addEventListener("hashchange", openLinked);
