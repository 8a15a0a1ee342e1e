// One prosumer: its details, what belongs to it, and its personal data.
import { apiUrl, get, path, put, remove, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { monthOf } from "../kit/months.js";
import { go, refresh } from "../kit/shell.js";
import { date, month, now } from "../kit/time.js";
import { button, card, columns, confirmed, dialog, facts, link, linkButton, row } from "../kit/ui.js";
import { NONE } from "../kit/units.js";
import { statementPage } from "./accounts.js";
import { contractsTable } from "./contracts.js";
import { DETAILS } from "./prosumers.js";

async function change(route, { name, location }) {
  const saved = await formDialog("Change the details", {
    values: { name, location },
    fields: DETAILS,
    submit: "Save",
    onSubmit: (details) => put(route, details),
  });
  if (saved) await refresh();
}

async function erase(base, route, name) {
  const consequence =
    "Its name, location, offers and schedules are deleted for good, and its tokens are revoked. " +
    "Readings, contracts and amounts stay under its pseudonym. Erase its site in the agent first.";
  if (!(await confirmed(`Erase ${name}?`, consequence, "Erase for good"))) return;
  const { pseudonym, evidence_kept_until } = await remove(route);
  await dialog("The prosumer is erased", (close) => [
    facts([
      ["Its statements are under", h("code", pseudonym)],
      ["Evidence is kept until", date(evidence_kept_until)],
    ]),
    row(button("Done", close, "primary")),
  ]);
  await go(`${base}/prosumers`);
}

export default async function prosumerPage({ cell, params, me, mayWrite }) {
  const base = path`/cells/${cell.id}`;
  const route = base + path`/prosumers/${params.prosumer}`;
  const prosumer = await get(route);
  const [own, name] = [{ prosumer_id: prosumer.id }, prosumer.name ?? prosumer.id];
  const [runsCell, thisMonth] = [mayWrite && me.role !== "agent", monthOf(now())];
  const statement = statementPage(cell, thisMonth, `prosumer:${prosumer.id}`);
  const tokens = withQuery("/tokens", { role: "agent", cell_id: cell.id, ...own });
  const details = card(
    { title: "Details", actions: runsCell && button("Change", () => change(route, prosumer)) },
    facts([
      ["Id", prosumer.id],
      ["Grid location", prosumer.location ?? NONE],
      ["Offers", link(withQuery(`${base}/offers`, own), "Show its offers")],
      ["Statement", link(statement, month(now()))],
      ["Access", me.role === "admin" && link(tokens, "Issue a token for its agent")],
    ]),
  );
  const personal = card(
    { title: "Personal data", caption: "The agent (FOA) holds its own copy." },
    facts([["Pseudonym in the ledger", h("code", prosumer.pseudonym)]]),
    mayWrite &&
      row(
        h("a.button", { href: apiUrl(`${route}/export`), download: true }, "Export all of it"),
        runsCell && button("Erase", () => erase(base, route, name), "danger"),
      ),
  );
  const sign = runsCell && linkButton(withQuery(`${base}/contracts/_new`, own), "Add a contract");
  return {
    title: name,
    trail: [[`${base}/prosumers`, "Prosumers"]],
    body: [
      columns(details, personal),
      card({ title: "Contracts", actions: sign }, await contractsTable(cell, prosumer.id, me)),
    ],
  };
}
