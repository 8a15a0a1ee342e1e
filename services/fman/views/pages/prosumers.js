// The cell's prosumers: finding and adding them.
import { path, putIfAbsent } from "../kit/api.js";
import { form, formDialog } from "../kit/forms.js";
import { requireId } from "../kit/ids.js";
import { go } from "../kit/shell.js";
import { announce, button, card, link, pagedTable } from "../kit/ui.js";
import { NONE } from "../kit/units.js";

export const DETAILS = [
  { name: "name", label: "Name" },
  { name: "location", label: "Grid location", hint: "Where it meets the grid, such as a feeder." },
];

async function add(cell) {
  const hint = "Its agent offers under this. It cannot change.";
  const route = (id) => path`/cells/${cell.id}/prosumers/${id}`;
  const save = async ({ prosumer_id: id, ...details }) =>
    putIfAbsent(route(requireId(id, "prosumer_id")), details);
  const added = await formDialog("Add a prosumer", {
    fields: [{ name: "prosumer_id", label: "Id", hint, required: true }, ...DETAILS],
    submit: "Add",
    onSubmit: save,
  });
  if (!added) return;
  announce(`${added.name ?? added.id} is added.`);
  await go(route(added.id));
}

export async function prosumerList({ cell, search, to, empty }) {
  const address = location.hash.slice(1).split("?")[0];
  const finder = form({
    values: { search },
    fields: [{ name: "search", label: "Part of an id or name" }],
    submit: "Find",
    onSubmit: (values) => go(address, values),
  });
  const list = await pagedTable({
    label: "Prosumers",
    route: path`/cells/${cell.id}/prosumers`,
    query: { search },
    empty: search ? "Nobody matches. Try fewer letters." : empty,
    columns: [
      { label: "Id", cell: (each) => link(to(each.id), each.id) },
      { label: "Name", cell: (each) => each.name ?? NONE },
      { label: "Grid location", cell: (each) => each.location ?? NONE },
    ],
  });
  const hasMore = list[1];
  return [(search || hasMore) && finder, list];
}

export default async function prosumers({ cell, query, mayWrite }) {
  const list = await prosumerList({
    cell,
    search: query.search,
    to: (id) => path`/cells/${cell.id}/prosumers/${id}`,
    empty: "None yet. Add a prosumer, and the cell can accept its offers.",
  });
  return {
    title: "Prosumers",
    subtitle: "The households and businesses whose offers the cell accepts.",
    actions: mayWrite && button("Add a prosumer", () => add(cell), "primary"),
    body: card(query.search ? "Found" : "All", list),
  };
}
