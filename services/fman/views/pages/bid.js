// A bid of day-ahead energy and aFRR.
import { timeChart } from "../kit/charts.js";
import { card, figures } from "../kit/ui.js";
import { money } from "../kit/units.js";
import { energyOf, proposalPage } from "./proposals.js";
import { listField } from "./slice-lists.js";
import { roomAround } from "./spans.js";

function bidView(bid, look) {
  const { day_ahead_kw, increase_kw, decrease_kw, earnings } = bid;
  return [
    figures([
      { label: "To buy day-ahead", value: energyOf(day_ahead_kw, bid) },
      {
        label: "The offers’ energy costs",
        value: money(earnings.energy_cost_eur),
        detail: `${money(earnings.unsteered_cost_eur)} if unsteered`,
      },
      { label: "Reserve gains", value: money(earnings.reserve_gain_eur), detail: "Expected" },
      { label: "Your margin", value: money(earnings.margin_eur), detail: "On energy and reserve" },
    ]),
    card(
      { title: "What to bid", caption: "You carry these numbers to the markets." },
      timeChart({
        ...look,
        title: "Day-ahead bid",
        lines: [
          { label: "Before rounding", colour: "quiet", dashed: true, values: bid.baseline_kw },
          { label: "Day-ahead", colour: "blue", values: day_ahead_kw },
        ],
        bands: [roomAround("With aFRR", day_ahead_kw, decrease_kw, increase_kw)],
      }),
      timeChart({
        ...look,
        title: "aFRR bids",
        lines: [
          { label: "aFRR increase", colour: "green", values: increase_kw },
          { label: "aFRR decrease", colour: "purple", values: decrease_kw },
        ],
      }),
    ),
  ];
}

export default proposalPage("bid", {
  verb: "Accept the bid",
  consequence: "Say this once the markets have taken it. Every later plan keeps what they took.",
  parts: [
    listField("day_ahead_kw", "Day-ahead", "kW"),
    listField("increase_kw", "aFRR increase", "kW"),
    listField("decrease_kw", "aFRR decrease", "kW"),
  ],
  view: bidView,
});
