// The tree of cells, with the state of each.
import { get, getAll, path, putIfAbsent } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { form } from "../kit/forms.js";
import { requireId } from "../kit/ids.js";
import { go } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { fromNow } from "../kit/time.js";
import { badge, card, link } from "../kit/ui.js";
import { NONE, count, money, number } from "../kit/units.js";

/** Each cell, followed by those that lie inside it. */
function inTreeOrder(cells) {
  const ids = new Set(cells.map((cell) => cell.id));
  const outerOf = ({ outer_cell: outer }) =>
    outer?.here && ids.has(outer.cell_id) ? outer.cell_id : null;
  const inside = (id, depth) =>
    cells
      .filter((cell) => outerOf(cell) === id)
      .flatMap((cell) => [{ ...cell, depth }, ...inside(cell.id, depth + 1)]);
  return inside(null, 0);
}

function named({ id, name, depth, outer_cell: outer }) {
  const where = outer && !outer.here ? ` at ${new URL(outer.url).host}` : "";
  return h(
    "div",
    { style: { marginLeft: `${depth}rem` } },
    link(path`/cells/${id}`, name ?? id),
    outer && h("div.quiet", `↳ inside ${outer.cell_id}${where}`),
  );
}

function state({ id, alerts, has_offers }) {
  if (!has_offers) return badge("plain", "No offers yet");
  if (!alerts.length) return badge("good", "All is well");
  const tone = alerts[0].severity === "problem" ? "bad" : "warn";
  return link(path`/cells/${id}/alerts`, badge(tone, count(alerts.length, "alert")));
}

const COLUMNS = [
  { label: "Cell", cell: named },
  { label: "State", cell: state },
  {
    label: "Saved this month",
    cell: ({ this_month: saved }) => (saved.offers ? money(saved.metered_eur) : NONE),
    number: true,
  },
  { label: "Offers planned", cell: ({ plan }) => number(plan?.planned_offers, 0), number: true },
  { label: "Next plan", cell: ({ next }) => fromNow(next.plan_at), number: true },
];

async function create({ id, ...settings }) {
  await putIfAbsent(path`/cells/${requireId(id)}`, settings);
  go(path`/cells/${id}`);
}

function newCell() {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set(["UTC", own, ...Intl.supportedValuesOf("timeZone")])].sort();
  return form({
    values: { timezone: own, slice_minutes: 15, period_minutes: 60 },
    fields: [
      { name: "id", label: "Id", required: true, hint: "For addresses. It cannot be changed." },
      { name: "name", label: "Name" },
      { name: "timezone", label: "Time zone", type: "select", options: zones.map((z) => [z, z]) },
      {
        name: "slice_minutes",
        label: "Slice",
        type: "select",
        options: [5, 15, 30, 60].map((minutes) => [minutes, `${minutes} min`]),
      },
      { name: "period_minutes", label: "Plan every", type: "number", unit: "min", required: true },
    ],
    submit: "Create cell",
    onSubmit: create,
  });
}

export default async function cellsPage({ me }) {
  if (me.role === "agent") {
    const { items } = await get("/cells");
    const links = items.map(({ id, name }) => link(path`/cells/${id}/offers`, name ?? id));
    return { title: "Cells", body: card("Your cell", links) };
  }
  const isAdmin = me.role === "admin";
  const tree = table({
    label: "Cells",
    columns: COLUMNS,
    rows: inTreeOrder(await getAll("/overviews", { limit: 50 })),
    empty: `There is no cell yet. ${isAdmin ? "Create the first below." : "An admin creates them."}`,
  });
  return {
    title: "Cells",
    subtitle: "A cell is a group of prosumers whose devices are planned together.",
    body: [h("section.card", tree), isAdmin && card("New cell", newCell())],
    everySeconds: 60,
  };
}
