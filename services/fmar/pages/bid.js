// Enters or changes a bid of any kind.
import { Problem, get, getAll, path, put } from "../kit/api.js";
import { Unreadable } from "../kit/fields.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { fromNow, when } from "../kit/time.js";
import { announce, card, confirmed, notice } from "../kit/ui.js";
import { amount } from "../kit/units.js";
import { flexFields, flexOfferIn, flexOfferOf, flexValues } from "./bid-flex.js";
import { blameOffer, offerFields, offerValues } from "./bid-offers.js";
import { auctionPath, deliverySpan, price, requireNewId, trailTo } from "./market.js";

const KINDS = {
  one: "One product",
  several: "The best of several products",
  imbalance: "An imbalance to cancel",
  flex: "A FlexOffer",
  file: "A FlexOffer from a file",
};
const UNLIKELY_EUR_PER_KWH = 15;
const isFlex = ({ kind }) => kind === "flex" || kind === "file";

function kindOf({ flex_offer, imbalance, offers }) {
  if (flex_offer) return "flex";
  return imbalance ? "imbalance" : offers?.length > 1 ? "several" : "one";
}

function fieldsOf(auction, own, stored) {
  const buyer = auction.terms.buyer_id;
  const sides = [["supply", "Sell: make the change"], ["demand", "Buy: pay for the change"]];
  const inKwh = (name, label, more) => ({ name, label, type: "number", unit: "kWh", ...more });
  return [
    !stored && { name: "id", label: "Name", required: true, hint: "Other participants never see it." },
    {
      name: "kind",
      label: "Kind of bid",
      type: "select",
      options: Object.entries(KINDS).filter(([kind]) => !buyer || kind !== "imbalance"),
    },
    {
      name: "side",
      label: "Sell or buy",
      type: "select",
      options: buyer ? [sides[Number(buyer === own)]] : sides,
      when: ({ kind }) => kind !== "imbalance",
    },
    inKwh("quantity_kwh", "Most to trade", { hint: "In all. A FlexOffer needs no such limit." }),
    inKwh("min_quantity_kwh", "Least to trade", {
      hint: "You get at least this, or nothing. Empty for any amount.",
      when: (values) => values.kind !== "imbalance" && !(isFlex(values) && values.imbalance),
    }),
    buyer === own && {
      name: "max_rebound_ratio",
      label: "Rebound cap",
      type: "number",
      unit: "kWh per kWh sold",
      hint: "Tightens the auction's cap for all sellers.",
    },
    ...offerFields(auction, stored?.offers.length ?? 0, (values) => !isFlex(values)),
    { ...flexFields(auction, stored?.flex_offer), when: ({ kind }) => kind === "flex" },
    {
      name: "file",
      label: "FlexOffer file",
      type: "file",
      hint: "JSON, as the library writes it. Its location is the area.",
      required: true,
      wide: true,
      when: ({ kind }) => kind === "file",
    },
    !buyer && {
      name: "imbalance",
      label: "The usual schedule is an imbalance",
      type: "checkbox",
      hint: "An opposite one cancels it at no cost, before anything is traded.",
      when: isFlex,
    },
  ];
}

async function bidOf(values, auction) {
  const { kind, side, quantity_kwh, min_quantity_kwh, max_rebound_ratio, imbalance } = values;
  const sizes = { side, quantity_kwh, min_quantity_kwh, max_rebound_ratio };
  if (isFlex(values)) {
    const flex_offer = kind === "file" ? await flexOfferIn(values.file) : flexOfferOf(values, auction);
    return { ...sizes, imbalance, flex_offer };
  }
  if (quantity_kwh === undefined) throw new Unreadable("is needed", "quantity_kwh");
  const offers = values.offers.filter((offer) => offer.price_eur_per_kwh !== undefined);
  return { ...sizes, offers, ...(kind === "imbalance" && { side: "demand", imbalance: true }) };
}

/** Power is usually quoted by the MWh, and an auction need not have a cap to catch that. */
async function confirmPrice({ offers = [] }) {
  const limits = offers.map((offer) => offer.price_eur_per_kwh);
  const limit = limits.find((each) => Math.abs(each) > UNLIKELY_EUR_PER_KWH);
  if (limit === undefined) return true;
  const same = `${price(limit)} is ${amount(1000 * limit, "EUR/MWh")}. Limits here are for each kWh.`;
  return confirmed("Is that price right?", same, "Bid anyway");
}

/** A new bid begins on the side and in the area of one that is there. */
const likeAnother = ([bid]) =>
  bid && { side: bid.side, offers: bid.offers.slice(0, 1).map(({ area }) => ({ area })) };

function freeName(placed) {
  let number = placed.length + 1;
  while (placed.some(({ id }) => id === `bid-${number}`)) number++;
  return `bid-${number}`;
}

export default async function bidPage({ params, query, own }) {
  if (!own) throw new Problem({ status: 403, detail: "only participants bid" });
  const home = auctionPath(params.auction);
  const [auction, placed] = await Promise.all([get(home), getAll(`${home}/bids`)]);
  const stored = placed.find(({ id }) => id === query.id);
  if (auction.status !== "open" || (query.id && !stored)) return { redirect: home };

  async function onSubmit(values) {
    if (!stored) requireNewId(values.id, await getAll(`${home}/bids`));
    const bid = await bidOf(values, auction);
    if (!(await confirmPrice(bid))) return;
    await put(home + path`/bids/${values.id}`, bid)
      .catch((problem) => blameOffer(problem, values.offers));
    announce(`Bid ${values.id} is in the book.`);
    // So that Back does not lead to a form that would place it again.
    location.replace(`#${home}`);
  }
  const values = {
    id: freeName(placed),
    offers: [],
    ...likeAnother(placed),
    ...stored,
    kind: kindOf(stored ?? {}),
    min_quantity_kwh: stored?.min_quantity_kwh || undefined,
    ...(stored && { offers: offerValues(stored.offers) }),
    flex_offer: flexValues(auction, stored?.flex_offer),
  };
  const [fields, onCancel] = [fieldsOf(auction, own, stored), () => go(home)];
  return {
    title: stored ? `Change ${stored.id}` : "Enter a bid",
    subtitle: `Delivery ${deliverySpan(auction)}`,
    trail: trailTo(auction),
    body: [
      notice("plain", `The gate closes ${fromNow(auction.closes_at)} (${when(auction.closes_at)}).`),
      card(
        { title: "Your bid", caption: "All winners of a product trade at one price." },
        form({ fields, values, submit: stored ? "Save bid" : "Place bid", onSubmit, onCancel }),
      ),
    ],
  };
}
