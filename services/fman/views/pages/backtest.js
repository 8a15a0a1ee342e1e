// What the plant's bids would have cost on past days.
import { timeChart } from "../kit/charts.js";
import { table } from "../kit/tables.js";
import { DAY, date, iso, seconds, startOfDay } from "../kit/time.js";
import { card, figures } from "../kit/ui.js";
import { count, money } from "../kit/units.js";
import { resultPage } from "./studies.js";

const FORECASTS = [
  ["stochastic_eur", "With scenarios"],
  ["naive_eur", "With a naive forecast"],
  ["perfect_eur", "With perfect foresight"],
];

function lossChart(days) {
  const dayAfter = iso(seconds(days.at(-1).day) + DAY).slice(0, 10);
  const edges = [...days.map(({ day }) => day), dayAfter].map((day) => startOfDay(day));
  const lines = ["blue", "quiet"].map((colour, index) => {
    const [name, label] = FORECASTS[index];
    const values = days.map((day) => Math.round(100 * (day[name] - day.perfect_eur)) / 100);
    return { label, colour, values, dashed: index > 0, digits: 2 };
  });
  const title = "Cost above perfect foresight";
  return card({ title, caption: "Less is better." }, timeChart({ title, unit: "EUR", edges, lines }));
}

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
      lossChart(days),
      card("Day by day", costs),
    ],
  };
});
