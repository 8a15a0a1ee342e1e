// The plan under a cell's present settings, beside the plan under new ones.
import { get, path } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { fill, h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { edgesOf, seconds, when } from "../kit/time.js";
import { link, notice } from "../kit/ui.js";
import { NONE, amount, count } from "../kit/units.js";
import { asSentence } from "./reasons.js";
import { nowMark } from "./spans.js";

const LOOK_EVERY_MS = 1000;
const PLANNING = "Planning twice. A large cell takes some minutes…";
const QUEUED = "Waiting for its turn. Previews are made one at a time…";
const MEASURES = [
  ["Offers' electricity", "cost_eur", "EUR", 2],
  ["Cost of deviating", "deviation_cost_eur", "EUR", 2],
  ["Both together", "total_eur", "EUR", 2],
  ["Peak import", "peak_import_kw", "kW", 1],
  ["Peak export", "peak_export_kw", "kW", 1],
  ["Energy over the limits", "excess_kwh", "kWh", 1],
  ["Offers planned", "planned_offers", "", 0],
];

/** It fills itself when the job is done, and stops asking once it has left the page. */
export function previewOf(cell, job) {
  const progress = h("p.quiet", PLANNING);
  const element = h("div.stack", progress);
  async function outcome() {
    while (!job.finished_at) {
      await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY_MS));
      if (!element.isConnected) return null;
      job = await get(path`/cells/${cell.id}/jobs/${job.id}`);
      progress.textContent = job.status === "queued" ? QUEUED : PLANNING;
    }
    if (job.status === "failed") throw new Error(job.error);
    return compared(cell, await get(path`/cells/${cell.id}/previews/${job.id}`));
  }
  outcome()
    .catch((error) => notice("bad", `There is no preview. ${asSentence(error.message)}.`))
    .then((content) => fill(element, content));
  return element;
}

function compared(cell, { since, present, proposed }) {
  if (!present.planned_offers && !present.unplanned_offers) {
    return notice("warn", "There is nothing to plan: the cell has no offer for this period or later.");
  }
  const data = link(path`/cells/${cell.id}/data`, "Prices and data");
  const remarks = [["present", present], ["new", proposed]].map(([which, plan]) => {
    const lines = plan.warnings.map((warning) => h("p", `${asSentence(warning)}.`));
    if (plan.net_load) return lines.length > 0 && notice("warn", h("b", `With the ${which} settings`), lines);
    const head = h("b", `Nothing can be planned with the ${which} settings`);
    return notice("bad", head, lines, h("p", "Add what is missing under ", data, "."));
  });
  if (!present.net_load && !proposed.net_load) return remarks;
  const offers = count(present.planned_offers + present.unplanned_offers, "offer");
  return [
    h(
      "p",
      `Both plans were made afresh from the cell's ${offers} for ${when(since)} and later. `,
      "Once applied, a device whose schedule is already fixed follows only with its next offer.",
    ),
    table({ label: "What it would do", columns: measureColumns(present, proposed), rows: MEASURES }),
    present.net_load && proposed.net_load && present.planned_offers !== proposed.planned_offers &&
      notice("warn", "The two plans could not schedule the same offers, so their costs do not compare."),
    remarks,
    charts(present.net_load, proposed.net_load),
  ];
}

function measureColumns(present, proposed) {
  const total = (plan) => (plan.cost_eur === null ? null : plan.cost_eur + plan.deviation_cost_eur);
  const of = (plan, [, key]) => (plan.net_load ? { ...plan, total_eur: total(plan) }[key] : null);
  const shown = (value, [, , unit, digits]) => amount(value, unit, digits).trim();
  function difference(measure) {
    const [before, after] = [of(present, measure), of(proposed, measure)];
    if (before === null || after === null) return NONE;
    const change = Number((after - before).toFixed(measure[3]));
    return change ? `${change > 0 ? "+" : ""}${shown(change, measure)}` : "Same";
  }
  return [
    { label: "Measure", cell: ([label]) => label },
    { label: "Present", cell: (measure) => shown(of(present, measure), measure), number: true },
    { label: "New", cell: (measure) => shown(of(proposed, measure), measure), number: true },
    { label: "Change", cell: difference, number: true },
  ];
}

// The two plans may differ in their span and in their slices.
function charts(present, proposed) {
  const loads = [present, proposed].filter(Boolean);
  const minutes = Math.min(...loads.map((load) => load.slice_minutes));
  const start = Math.min(...loads.map((load) => seconds(load.start)));
  const end = Math.max(...loads.map((l) => seconds(l.start) + 60 * l.slice_minutes * l.planned_kw.length));
  const edges = edgesOf(start, (end - start) / (60 * minutes), minutes);
  function line(label, colour, load, key, { dashed, sign = 1 } = {}) {
    if (!load?.[key].some((value) => value !== null)) return [];
    const valueAt = (time) => load[key][Math.floor((time - seconds(load.start)) / (60 * load.slice_minutes))] ?? null;
    const values = edges.slice(0, -1).map(valueAt).map((value) => value && sign * value);
    return [{ label, colour, dashed, values }];
  }
  const chart = (title, unit, height, lines) =>
    lines.length > 0 && timeChart({ title, unit, height, edges, lines, marks: nowMark() });
  const latest = loads.at(-1);
  return [
    chart("The cell's net load", "kW of net load", 260, [
      ...line("Unsteered", "quiet", latest, "unsteered_kw", { dashed: true }),
      ...line("Present settings", "purple", present, "planned_kw"),
      ...line("New settings", "blue", proposed, "planned_kw"),
      ...line("Import limit, new settings", "vermilion", proposed, "import_limit_kw", { dashed: true }),
      ...line("Export limit, new settings", "vermilion", proposed, "export_limit_kw", { dashed: true, sign: -1 }),
    ]),
    chart("Price", "EUR/MWh", 130, line("Price", "orange", latest, "price_eur_per_mwh")),
  ];
}
