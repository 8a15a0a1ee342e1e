// One operation: who may call it, what goes in and what comes out.
import { h } from "../dom.js";
import { badge, row } from "../ui.js";
import { words } from "../units.js";
import { onDemand, propertyList, prose, resolved, schemaView } from "./schemas.js";
import { curlLine, tryIt } from "./requests.js";

const TONES = { GET: "plain", DELETE: "bad" };

const contentOf = ({ content = {} }, look) =>
  Object.entries(content).map(([type, { schema = {} }]) =>
    type.endsWith("json") ? schemaView(schema, look) : h("p.quiet", type),
  );

function replies({ responses }) {
  const statuses = Map.groupBy(Object.keys(responses), (status) => responses[status].$ref ?? status);
  const items = [...statuses.values()].map((alike) => {
    const reply = resolved(responses[alike[0]]);
    const head = h("p", h("b", alike.join(", ")), " ", prose(reply.description));
    return h("li", head, contentOf(reply, { folded: true }));
  });
  return h("ul.properties", items);
}

function particulars(operation) {
  const { description, parameters, requestBody: body, "x-roles": roles } = operation;
  return h(
    "div.stack",
    description?.split("\n\n").map((paragraph) => h("p", prose(paragraph))),
    row(
      h("span.quiet", roles ? "Roles:" : "It needs no token."),
      roles?.map((role) => badge("plain", role)),
      h("a", { href: `#${operation.operationId}` }, "Link to this"),
    ),
    parameters.length > 0 && [h("h3", "Parameters"), propertyList(parameters)],
    body && [h("h3", "Body"), body.description && h("p", body.description), contentOf(body, {})],
    h("h3", "Replies"),
    replies(operation),
    h("h3", "With curl"),
    h("pre", curlLine(operation)),
    onDemand(h("details.nested", h("summary", "Try it")), () => tryIt(operation)),
  );
}

export function operationView(operation) {
  const { method, path, operationId: id } = operation;
  const tone = TONES[method] ?? "warn";
  const address = h("code", path.split(/(?=\/)/).map((part) => [h("wbr"), part]));
  const summary = h("summary", badge(tone, method), " ", address, " ", h("span.quiet", words(id)));
  return onDemand(h("details.operation", { id }, summary), () => particulars(operation));
}
