// The contracts that the login may see.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { card, link, linkButton, pagedTable } from "../kit/ui.js";
import { contractState, payments, validity } from "./terms.js";

/** Of one prosumer, or of all if `prosumer_id` is undefined. */
export function contractsTable(cell, prosumer_id, me) {
  const base = path`/cells/${cell.id}`;
  const owner = ({ prosumer_id: id }) =>
    me.role === "agent" || /^ps-[0-9a-f]{20}$/.test(id) ? id : link(base + path`/prosumers/${id}`, id);
  return pagedTable({
    label: "Contracts",
    route: `${base}/contracts`,
    query: { prosumer_id },
    empty: "No contract yet. Until the operator adds one, an offer is paid the prices that it asks.",
    columns: [
      !prosumer_id && { label: "Prosumer", cell: owner },
      { label: "Valid", cell: (each) => link(base + path`/contracts/${each.id}`, validity(each)) },
      { label: "The cell pays", cell: (each) => payments(each).map((line) => h("p", line)) },
      { label: "State", cell: contractState },
    ].filter(Boolean),
  });
}

export default async function contracts({ cell, query, me, mayWrite }) {
  const own = me.scope.prosumer_id ?? query.prosumer_id;
  const add = linkButton(path`/cells/${cell.id}/contracts/_new`, "Add a contract");
  return {
    title: "Contracts",
    subtitle: "What the cell pays for flexibility, and on what conditions.",
    actions: mayWrite && me.role !== "agent" && add,
    body: card(own ? `With ${own}` : "All", await contractsTable(cell, own, me)),
  };
}
