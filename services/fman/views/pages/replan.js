// The intraday trades that correct the cell's position.
import { timeChart } from "../kit/charts.js";
import { card, figures } from "../kit/ui.js";
import { money } from "../kit/units.js";
import { energyOf, proposalPage } from "./proposals.js";

function replanView(replan, look) {
  const { position_kw, trade_kw, cost_eur } = replan;
  const side = (sign) => energyOf(trade_kw.map((kw) => Math.max(sign * kw, 0)), replan);
  const after = position_kw.map((kw, slice) => kw + trade_kw[slice]);
  return [
    figures([
      { label: "To buy", value: side(1) },
      { label: "To sell", value: side(-1) },
      { label: cost_eur < 0 ? "The trades earn" : "The trades cost", value: money(Math.abs(cost_eur)) },
    ]),
    card(
      { title: "What to trade", caption: "A purchase is positive." },
      timeChart({
        ...look,
        title: "Intraday trades",
        lines: [{ label: "Trade", colour: "green", values: trade_kw }],
      }),
      timeChart({
        ...look,
        title: "Position",
        lines: [
          { label: "Position before", colour: "quiet", dashed: true, values: position_kw },
          { label: "Position after", colour: "blue", values: after },
        ],
      }),
    ),
  ];
}

export default proposalPage("replan", {
  verb: "Accept the trades",
  consequence: "Say this once they are made, at the prices that you gave. The position follows.",
  view: replanView,
});
