// One slice of an offer as the papers draw it: the dependency polygon, and the V of its prices.
import { fill, h } from "../kit/dom.js";
import { buildField } from "../kit/fields.js";
import { xyChart } from "../kit/plots.js";
import { edgesOf, span } from "../kit/time.js";
import { card, columns } from "../kit/ui.js";
import { amount } from "../kit/units.js";
import { energyUnit, hasWindow, stateUnit } from "./offer-charts.js";
import {
  at, canVary, eachSlice, hull, replay, shiftOf, statePolygon, sumAsState,
} from "./offer-shapes.js";

export function sliceCard(offer, runs, prices) {
  const sides = prices ? [prices.increase_eur_per_kwh, prices.decrease_eur_per_kwh] : [];
  const hasPrices = sides.flat().some(Boolean);
  const hasSums = offer.polygons || offer.total_energy;
  const shift = hasWindow(offer) && prices?.shift_eur_per_hour > 0 && shiftPlot(offer, runs, prices);
  if (!(canVary(offer) && (hasPrices || hasSums || offer.state))) return shift && card("Start", shift);

  const edges = edgesOf(runs.at(-1).start, offer.max_energy_kwh.length, offer.slice_minutes);
  const options = eachSlice(offer, (t) => [t, `${t + 1}: ${span(edges[t], edges[t + 1])}`]);
  const choice = buildField({ label: "Slice", type: "select", options }, mostTelling(offer, runs));
  const plots = h("div");
  function draw() {
    const slice = choice.read();
    fill(plots, columns(
      offer.state && dependency(offer, runs, slice, offer.state, `State before (${stateUnit(offer.state)})`),
      hasSums && dependency(offer, runs, slice, sumAsState(offer), `Energy before (${energyUnit(offer)})`, offer.polygons),
      hasPrices && pricePlot(offer, runs, slice, prices),
      shift,
    ));
  }
  choice.input.addEventListener("change", draw);
  draw();
  return card("One slice", h("div.fields", choice.element), plots);
}

/** One that changes most. In early slices the state cannot yet have come near its bounds. */
function mostTelling(offer, runs) {
  const [first, last] = [runs[0].energy_kwh, runs.at(-1).energy_kwh];
  const changes = eachSlice(offer, (t) => (2 * t >= last.length ? Math.abs(last[t] - first[t]) : 0));
  const largest = Math.max(...changes);
  return largest > 1e-6 ? changes.indexOf(largest) : Math.floor(changes.length / 2);
}

const dots = (runs, pointOf) =>
  runs.map((run) => ({ label: run.label, colour: run.colour, kind: "dots", points: [pointOf(run)] }));
const plot = (title, caption, chart) =>
  h("div", h("h3", title), h("p.quiet", caption), xyChart({ title, ...chart }));

function dependency(offer, runs, slice, state, x, polygons) {
  const points = polygons ? hull(polygons[slice]) : statePolygon(offer, state, slice);
  return plot("Dependency", "What the slice may draw, given what came before it.", {
    x,
    y: `Energy (${energyUnit(offer)})`,
    shapes: [
      { label: "Allowed", colour: "band", kind: "polygon", points },
      ...dots(runs, ({ energy_kwh: kwh }) => [replay(state, kwh)[slice], kwh[slice]]),
    ],
  });
}

/** `cost` is what each place from `least` to `most` costs. It is nothing at `usual`. */
const vee = (runs, [least, usual, most], cost, placeOf) => [
  { label: "Cost", colour: "orange", points: [least, usual, most].map((x) => [x, cost(x)]) },
  ...dots(runs, (run) => [placeOf(run), cost(placeOf(run))]),
];

function pricePlot(offer, runs, slice, prices) {
  const [more, less] = [prices.increase_eur_per_kwh, prices.decrease_eur_per_kwh].map((p) => at(p, slice));
  const [usual, unit] = [offer.default_schedule.energy_kwh[slice], energyUnit(offer)];
  const cost = (energy) => (energy > usual ? more : -less) * (energy - usual);
  const range = [at(offer.min_energy_kwh, slice), usual, offer.max_energy_kwh[slice]];
  const caption = `${amount(more, "EUR")} for a ${unit} more, and ${amount(less, "EUR")} for one less.`;
  const shapes = vee(runs, range, cost, (run) => run.energy_kwh[slice]);
  return plot("Price of deviating", caption, { x: `Energy (${unit})`, y: "Cost (EUR)", shapes });
}

function shiftPlot(offer, runs, { shift_eur_per_hour: price }) {
  const usual = shiftOf(offer, offer.default_schedule.start);
  const hours = (start) => ((shiftOf(offer, start) - usual) * offer.slice_minutes) / 60;
  const range = [hours(offer.earliest_start), 0, hours(offer.latest_start)];
  return plot("Price of moving the start", `${amount(price, "EUR")} for each hour.`, {
    x: "Start, after the default's (h)",
    y: "Cost (EUR)",
    shapes: vee(runs, range, (x) => price * Math.abs(x), (run) => hours(run.start)),
  });
}
