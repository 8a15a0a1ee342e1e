// Price and load on one time axis, around now or for one day.
import { get, path } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { h } from "../kit/dom.js";
import { go } from "../kit/shell.js";
import { date, edgesOf, iso, now, seconds, startOfDay } from "../kit/time.js";
import { button, card, empty } from "../kit/ui.js";
import { money } from "../kit/units.js";
import { needsSeries } from "./goals.js";
import { dayOf, daysAfter, nowMark } from "./spans.js";

const ENOUGH_METERS = 0.9;

const isDay = (text) => /^2[01]\d\d-\d\d-\d\d$/.test(text) && !isNaN(seconds(`${text}T00:00Z`));
const chosen = (text) => (isDay(text) ? daysAfter(text, 0) : null);

export function loadTimeline(cell, asked) {
  const day = chosen(asked);
  const span = day && { start: iso(startOfDay(day)), end: iso(startOfDay(daysAfter(day, 1))) };
  return get(path`/cells/${cell.id}/timeline`, span ?? {});
}

const hasValues = (values) => values.some((value) => value !== null);

/** A sum that lacks many meters would pass for a drop in load, so it gets a line of its own. */
function splitByCoverage(metered, { meters, offers }) {
  const isWhole = meters.map((read, t) => read >= ENOUGH_METERS * offers[t]);
  return [true, false].map((whole) => metered.map((kw, t) => (isWhole[t] === whole ? kw : null)));
}

function loadChart(timeline, cell, axis) {
  const { base_load_kw: base, default_kw, unsteered_kw } = timeline;
  const net = (values) => values.map((kw, t) => (kw === null ? null : kw + base[t]));
  const [metered, partly] = splitByCoverage(net(timeline.metered_kw), timeline);
  const exportLimit = timeline.export_limit_kw.map((kw) => (kw === null ? null : -kw));
  const isSteeredAtHome = unsteered_kw.some((kw, t) => Math.abs(kw - default_kw[t]) > 0.01);
  const dashed = true;
  const lines = [
    base.some(Boolean) && { label: "Base load", values: base, colour: "grey" },
    isSteeredAtHome && { label: "Unsteered", values: net(unsteered_kw), colour: "purple", dashed },
    { label: "Default", values: net(default_kw), colour: "quiet", dashed },
    { label: "Plan", values: net(timeline.planned_kw), colour: "blue" },
    { label: "Metered", values: metered, colour: "ink" },
    { label: "Partly metered", values: partly, colour: "edge" },
    needsSeries(cell, "target_kw") &&
      { label: "Target", values: timeline.target_kw, colour: "green", dashed },
    { label: "Import limit", values: timeline.import_limit_kw, colour: "vermilion", dashed },
    { label: "Export limit", values: exportLimit, colour: "vermilion", dashed },
  ].filter((line) => line && hasValues(line.values));
  if (![timeline.planned_kw, timeline.metered_kw].some(hasValues)) {
    return empty("There is no plan or reading for this time.");
  }
  const bands = [{ label: "Envelope", low: net(timeline.least_kw), high: net(timeline.most_kw) }];
  return timeChart({ title: "The cell's net load", unit: "kW", lines, bands, height: 250, ...axis });
}

function rateChart(timeline, cell, axis) {
  const [label, unit, values, colour] =
    needsSeries(cell, "co2_g_per_kwh")
      ? ["CO₂", "g/kWh", timeline.co2_g_per_kwh, "green"]
      : ["Price", "EUR/MWh", timeline.price_eur_per_mwh, "orange"];
  if (!hasValues(values)) return empty(`${label}: there are no values for this time.`);
  return timeChart({ title: label, unit, lines: [{ label, values, colour }], height: 130, ...axis });
}

export function timelineCard(timeline, cell, asked) {
  const day = chosen(asked);
  const show = (day) => go(path`/cells/${cell.id}`, { day });
  const from = day ?? dayOf(now());
  const actions = [
    button("‹ Day before", () => show(daysAfter(from, -1))),
    day ? button("Now", () => show(null)) : button("Today", () => show(from)),
    button("Day after ›", () => show(daysAfter(from, 1))),
  ];
  const { start, meters, slice_minutes, savings, base_load_kw } = timeline;
  const edges = edgesOf(start, meters.length, slice_minutes);
  const axis = { edges, marks: nowMark() };
  const saved = `Saved ${money(savings.metered_eur)}, of ${money(savings.planned_eur)} planned.`;
  const notes = [
    base_load_kw.some(Boolean) && "Each load includes the expected base load. ",
    "The envelope is the least and the most in each slice, taken alone.",
  ];
  const title = day ? `Load and price on ${date(startOfDay(day))}` : "Load and price";
  return card(
    { title, caption: day && savings.offers > 0 && saved, actions },
    loadChart(timeline, cell, axis),
    rateChart(timeline, cell, axis),
    h("p.notes.quiet", notes),
  );
}
