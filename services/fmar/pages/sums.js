// A statement's sums, as headline figures and as a table that ends in its total.
import { h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { card, figures } from "../kit/ui.js";
import { money, number } from "../kit/units.js";
import { exactColumn, kwh } from "./market.js";

const SIGNS =
  "Sales + purchases + penalties = balance. What is paid out is negative. Sums are shown in " +
  "whole cents, and each award in full.";

/** Over all participants the balance is zero, so the operator gets the turnover. */
export function headline(total, ofOne) {
  const energy = (name) => kwh(total[name] / 1000);
  // Over all participants, each kWh counts once as sold and once as bought.
  const waiting = total.unreported_wh / (ofOne ? 1000 : 2000);
  const detail = waiting ? `${kwh(waiting)} await a report` : "No report is awaited";
  if (!ofOne) {
    return figures([
      { label: "Traded", value: energy("sold_wh"), detail },
      { label: "Paid for deliveries", value: money(total.sales_eur), detail: "By buyers to sellers" },
    ]);
  }
  return figures([
    { label: "Balance", value: money(total.balance_eur), detail },
    { label: "If all were delivered", value: money(total.awarded_eur), detail: "Awards × prices" },
    { label: "Sold", value: energy("sold_wh") },
    { label: "Bought", value: energy("bought_wh") },
  ]);
}

/** `groups` is { key: sums }, and `name(key)` a row's first cell. */
export function sumsCard({ label, groups, total, name, empty }) {
  const lines = Object.entries(groups).map(([key, sums]) => ({ ...sums, name: name(key) }));
  const rows = lines.length ? [...lines, { ...total, name: h("b", "Total") }] : [];
  const inEuros = (title, field) =>
    ({ label: `${title} (EUR)`, number: true, cell: (row) => number(row[field], 2) });
  const inKwh = (title, field) => exactColumn(`${title} (kWh)`, rows, (row) => row[field] / 1000);
  const columns = [
    { label, cell: (row) => row.name },
    inEuros("Balance", "balance_eur"),
    inEuros("Sales", "sales_eur"),
    inEuros("Purchases", "purchases_eur"),
    inEuros("Penalties", "penalties_eur"),
    inKwh("Sold", "sold_wh"),
    inKwh("Bought", "bought_wh"),
  ];
  const by = label.toLowerCase();
  const sums = table({ label: `Sums by ${by}`, columns, rows, empty });
  return card({ title: `By ${by}`, caption: rows.length > 0 && SIGNS }, sums);
}
