// A bid over scenarios. It is requested through the API, since it needs price histories.
import { timeChart } from "../kit/charts.js";
import { xyChart } from "../kit/plots.js";
import { table } from "../kit/tables.js";
import { edgesOf, span } from "../kit/time.js";
import { card, figures } from "../kit/ui.js";
import { count, money, percent } from "../kit/units.js";
import { resultPage, warningsOf } from "./studies.js";

function responseChart({ direction, eur_per_mwh, offered_kw, fitted_kw }) {
  const points = (values) => values.map((kw, step) => [eur_per_mwh[step], kw]);
  return xyChart({
    title: "Price response",
    x: "Price (EUR/MWh)",
    y: `Mean ${direction} (kW)`,
    shapes: [
      { label: "Fitted", colour: "quiet", dashed: true, points: points(fitted_kw) },
      { label: "Offered", colour: "blue", kind: "dots", points: points(offered_kw) },
    ],
  });
}

function costsTable(bid) {
  const parts = [
    ["Day-ahead energy", bid.day_ahead_eur],
    ["Real-time energy", bid.real_time_eur],
    ["Penalty outside the band", bid.band_penalty_eur],
    ["What the owners ask", bid.deviation_eur],
    ["Profit on flexibility", -bid.flexibility_profit_eur],
  ];
  return table({
    label: "Expected cost",
    rows: parts,
    columns: [
      { label: "For", cell: ([label]) => label },
      { label: "Cost", number: true, cell: ([, euros]) => money(euros) },
    ],
  });
}

export default resultPage("plant_bid", ["wholesale", "Wholesale bids"], (bid) => {
  const edges = edgesOf(bid.start, bid.day_ahead_kw.length, bid.slice_minutes);
  const load = timeChart({
    title: "Load",
    unit: "kW",
    edges,
    lines: [
      { label: "Unsteered", colour: "quiet", dashed: true, values: bid.unsteered_kw },
      { label: "To buy ahead", colour: "sky", values: bid.day_ahead_kw },
      { label: "Expected", colour: "blue", values: bid.expected_kw },
    ],
    bands: [{ label: "All scenarios", low: bid.lowest_kw, high: bid.highest_kw }],
  });
  const flexibility = timeChart({
    title: "Flexibility",
    unit: "kW",
    edges,
    height: 150,
    lines: [
      { label: "Increase", colour: "green", values: bid.increase_kw },
      { label: "Decrease", colour: "purple", values: bid.decrease_kw },
    ],
  });
  return {
    subtitle: `For ${span(edges[0], edges.at(-1))}, over ${count(bid.scenarios, "scenario")}.`,
    body: [
      warningsOf(bid),
      figures([
        { label: "Expected cost", value: money(bid.cost_eur) },
        { label: "If unsteered", value: money(bid.unsteered_cost_eur), detail: "With its own best bid" },
        {
          label: "Expected gain",
          value: money(bid.unsteered_cost_eur - bid.cost_eur),
          detail: bid.gap !== null && `Within ${percent(bid.gap, 1)} of the most possible`,
        },
      ]),
      card("Load", load),
      [...bid.increase_kw, ...bid.decrease_kw].some(Boolean) && card("Flexibility", flexibility),
      card("Expected cost", costsTable(bid)),
      bid.response && card("What a price brings", responseChart(bid.response)),
    ],
  };
});
