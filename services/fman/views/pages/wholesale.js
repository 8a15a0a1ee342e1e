// The cell's position on the day-ahead, intraday and aFRR markets, and what led to it.
import { get, path } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { HOUR, seconds } from "../kit/time.js";
import { card, empty, linkButton } from "../kit/ui.js";
import { count, money } from "../kit/units.js";
import { activationsCard } from "./activations.js";
import { deliveryOf, energyOf, proposalState } from "./proposals.js";
import { dayOf, daysFrom, laidOut, nowMark, roomAround } from "./spans.js";
import { studiesOf } from "./studies.js";

const heldKw = (slice) => slice.day_ahead_kw + slice.intraday_kw;
const activatedKw = ({ start, end, increased_kwh, decreased_kwh }) =>
  ((increased_kwh - decreased_kwh) * HOUR) / (seconds(end) - seconds(start));

function positionChart(slices) {
  const [first, last] = [slices[0], slices.at(-1)].map(({ start }) => daysFrom(dayOf(start), 1));
  const { edges, values } = laidOut(slices, { start: first.start, end: last.end });
  const [held, decrease, increase] = [heldKw, (s) => s.decrease_kw, (s) => s.increase_kw].map(values);
  const lines = [
    slices.some((slice) => slice.intraday_kw) &&
      { label: "Day-ahead alone", colour: "quiet", dashed: true, values: values((s) => s.day_ahead_kw) },
    { label: "Bought", colour: "blue", values: held },
    slices.some(activatedKw) && {
      label: "With activations",
      colour: "green",
      values: values((slice) => (activatedKw(slice) ? heldKw(slice) + activatedKw(slice) : null)),
    },
  ];
  return timeChart({
    title: "Position",
    unit: "kW",
    edges,
    lines: lines.filter(Boolean),
    bands: [roomAround("Sold as aFRR", held, decrease, increase)],
    marks: nowMark(),
  });
}

const DELIVERY = { label: "Delivery", cell: deliveryOf };
const figure = (label, cell) => ({ label, cell, number: true });
const STUDIES = {
  bid: {
    title: "Bids",
    always: true,
    empty: "None yet. An operator requests one before the day-ahead gate, once offers reach that day.",
    state: proposalState,
    columns: [DELIVERY, figure("Day-ahead", (bid) => energyOf(bid.day_ahead_kw, bid))],
  },
  replan: {
    title: "Replans",
    state: proposalState,
    columns: [DELIVERY, figure("Cost", (replan) => money(replan.cost_eur))],
  },
  plant_bid: { title: "Plant bids", columns: [figure("Expected cost", (bid) => money(bid.cost_eur))] },
  backtest: { title: "Backtests", columns: [figure("Over", ({ days }) => count(days.length, "day"))] },
};

export default async function wholesale({ cell, query, mayWrite }) {
  const [base, days] = [path`/cells/${cell.id}`, daysFrom(query.day, 2)];
  const [{ items: position }, activations, ...studies] = await Promise.all([
    get(`${base}/position`, { start: days.start, end: days.end }),
    activationsCard(cell, mayWrite),
    ...Object.entries(STUDIES).map(async ([kind, look]) => (
      { ...look, ...(await studiesOf(cell, kind, look)) }
    )),
  ]);
  const shown = studies.filter(({ always, jobs }) => always || jobs.length);
  return {
    title: "Wholesale bids",
    subtitle: "Day-ahead, intraday and aFRR. You carry bids to the markets, and results back.",
    actions: mayWrite && [
      linkButton(`${base}/wholesale/request/bids`, "Request a bid"),
      position.length > 0 && linkButton(`${base}/wholesale/request/replans`, "Request a replan"),
    ],
    body: [
      card(
        { title: "Position", caption: days.text, actions: days.steps(`${base}/wholesale`) },
        position.length
          ? positionChart(position)
          : empty("Nothing is bought or sold for these days. An accepted bid becomes the position."),
      ),
      shown.map(({ title, table }) => card(title, table)),
      activations,
    ],
    everySeconds: studies.some(({ waiting }) => waiting) ? 3 : 30,
  };
}
