// One aggregate, drawn as the offer that it is, and its members.
import { path } from "../kit/api.js";
import { span } from "../kit/time.js";
import { card, empty, figures, link, pagedTable } from "../kit/ui.js";
import { amount, number, roughly } from "../kit/units.js";
import { loadAggregates, sum } from "./aggregates.js";
import { energyCard, stateCard } from "./offer-charts.js";
import { offerEdges } from "./offer-shapes.js";
import { sliceCard } from "./offer-slice.js";
import { offerLink } from "./offer-words.js";

const PAGE = 25;
const JOINT_STATE = "How far its members' stores may together run ahead of the plan, or behind it.";

export default async function aggregatePage({ cell, params }) {
  const offers = path`/cells/${cell.id}/offers`;
  const trail = [[offers, "Offers"]];
  const { items, sampled } = await loadAggregates(cell);
  const found = items.find(({ offer }) => offer.id === params.aggregate);
  if (!found) {
    const why = "Offers or schedules have changed, so this aggregate is gone. ";
    return { title: "Aggregate", trail, body: empty(why, link(offers, "See the present ones.")) };
  }
  const { offer, members, name } = found;
  const plan = { label: "Plan", colour: "blue", ...offer.default_schedule };
  const unsteered = offer.unsteered_schedule &&
    { label: "Unsteered", colour: "quiet", dashed: true, ...offer.unsteered_schedule };
  const [edges, tolerance] = [offerEdges(offer), Math.max(...found.tolerance_kwh)];
  const listed = await pagedTable({
    label: "Members",
    pages: (first = 0) => ({
      items: members.slice(first, first + PAGE),
      next: first + PAGE < members.length ? first + PAGE : null,
    }),
    columns: [
      { label: "Offer of", cell: ({ offer_id: id, device_id }) => offerLink(cell, id, device_id ?? id) },
      { label: "Prosumer", cell: (member) => member.prosumer_id },
      { label: "Planned", cell: (member) => amount(member.energy_kwh, "kWh", 1), number: true },
    ],
  });
  const within = tolerance > 1e-3 ? `, to within ${amount(tolerance, "kWh")} a slice` : "";
  const caption = `Any schedule that the aggregate allows can be split among them${within}.`;
  const detail = "At most, in one slice";
  return {
    title: name,
    subtitle: [span(edges[0], edges.at(-1)), offer.location].filter(Boolean).join(" · "),
    trail,
    body: [
      sampled,
      figures([
        { label: "Offers", value: number(members.length) },
        { label: "Planned", value: roughly(sum(plan.energy_kwh), "kWh") },
        { label: "Can add", value: roughly(found.max_increase_kw, "kW"), detail },
        { label: "Can shed", value: roughly(found.max_decrease_kw, "kW"), detail },
      ]),
      energyCard(offer, [unsteered, plan].filter(Boolean)),
      stateCard(offer, [plan], members.length > 1 ? JOINT_STATE : undefined),
      sliceCard(offer, [plan], offer.deviation_prices),
      card({ title: "Members", caption }, listed),
    ],
  };
}
