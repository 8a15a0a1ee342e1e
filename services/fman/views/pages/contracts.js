// The contracts that the login may see.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { card, link, linkButton, pagedTable } from "../kit/ui.js";
import { isPseudonym } from "./accounts.js";
import { contractState, payments, validity } from "./terms.js";

/** Of one prosumer, or of all if `prosumer_id` is undefined. */
export function contractsTable(cell, prosumer_id, me) {
  const base = path`/cells/${cell.id}`;
  const owner = ({ prosumer_id: id }) =>
    me.role === "agent" || isPseudonym(id) ? id : link(base + path`/prosumers/${id}`, id);
  const opener = (contract) => link(base + path`/contracts/${contract.id}`, validity(contract));
  return pagedTable({
    label: "Contracts",
    route: `${base}/contracts`,
    query: { prosumer_id },
    empty: "No contract yet. Until the operator adds one, an offer is paid the prices that it asks.",
    columns: [
      !prosumer_id && { label: "Prosumer", cell: owner },
      { label: "Valid", cell: (each) => [h("p", opener(each)), contractState(each)] },
      { label: "The cell pays", cell: (each) => payments(each).map((line) => h("p", line)) },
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
