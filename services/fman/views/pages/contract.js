// One contract. Offers are bound to its terms, so it can only end, or give way to a successor.
import { get, path, put, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { button, card, columns, facts, linkButton } from "../kit/ui.js";
import { conditions, contractState, payments, validity } from "./terms.js";

async function setEnd(route, { id, ...terms }) {
  const saved = await formDialog("Set the contract’s end", {
    intro: h("p", "Offers that have already arrived keep its terms."),
    values: terms,
    fields: [{ name: "valid_until", label: "Ends", type: "instant", hint: "Empty for never." }],
    submit: "Save",
    onSubmit: (changed) => put(route, changed),
  });
  if (saved) await refresh();
}

export default async function contractPage({ cell, params, me, mayWrite }) {
  const list = path`/cells/${cell.id}/contracts`;
  const route = list + path`/${params.contract}`;
  const contract = await get(route);
  const lines = (texts) => h("ul.notes", texts.map((text) => h("li", text)));
  return {
    title: `Contract with ${contract.prosumer_id}`,
    subtitle: [contractState(contract), ` ${validity(contract)}.`],
    trail: [[list, "Contracts"]],
    actions: mayWrite && me.role !== "agent" && [
      linkButton(withQuery(`${list}/_new`, { replaces: contract.id }), "Change the terms"),
      button("Set its end", () => setEnd(route, contract)),
    ],
    body: [
      columns(
        card("The cell pays", lines(payments(contract))),
        card("Conditions", lines(conditions(contract))),
      ),
      facts([["Its id, as settlements give it", contract.id]]),
    ],
  };
}
