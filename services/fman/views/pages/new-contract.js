// Adds a contract, perhaps in the place of another. No contract's id can be its address, "_new".
import { get, newKey, path, put } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { iso, now, seconds } from "../kit/time.js";
import { announce, card } from "../kit/ui.js";
import { BASELINES, REWARDS } from "./terms.js";

const TRADING = [["delegated", "Fixed rewards"], ["direct", "The prices that its offers ask"]];

const TERMS = [
  { name: "valid_from", label: "Begins", type: "instant", required: true },
  { name: "valid_until", label: "Ends", type: "instant", hint: "Empty for never." },
  { name: "trading", label: "The cell pays", type: "select", options: TRADING },
  {
    legend: "Rewards",
    when: ({ trading }) => trading === "delegated",
    fields: REWARDS.map(([name, label, each]) => (
      { name: `rewards.${name}`, label, type: "number", unit: "EUR", hint: `Per ${each}.` }
    )),
  },
  {
    legend: "Conditions",
    fields: [
      {
        name: "baseline",
        label: "Delivery is measured from",
        type: "select",
        options: BASELINES,
        hint: "The usual draw guards against inflated defaults, but underpays irregular loads.",
      },
      {
        name: "penalty.price_eur_per_kwh",
        label: "Penalty",
        type: "number",
        unit: "EUR/kWh",
        hint: "For what is ordered and not delivered.",
      },
      {
        name: "penalty.tolerance_share",
        label: "Shortfall with no penalty",
        type: "percent",
        hint: "Of each order.",
      },
      {
        name: "imbalance_limit_kwh",
        label: "Imbalance limit",
        type: "number",
        unit: "kWh",
        hint: "An offer earns nothing if the meter is further from its schedule in a mean quarter hour.",
      },
    ],
  },
];

function explainOverlap(problem) {
  if (problem.code === "contract_overlap") {
    const cause =
      "the prosumer already has a contract for some of this time. Choose other times, or open " +
      "that contract and change its terms.";
    problem.errors = [{ cause }];
  }
  throw problem;
}

export default async function newContract({ cell, query, me, mayWrite }) {
  const list = path`/cells/${cell.id}/contracts`;
  if (!mayWrite || me.role === "agent") return { redirect: list };
  const { replaces, prosumer_id } = query;
  const { id: _, ...old } = replaces ? await get(list + path`/${replaces}`) : {};
  const begins = Math.max(Math.floor(now() / 60) * 60, seconds(old.valid_from ?? 0));
  const values = { prosumer_id, ...old, valid_from: iso(begins) };
  if (old.valid_until && seconds(old.valid_until) <= begins) delete values.valid_until;
  const route = `${list}/${newKey("contract")}`;
  const owner = { name: "prosumer_id", label: "Prosumer", hint: "Its id.", required: true };
  const sign = form({
    values,
    fields: [!replaces && owner, ...TERMS],
    submit: replaces ? "Replace the contract" : "Add the contract",
    async onSubmit(terms) {
      await put(route, terms, { replaces }).catch(explainOverlap);
      announce("The contract is stored.");
      await go(route);
    },
    onCancel: () => go(list),
  });
  const caption = replaces
    ? "The present contract ends when this one begins. Offers that have arrived keep their terms."
    : "It binds the offers that arrive from now on. An empty reward or penalty is nothing.";
  return {
    title: replaces ? `New terms for ${old.prosumer_id}` : "Add a contract",
    trail: [[list, "Contracts"]],
    body: card({ title: "Terms", caption }, sign),
  };
}
