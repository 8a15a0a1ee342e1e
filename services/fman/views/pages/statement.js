// One account's month. Each row leads to the slices and meter readings behind it.
import { apiUrl, get, path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { monthName } from "../kit/months.js";
import { table } from "../kit/tables.js";
import { dateTime, now, span } from "../kit/time.js";
import { badge, card, figures, link, pagedTable } from "../kit/ui.js";
import { NONE, amount, count, money } from "../kit/units.js";
import { accountName, fineMoney, kindName, monthSteps, statementPage, subjectOf } from "./accounts.js";

const ROWS = 50;

/** One row for each settlement, newest first. One that earned nothing may still have a remark. */
function settlementsOf({ lines, missing, notes }) {
  const rows = new Map();
  for (const [part, items] of Object.entries({ lines, notes, missing })) {
    for (const item of items) {
      const id = item.settlement_id;
      if (!rows.has(id)) rows.set(id, { ...item, lines: [], missing: [], notes: [] });
      rows.get(id)[part].push(item);
    }
  }
  const newer = (a, b) => b.start.localeCompare(a.start) || b.settlement_id - a.settlement_id;
  return [...rows.values()].sort(newer);
}

const remarks = ({ correction, missing, notes }) => [
  correction && h("p", badge("plain", "Correction")),
  missing.length > 0 && h("p", badge("warn", "Readings missing")),
  notes.length > 0 && h("p", badge("warn", "Paid less")),
];

function totalsTable({ totals, lines }) {
  function quantity([kind, total]) {
    const { unit } = lines.find((line) => line.kind === kind);
    return amount(total.quantity, unit === "kWh" || Number(total.quantity) === 1 ? unit : `${unit}s`);
  }
  return table({
    label: "Totals",
    rows: Object.entries(totals),
    columns: [
      { label: "For", cell: ([kind]) => kindName(kind) },
      { label: "Quantity", number: true, cell: quantity },
      { label: "Amount", number: true, cell: ([, total]) => fineMoney(total.amount_eur) },
    ],
  });
}

export default async function statementOfAccount({ cell, params: { month, account }, me }) {
  const route = statementPage(cell, month, account);
  const statement = await get(route);
  const rows = settlementsOf(statement);
  const lines = await pagedTable({
    label: "Lines",
    pages: (first = 0) =>
      ({ items: rows.slice(first, first + ROWS), next: first + ROWS < rows.length && first + ROWS }),
    empty: "Nothing is booked in this month. The cell settles 15 minutes after each period.",
    columns: [
      { label: "Time", cell: (row) => link(`${route}/${row.settlement_id}`, span(row.start, row.end)) },
      { label: "Of", cell: (row) => [h("p", subjectOf(row)), remarks(row)] },
      { label: "For", cell: (row) => row.lines.map(({ kind }) => kindName(kind)).join(", ") || NONE },
      {
        label: "Amount",
        number: true,
        cell: (row) => fineMoney(row.lines.reduce((sum, line) => sum + Number(line.amount_eur), 0)),
      },
    ],
  });
  const { total_eur, missing, issued_at } = statement;
  const file = (format, text, more) => h("a.button", { href: apiUrl(route, { format }), ...more }, text);
  const downloads = [
    file("csv", "Download CSV", { download: true }),
    file("html", "Download HTML", { download: `${cell.id}-${account.replace(":", "-")}-${month}.html` }),
    file("html", "Open to print", { target: "_blank" }),
  ];
  const caption = "Open one for its meter readings. A negative amount is owed to the cell.";
  const list = me.role === "agent" ? path`/cells/${cell.id}/statements` : statementPage(cell, month);
  return {
    title: `${accountName(account)}, ${monthName(month)}`,
    trail: me.scope.prosumer_id ? undefined : [[list, "Statements"]],
    actions: monthSteps(cell, month, account, now()),
    body: [
      figures([
        {
          label: total_eur < 0 ? "Owed to the cell" : "The cell owes",
          value: money(Math.abs(total_eur)),
          detail: `As of ${dateTime(issued_at)}`,
        },
        {
          label: "Missing readings",
          value: missing.length ? count(missing.length, "gap") : "None",
          detail: missing.length > 0 && "A gap earns nothing until it is read",
        },
      ]),
      statement.lines.length > 0 && card("Totals", totalsTable(statement)),
      card({ title: "Lines", caption, actions: downloads }, lines),
    ],
  };
}
