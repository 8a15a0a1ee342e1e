// A cleared auction: one product's curves, and the prices and volumes of the areas.
import { withQuery } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { fill, h } from "../kit/dom.js";
import { buildField } from "../kit/fields.js";
import { table } from "../kit/tables.js";
import { iso, seconds } from "../kit/time.js";
import { card, columns, empty, figures, notice } from "../kit/ui.js";
import { sentence } from "../kit/units.js";
import { curvesOf } from "./curves.js";
import {
  DIRECTIONS, auctionPath, edges, exactColumn, kwh, places, priceRange, sliceName,
} from "./market.js";

const COLOURS = ["orange", "blue", "green", "purple", "rust", "sky"];
const eurPerKwh = (product) => (product?.traded_wh ? product.price_eur_per_kwh : null);
const tradedKwh = (product) => (product?.traded_wh ?? 0) / 1000;

export function turnover(prices) {
  const paid = prices.map(eurPerKwh).filter((each) => each !== null).sort((a, b) => a - b);
  const wh = prices.reduce((sum, product) => sum + product.traded_wh, 0);
  return wh > 0 && figures([
    { label: "Traded", value: kwh(wh / 1000), detail: `at ${priceRange(paid[0], paid.at(-1))}` },
  ]);
}

export async function results(auction, prices, query, bids) {
  if (!prices.length) return card("Result", empty("Nothing was traded."));
  const busiest = prices.toSorted((a, b) => b.traded_wh - a.traded_wh);
  const first = { ...busiest[0], start: iso(busiest[0].start), ...query };
  const areas = [...new Set(prices.map(({ area }) => area))];
  const starts = edges(auction.delivery).slice(0, -1).map(iso);
  const choices = [
    ["area", "Area", areas.map((area) => [area, area])],
    ["direction", "Product", Object.entries(DIRECTIONS)],
    ["start", "Slice", starts.map((start) => [start, sliceName(auction.delivery, start)])],
  ].map(([name, label, options]) => buildField({ name, label, options, type: "select" }, first[name]));
  const chosen = () => Object.fromEntries(choices.map((choice) => [choice.name, choice.read()]));
  const [curves, others] = [h("div.stack"), h("div.stack")];
  let turn = 0;

  async function draw() {
    const [own, { area, direction, start }] = [++turn, chosen()];
    const alike = busiest.filter((each) => each.direction === direction);
    const inSlice = alike.filter((each) => seconds(each.start) === seconds(start));
    const drawn = inSlice.some((each) => each.area === area)
      ? await curvesOf(auction, chosen(), bids).catch(failed)
      : empty("Nothing of this product was traded here. Choose another area, product or slice.");
    if (own !== turn) return;
    fill(curves, drawn);
    fill(others, overTime(auction, alike, chosen()), byArea(auction, inSlice, chosen()));
  }
  function onchange() {
    history.replaceState(null, "", `#${withQuery(auctionPath(auction.id), chosen())}`);
    draw();
  }
  await draw();
  const chooser = h("div.fields", { onchange }, choices.map((choice) => choice.element));
  return [card("Supply and demand", chooser, curves), others];
}

function failed(error) {
  if (error.status === undefined) throw error;
  return notice("bad", sentence(error.message));
}

function overTime({ delivery }, products, { area, direction }) {
  if (delivery.slices === 1 || !products.length) return null;
  const areas = [...new Set([area, ...products.map((product) => product.area)])];
  const found = new Map(products.map((each) => [`${seconds(each.start)} ${each.area}`, each]));
  const times = edges(delivery);
  const fewer = areas.length > COLOURS.length ? `, in ${area} and the busiest other areas` : "";
  function chart(title, unit, valueOf, leastDigits) {
    const lines = areas.slice(0, COLOURS.length).map((label, i) => ({
      label,
      colour: COLOURS[i],
      dashed: i % 2 === 1,
      digits: places(products.map(valueOf), leastDigits),
      values: times.slice(0, -1).map((time) => valueOf(found.get(`${time} ${label}`))),
    }));
    const caption = `${DIRECTIONS[direction]}${fewer}.`;
    return card({ title, caption }, timeChart({ title, unit, edges: times, lines }));
  }
  return columns(
    chart("Prices by area", "EUR/kWh", eurPerKwh, 2),
    chart("Traded by area", "kWh", tradedKwh, 0),
  );
}

const byArea = ({ delivery }, rows, { direction, start }) =>
  card(
    {
      title: `Areas at ${sliceName(delivery, start)}`,
      caption: `${DIRECTIONS[direction]}. Nothing flows between areas: in each, as much is sold as ` +
        "is bought. Their prices are linked only by bids that name several.",
    },
    table({
      label: "Areas",
      rows,
      columns: [
        { label: "Area", cell: (product) => product.area },
        exactColumn("Price (EUR/kWh)", rows, eurPerKwh),
        exactColumn("Traded (kWh)", rows, tradedKwh),
      ],
      empty: "No area traded this product in this slice.",
      short: true,
    }),
  );
