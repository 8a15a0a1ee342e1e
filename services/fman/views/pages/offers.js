// A cell's aggregates, and its offers from the newest.
import { path } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { span, when } from "../kit/time.js";
import { card, linkButton, pagedTable } from "../kit/ui.js";
import { aggregatesCard } from "./aggregates.js";
import { STATUSES, offerLink, statusBadge } from "./offer-words.js";

export default async function offersPage({ cell, me, query }) {
  const here = path`/cells/${cell.id}/offers`;
  const status = Object.hasOwn(STATUSES, query.status) ? query.status : undefined;
  const filters = { status, prosumer_id: query.prosumer_id, device_id: query.device_id };
  const isFiltered = Object.values(filters).some(Boolean);
  const offers = await pagedTable({
    label: "Offers",
    route: here,
    query: { ...filters, order: "desc" },
    columns: [
      { label: "Offer of", cell: (offer) => offerLink(cell, offer.id, offer.device_id ?? offer.id) },
      { label: "Prosumer", cell: (offer) => offer.prosumer_id, unbroken: true },
      { label: "Status", cell: (offer) => statusBadge(offer.status) },
      { label: "Covers", cell: (offer) => span(offer.earliest_start, offer.latest_end), unbroken: true },
      { label: "Received", cell: (offer) => when(offer.received_at), unbroken: true },
    ],
    empty: isFiltered
      ? "No offer matches. Change the filter, or show all."
      : "No offers yet. They appear once an agent with a token for this cell posts them.",
  });
  const statuses = Object.entries(STATUSES).map(([name, [, label]]) => [name, label]);
  const filter = form({
    values: filters,
    fields: [
      { name: "status", label: "Status", type: "select", options: [[null, "Any"], ...statuses] },
      !me.scope.prosumer_id && { name: "prosumer_id", label: "Prosumer" },
      { name: "device_id", label: "Device" },
    ],
    submit: "Filter",
    onSubmit: (chosen) => go(here, chosen),
  });
  const actions = isFiltered && linkButton(here, "Show all");
  return {
    title: "Offers",
    body: [
      me.role !== "agent" && !isFiltered && aggregatesCard(cell),
      card({ title: "Offers", caption: "The newest first.", actions }, filter, offers),
    ],
  };
}
