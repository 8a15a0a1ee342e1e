// One offer: what became of it and why, and how it looks.
import { get, getAll, path, withQuery } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { edgesOf } from "../kit/time.js";
import { card, columns, facts, link } from "../kit/ui.js";
import { loadGoals } from "./goals.js";
import { electricityCard, energyCard, modesCard, stateCard } from "./offer-charts.js";
import { lifecycleCard, statusNotices } from "./offer-life.js";
import { reasonsCard } from "./offer-reasons.js";
import { sliceCard } from "./offer-slice.js";
import { statusBadge } from "./offer-words.js";
import { nowMark } from "./spans.js";

export default async function offerPage({ cell, params, me }) {
  const offers = path`/cells/${cell.id}/offers`;
  const state = await get(offers + path`/${params.offer}`);
  const [explanation, fallbacks] = await Promise.all([
    get(path`/cells/${cell.id}/explanations/${state.id}`),
    getAll(path`/cells/${cell.id}/fallbacks`, { offer_id: state.id }),
    loadGoals(),
  ]);
  const { offer, schedule, prosumer_id, device_id } = state;
  const runs = [
    { label: "Default", colour: "quiet", dashed: true, ...offer.default_schedule },
    schedule && { label: "Schedule", colour: "blue", ...schedule },
  ].filter(Boolean);
  const alone = offer.unsteered_schedule &&
    { label: "Left alone", colour: "purple", dashed: true, ...offer.unsteered_schedule };
  const owner = facts([
    ["Offer", state.id],
    ["Prosumer", link(withQuery(offers, { prosumer_id }), prosumer_id)],
    ["Device", device_id && link(withQuery(offers, { prosumer_id, device_id }), device_id)],
    ["Stated location", offer.location],
    ["Contract", state.contract_id ?? "None"],
  ]);
  return {
    title: device_id ? `Offer of ${device_id}` : `Offer ${state.id}`,
    subtitle: `From ${prosumer_id}`,
    trail: [[offers, "Offers"]],
    actions: statusBadge(state.status),
    body: [
      statusNotices(cell, state, explanation, fallbacks),
      reasonsCard(state, explanation, me),
      energyCard(offer, [alone, ...runs].filter(Boolean)),
      priceCard(explanation),
      stateCard(offer, runs),
      electricityCard(offer, runs),
      sliceCard(offer, runs, explanation.deviation_prices),
      modesCard(offer),
      columns(lifecycleCard(state, explanation), card("Whose it is", owner)),
    ],
  };
}

function priceCard({ start, slice_minutes: minutes, price_eur_per_mwh: values, weighing }) {
  if (values.every((value) => value === null)) return null;
  const caption = `${weighing ? "As the plan saw it" : "As it stands now"}, without any tariff.`;
  const chart = timeChart({
    title: "Price",
    unit: "EUR/MWh",
    edges: edgesOf(start, values.length, minutes),
    lines: [{ label: "Price", colour: "orange", values }],
    marks: nowMark(),
    height: 140,
  });
  return card({ title: "Price", caption }, chart);
}
