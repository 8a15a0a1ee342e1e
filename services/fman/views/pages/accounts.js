// What the pages of statements share: their links, and the ledger's names in words.
import { path } from "../kit/api.js";
import { addMonths, monthName, monthOf } from "../kit/months.js";
import { linkButton } from "../kit/ui.js";
import { amount, words } from "../kit/units.js";
import { REWARDS } from "./terms.js";

const KINDS = {
  ...Object.fromEntries(REWARDS.map(([name, label]) => [name.split("_eur")[0], label])),
  sale: "Sales",
  purchase: "Purchases",
  day_ahead: "Day-ahead energy",
  intraday: "Intraday trades",
  reserve: "Activated reserve",
};
const SOURCES = {
  offer: "Offer",
  award: "Award",
  outer_offer: "Offer to the outer cell",
  position: "Wholesale position",
};

export const kindName = (kind) => KINDS[kind] ?? words(kind);

export function subjectOf({ source, device_id }) {
  // To an outer cell, the parts of the load are devices, such as "flexible-2".
  const part = source === "outer_offer" && device_id?.replace(/-(?=\d)/, " part ");
  if (part) return words(part.replace("-", " "));
  return device_id ?? SOURCES[source];
}

/** Once a prosumer is erased, this is its id. */
export const isPseudonym = (id) => /^ps-[0-9a-f]{20}$/.test(id);

export function accountName(account) {
  const [kind, id] = account.split(":");
  if (kind === "market") return id === "wholesale" ? "Wholesale markets" : "Flexibility market";
  if (kind === "cell") return `Outer cell ${id}`;
  return isPseudonym(id) ? `Erased prosumer ${id}` : id;
}

/** One offer earns fractions of a cent. */
export const fineMoney = (euros) => amount(euros, "EUR", 4);

export const statementPage = (cell, name, account) =>
  path`/cells/${cell.id}/statements/${name}` + (account ? path`/${account}` : "");

/** Buttons to the month before, and to the one after unless that has not begun. */
export function monthSteps(cell, name, account, latest) {
  const moved = (by) => addMonths(name, by);
  const step = (by, text) => linkButton(statementPage(cell, moved(by), account), text);
  return [
    step(-1, `‹ ${monthName(moved(-1))}`),
    name < monthOf(latest) && step(1, `${monthName(moved(1))} ›`),
  ];
}
