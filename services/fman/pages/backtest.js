// What the plant's bids would have cost on past days.
import { table } from "../kit/tables.js";
import { date, startOfDay } from "../kit/time.js";
import { card, figures } from "../kit/ui.js";
import { count, money } from "../kit/units.js";
import { resultPage } from "./studies.js";

const FORECASTS = [
  ["stochastic_eur", "With scenarios"],
  ["naive_eur", "With a naive forecast"],
  ["perfect_eur", "With perfect foresight"],
];

export default resultPage("backtest", ["wholesale", "Wholesale bids"], ({ days }) => {
  const total = (name) => money(days.reduce((sum, day) => sum + day[name], 0));
  const costs = table({
    label: "Cost by day",
    short: true,
    rows: days,
    columns: [
      { label: "Day", cell: ({ day }) => date(startOfDay(day)) },
      ...FORECASTS.map(([name, label]) => ({ label, number: true, cell: (day) => money(day[name]) })),
    ],
  });
  return {
    subtitle: `What each way of bidding would have cost over ${count(days.length, "day")}.`,
    body: [
      figures(FORECASTS.map(([name, label]) => ({ label, value: total(name) }))),
      card("Day by day", costs),
    ],
  };
});
