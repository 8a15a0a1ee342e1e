// The form with which the operator creates an auction.
import { Problem, put } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { requireId } from "../kit/ids.js";
import { go } from "../kit/shell.js";
import { HOUR, iso, now, offsetAt } from "../kit/time.js";
import { announce, card } from "../kit/ui.js";
import { auctionPath } from "./market.js";
import { SLICE_LENGTHS, TERMS } from "./terms.js";

const FIELDS = [
  { name: "id", label: "Name", required: true, hint: "Such as evening-peak." },
  { name: "delivery.start", label: "Delivery begins", type: "instant", required: true },
  { name: "delivery.slices", label: "Slices", type: "number", required: true },
  { name: "delivery.slice_minutes", label: "Slice length", type: "select", options: SLICE_LENGTHS },
  {
    legend: "Gate",
    fields: [
      { name: "opens_at", label: "Opens", type: "instant", hint: "Empty for at once." },
      { name: "closes_at", label: "Closes", type: "instant", required: true },
      { name: "clears_at", label: "Clears", type: "instant", hint: "Empty for as it closes." },
    ],
  },
  TERMS,
];

async function create({ id, ...plan }) {
  requireId(id);
  await put(auctionPath(id), plan);
  announce(`Auction ${id} is created.`);
  go(auctionPath(id));
}

export default function newAuctionPage({ isOperator }) {
  if (!isOperator) throw new Problem({ status: 403, detail: "only the operator creates auctions" });
  const intoHour = (now() + offsetAt(now())) % HOUR;
  const start = Math.round((now() - intoHour) / 60) * 60 + 3 * HOUR;
  const values = { delivery: { start: iso(start), slices: 4 }, closes_at: iso(start - HOUR) };
  const onCancel = () => go("/auctions");
  return {
    title: "New auction",
    trail: [["/auctions", "Auctions"]],
    body: card(
      { title: "Delivery", caption: "The delivery and the terms cannot be changed afterwards." },
      form({ fields: FIELDS, values, submit: "Create auction", onSubmit: create, onCancel }),
    ),
  };
}
