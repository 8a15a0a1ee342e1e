// A column is { label, cell: (row) => text or nodes, number: true to align right,
// unbroken: true to keep a cell on one line }.
import { h } from "./dom.js";

const aligned = (tag, { number, unbroken }) => tag + (number ? ".number" : unbroken ? ".unbroken" : "");

export const tableRows = (columns, rows) =>
  rows.map((row) => h("tr", columns.map((column) => h(aligned("td", column), column.cell(row)))));

/** `empty` says why there are no rows, and what to do. A `short` table scrolls inside itself. */
export function table({ label, columns, rows, empty = "None.", short = false }) {
  if (!rows.length) return h("p.empty", empty);
  const heads = columns.map((column) => h(aligned("th", column), { scope: "col" }, column.label));
  return h(
    short ? "div.table.short" : "div.table",
    { role: "group", "aria-label": label, tabindex: 0 },
    h("table", h("thead", h("tr", heads)), h("tbody", tableRows(columns, rows))),
  );
}
