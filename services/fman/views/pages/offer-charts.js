// An offer over time. A run is a schedule with a line's label and colour; the last is in force.
import { timeChart } from "../kit/charts.js";
import { h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { dateTime, duration } from "../kit/time.js";
import { card } from "../kit/ui.js";
import { NONE, amount, count, number, percent, words } from "../kit/units.js";
import { at, canVary, eachSlice, offerEdges, replay, shiftOf } from "./offer-shapes.js";
import { nowMark } from "./spans.js";

const SG_READY = { blocked: "blue", off: "blue", normal: "grey", recommended: "orange", forced: "rust" };
const OTHER_MODES = ["green", "orange", "purple", "sky", "vermilion", "band", "rust", "ink"];
// An offer has no infinite bound, so a huge one stands for none.
const UNBOUNDED = 1e6;

export const energyUnit = (offer) => (offer.vector === "heat" ? "kWh of heat" : "kWh");
export const stateUnit = (state) => state.unit ?? "unstated units";
const stateLevel = (state, value) => (state?.unit ? amount(value, state.unit) : number(value));

/** Values for the slices of a run, on the axis of the whole start window. */
function laid(offer, run, valueOf) {
  const shift = shiftOf(offer, run.start);
  const slices = offer.max_energy_kwh.length;
  const value = (slice) => (slice >= 0 && slice < slices ? (valueOf(slice) ?? null) : null);
  return offerEdges(offer).slice(1).map((_, index) => value(index - shift));
}

const chartOf = (offer, parts) =>
  timeChart({ edges: offerEdges(offer), marks: nowMark(), ...parts });
const linesOf = (offer, runs, valuesOf) =>
  runs.map((run) => {
    const values = valuesOf(run);
    return { ...run, values: laid(offer, run, (slice) => values[slice]) };
  });

export function energyCard(offer, runs) {
  const shown = runs.at(-1);
  const [least, most] = [(t) => at(offer.min_energy_kwh, t), (t) => offer.max_energy_kwh[t]];
  const needed = (t) => Math.min(Math.max(0, least(t)), most(t));
  const bars = (label, colour, low, high) =>
    ({ label, colour, bars: true, low: laid(offer, shown, low), high: laid(offer, shown, high) });
  const chart = chartOf(offer, {
    title: "Energy in each slice",
    unit: energyUnit(offer),
    lines: linesOf(offer, runs, (run) => run.energy_kwh),
    bands: [
      eachSlice(offer, needed).some(Boolean) &&
        bars("Fixed", "quiet", (t) => Math.min(needed(t), 0), (t) => Math.max(needed(t), 0)),
      canVary(offer) && bars("Flexible", "band", least, most),
    ].filter(Boolean),
    strip: offer.switching ? modeStrip(offer, shown) : startStrip(offer),
  });
  return card({ title: "Energy in each slice", caption: terms(offer).join(" ") }, chart);
}

function terms(offer) {
  const { total_energy: total, min_active_energy_kwh: active, latest_start: latest } = offer;
  const [slices, unit] = [count(offer.max_energy_kwh.length, "slice"), energyUnit(offer)];
  const from = total && (total.min_kwh < total.max_kwh ? `${number(total.min_kwh)} to ` : "exactly ");
  return [
    `${slices} of ${duration(60 * offer.slice_minutes)}.`,
    hasWindow(offer) && `It may start from ${dateTime(offer.earliest_start)} to ${dateTime(latest)}.`,
    total && `In all it takes ${from}${amount(total.max_kwh, unit)}${offer.sum_weight === 1 ? "" : ", weighted"}.`,
    active > 0 && `A slice draws nothing, or at least ${amount(active, unit)}.`,
    eachSlice(offer, (t) => at(offer.min_energy_kwh, t)).some((kwh) => kwh < 0) && "Below zero it produces.",
  ].filter(Boolean);
}

export const hasWindow = (offer) => offer.latest_start && shiftOf(offer, offer.latest_start) > 0;

function startStrip(offer) {
  if (!hasWindow(offer)) return undefined;
  const last = shiftOf(offer, offer.latest_start);
  const values = offerEdges(offer).slice(1).map((_, shift) => (shift <= last ? "May start" : null));
  return { label: "Start window", values, categories: [["May start", "green"]] };
}

const modeStrip = (offer, run) => ({
  label: `Modes of the ${run.label.toLowerCase()}`,
  values: laid(offer, run, (slice) => run.modes?.[slice]),
  categories: offer.switching.modes.map(({ name }, index) => [
    name,
    Object.hasOwn(SG_READY, name) ? SG_READY[name] : OTHER_MODES[index],
  ]),
});

export function electricityCard(offer, runs) {
  if (offer.vector !== "heat") return null;
  const cop = (slice) => at(offer.cop, slice);
  const lines = linesOf(offer, runs, (run) => run.energy_kwh.map((heat, slice) => heat / cop(slice)));
  const varies = new Set(eachSlice(offer, cop)).size > 1;
  const ratio = { label: "COP", colour: "green", values: laid(offer, runs.at(-1), cop) };
  const caption = `The heat, divided by the COP${varies ? "" : ` of ${number(cop(0))}`}.`;
  return card(
    { title: "Electricity", caption },
    chartOf(offer, { title: "Electricity", unit: "kWh", lines, height: 160 }),
    varies && chartOf(offer, { title: "COP", unit: "kWh of heat for a kWh", lines: [ratio], height: 120 }),
  );
}

const STORED = "What it stores at the end of each slice, such as heat or a charge.";

export function stateCard(offer, runs, meaning = STORED) {
  const { state } = offer;
  if (!state || !canVary(offer)) return null;
  const along = (valueOf) => laid(offer, runs.at(-1), valueOf);
  const bounded = (bound) => along((t) => (Math.abs(at(bound, t)) < UNBOUNDED ? at(bound, t) : null));
  const [low, high] = [bounded(state.low), bounded(state.high)];
  const isBand = low.every((value, index) => (value === null) === (high[index] === null));
  const floor = (t) => state.means.find((mean) => mean.first_slice <= t && t < mean.end_slice)?.low;
  const limits = [["Least mean", along(floor)], ...(isBand ? [] : [["Least", low], ["Most", high]])]
    .filter(([, values]) => values.some((value) => value !== null))
    .map(([label, values]) => ({ label, values, colour: "vermilion", dashed: true }));
  const levels = linesOf(offer, runs, (run) => replay(state, run.energy_kwh).slice(1));
  const stepped = offer.max_energy_kwh.length === 1;
  const level = (value) => stateLevel(state, value);
  const end = state.final_low === null ? "" : `, and must end at ${level(state.final_low)} or more`;
  const caption = `${meaning} It starts at ${level(state.initial)}${end}.`;
  return card(
    { title: "State", caption },
    chartOf(offer, {
      title: "State",
      unit: stateUnit(state),
      lines: [...levels.map((line) => ({ ...line, stepped })), ...limits],
      bands: isBand ? [{ label: "Allowed", low, high }] : [],
    }),
  );
}

export function modesCard({ switching, state }) {
  if (!switching) return null;
  const { modes, blocks, switch_cost_eur: cost } = switching;
  const minutes = (length) => (length ? duration(60 * length) : NONE);
  const columns = [
    { label: "Mode", cell: (mode) => words(mode.name) },
    { label: "Power, at most", cell: (mode) => percent(mode.power_share), number: true },
    { label: "Brings the state to", cell: (mode) => stateLevel(state, mode.setpoint), number: true },
    { label: "Shortest run", cell: (mode) => minutes(mode.min_run_minutes), number: true },
  ];
  const daily = blocks?.max_minutes_per_day < 1440 ? ` and ${minutes(blocks.max_minutes_per_day)}` : "";
  return card(
    "Modes",
    table({ label: "Modes", columns, rows: modes }),
    blocks && h(
      "p",
      `“${words(blocks.mode)}” may last ${duration(60 * blocks.max_minutes)}, for at most `,
      `${count(blocks.max_per_day, "block")}${daily} a day. `,
      `${count(blocks.used_today, "block")} had been used when the offer began.`,
    ),
    cost > 0 && h("p", `Plans count ${amount(cost, "EUR")} for each switch.`),
  );
}
