// A month of the cell's books. An agent gets its prosumers' statements instead.
import { get, path, post } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { monthName, monthOf } from "../kit/months.js";
import { go } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { now } from "../kit/time.js";
import { button, card, figures, link, pagedTable } from "../kit/ui.js";
import { NONE, count, money } from "../kit/units.js";
import { accountName, kindName, monthSteps, statementPage } from "./accounts.js";
import { prosumerList } from "./prosumers.js";

async function forAgent(cell, name, me, search) {
  const to = (id) => statementPage(cell, name, `prosumer:${id}`);
  if (me.scope.prosumer_id) return { redirect: to(me.scope.prosumer_id) };
  const empty = "The cell has no prosumers yet. Its operator adds them.";
  const list = await prosumerList({ cell, search, to, empty });
  return { title: "Statements", body: card("Choose a prosumer", list) };
}

const SAVED =
  "“Saved” estimates what the devices took off the cell’s bill, against their defaults and before " +
  "what the cell owes. It is negative while stored energy is still unused, or where a limit, a " +
  "trade or another goal moved load to dearer hours.";

const saved = ({ id, gain_eur }) => (id.startsWith("prosumer:") ? money(gain_eur) : NONE);

const headline = ({ total_eur, gain_eur, missing_slices }) =>
  figures([
    {
      label: total_eur < 0 ? "The cell is owed" : "The cell owes",
      value: money(Math.abs(total_eur)),
      detail: "Over all accounts",
    },
    {
      label: "Saved",
      value: money(gain_eur),
      detail: gain_eur === null ? "Unknown, as a price was missing" : "On the cell’s bill, as on the overview",
    },
    {
      label: "Missing readings",
      value: missing_slices ? count(missing_slices, "slice") : "None",
      detail: missing_slices > 0 && "These earn nothing until they are read",
    },
  ]);

export default async function statements({ cell, params, query, me, mayWrite }) {
  const [base, name] = [path`/cells/${cell.id}`, params.month ?? monthOf(now())];
  if (me.role === "agent") return forAgent(cell, name, me, query.search);
  const fetchPage = (after) => get(statementPage(cell, name), { limit: 50, after });
  const overview = await fetchPage();
  const accounts = await pagedTable({
    label: "Accounts",
    async pages(after) {
      const { accounts, next } = after ? await fetchPage(after) : overview;
      return { next, items: Object.entries(accounts).map(([id, result]) => ({ id, ...result })) };
    },
    empty: "Nothing is booked in this month. The cell settles 15 minutes after each period.",
    columns: [
      { label: "Account", cell: ({ id }) => link(statementPage(cell, name, id), accountName(id)) },
      { label: "The cell owes", number: true, cell: (each) => money(each.total_eur) },
      { label: "Saved", number: true, cell: saved },
      {
        label: "Missing readings",
        number: true,
        cell: (each) => (each.missing_slices ? count(each.missing_slices, "slice") : NONE),
      },
    ],
  });
  const kinds = Object.entries(overview.amounts_eur);
  const byKind = table({
    label: "Amounts by kind",
    rows: kinds.toSorted((a, b) => Math.abs(b[1]) - Math.abs(a[1])),
    columns: [
      { label: "For", cell: ([kind]) => kindName(kind) },
      { label: "The cell owes", number: true, cell: ([, euros]) => money(euros) },
    ],
  });
  const isBooked = Object.keys(overview.accounts).length > 0;
  const settle = () => post(`${base}/settlements`).then(({ id }) => go(`${base}/jobs/${id}`));
  return {
    title: `Statements for ${monthName(name)}`,
    actions: [monthSteps(cell, name, null, now()), mayWrite && button("Settle now", settle)],
    body: [
      isBooked && headline(overview),
      card(
        { title: "Accounts", caption: "A negative amount is owed to the cell." },
        accounts,
        isBooked && h("p.notes.quiet", SAVED),
      ),
      kinds.length > 0 && card("What for", byKind),
    ],
  };
}
