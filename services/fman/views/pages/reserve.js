// What the cell can add or shed for a duration: the newest estimate, and asking for another.
import { path, post } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { HOUR, dateTime, duration, iso, now } from "../kit/time.js";
import { card } from "../kit/ui.js";
import { roughly } from "../kit/units.js";
import { BASELINES, reserveView } from "./reserve-estimate.js";
import { studiesOf, studyPage } from "./studies.js";

const PRICED_HOURS = 14 * 24;
const price = (name, label) => ({
  name: `${name}_eur_per_mw_h`,
  label,
  type: "number",
  unit: "EUR/MW per hour",
});
const FIELDS = [
  { name: "duration_minutes", label: "A call lasts", type: "number", unit: "min", required: true },
  {
    name: "rebound_minutes",
    label: "Devices recover within",
    type: "number",
    unit: "min",
    hint: "From the call’s end. Empty for until their offers end.",
  },
  { name: "baseline", label: "Around", type: "select", options: Object.entries(BASELINES) },
  {
    legend: "What reserve earns",
    folded: true,
    fields: [price("increase", "Price of an increase"), price("decrease", "Price of a decrease")],
  },
  {
    legend: "Caution",
    folded: true,
    fields: [
      {
        name: "margin",
        label: "Margin",
        type: "percent",
        range: [0, 90],
        hint: "Of each device’s room, which no call uses.",
      },
      {
        name: "risk",
        label: "Risk",
        type: "percent",
        range: [0.1, 50],
        hint: "That a store drifts further than is allowed for. The default, 50, allows for none.",
      },
      { name: "min_bid_kw", label: "Smallest bid", type: "number", unit: "kW" },
    ],
  },
];

function requestOf({ increase_eur_per_mw_h: up, decrease_eur_per_mw_h: down, ...request }) {
  if (up === undefined && down === undefined) return request;
  const flat = (value = 0) => Array(PRICED_HOURS).fill(value);
  const prices = {
    start: iso(Math.floor(now() / HOUR) * HOUR),
    slice_minutes: 60,
    increase_eur_per_mw_h: flat(up),
    decrease_eur_per_mw_h: flat(down),
  };
  return { ...request, prices };
}

export default async function reserve({ cell, mayWrite }) {
  const most = (label, name) =>
    ({ label, number: true, cell: (result) => roughly(Math.max(...result[name]), "kW") });
  const estimates = await studiesOf(cell, "reserve", {
    empty: "None yet. An operator can ask for one once the cell has open offers.",
    columns: [
      { label: "A call lasts", cell: (result) => duration(60 * result.duration_minutes) },
      most("Largest increase", "increase_kw"),
      most("Largest decrease", "decrease_kw"),
    ],
  });
  const newest = estimates.jobs.find((job) => job.result);
  const request = form({
    values: { duration_minutes: 60 },
    fields: FIELDS,
    submit: "Estimate",
    async onSubmit(values) {
      const job = await post(path`/cells/${cell.id}/reserves`, requestOf(values));
      await go(studyPage(cell, job));
    },
  });
  return {
    title: "Reserve",
    subtitle: [
      "What the cell can add or shed for a whole call, with every device inside its offer.",
      newest && h("span", ` Last estimated ${dateTime(newest.created_at)}.`),
    ],
    body: [
      newest && reserveView(newest.result),
      mayWrite && card({ title: "Ask for an estimate", caption: "It changes no schedule." }, request),
      card("Estimates", estimates.table),
    ],
    everySeconds: estimates.waiting ? 3 : undefined,
  };
}
