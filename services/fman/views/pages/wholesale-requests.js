// The forms that ask for a bid or a replan.
import { get, path, post } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { DAY, HOUR, dateTime, iso, now, seconds } from "../kit/time.js";
import { card, notice } from "../kit/ui.js";
import { DELIVERY_FIELDS, listField, slicesBetween, withLists } from "./slice-lists.js";
import { dayOf, daysAfter, daysFrom } from "./spans.js";
import { studyPage } from "./studies.js";

const rule = (name, label, unit, usual) =>
  ({ name: `rules.${name}`, label, unit, type: "number", hint: `Empty for ${usual}.` });
const share = (name, label, hint) => ({ name: `strategy.${name}`, label, type: "percent", hint });
const prices = (name, label) => listField(name, label, "EUR/MWh", { required: true });
const ENERGY_STEP = rule("energy_step_kw", "Energy trades in steps of", "kW", "100");

function nextHours() {
  const start = Math.ceil(now() / HOUR + 0.25) * HOUR;
  return { start: iso(start), end: daysFrom(dayOf(start), 1).end };
}

const REQUESTS = {
  bids: {
    title: "Request a bid",
    caption:
      "Day-ahead energy and aFRR from the cell’s offers, which must reach the delivery’s end. " +
      "Nothing binds the cell until you accept the bid.",
    delivery: () => daysFrom(daysAfter(dayOf(now()), 1), 1),
    lists: [
      prices("increase_price_eur_per_mwh", "An activated increase costs"),
      prices("decrease_price_eur_per_mwh", "An activated decrease earns"),
    ],
    rules: [
      rule("min_bid_kw", "Smallest aFRR bid", "kW", "1,000"),
      rule("bid_step_kw", "aFRR bids in steps of", "kW", "1,000"),
      ENERGY_STEP,
      rule("product_minutes", "A day-ahead product lasts", "min", "15"),
      { name: "rules.day_ahead_gate", label: "Day-ahead gate", type: "clock", hint: "Empty for noon." },
      { name: "rules.timezone", label: "Zone of the gate", hint: "Empty for Europe/Amsterdam." },
      rule("reserve_gate_minutes", "aFRR gate before a slice", "min", "25"),
    ],
    strategy: [
      share("activation_share", "Expected activation", "Of each bid. Empty for 50."),
      share("energy_margin", "Margin on energy", "On top of the day-ahead price. Empty for 20."),
      share("increase_margin", "Margin on an increase", "Of what it brings. Empty for 20."),
      share("decrease_margin", "Margin on a decrease", "Of what it brings. Empty for 20."),
    ],
  },
  replans: {
    title: "Request a replan",
    caption: "It gives the intraday trades that correct the position, and keeps the reserve.",
    delivery: nextHours,
    lists: [prices("price_eur_per_mwh", "Intraday price")],
    rules: [ENERGY_STEP, rule("intraday_gate_minutes", "Intraday gate before a slice", "min", "5")],
  },
};

// What was typed for the last request of each kind, so that a failed one is quickly put right.
const lastTyped = new Map();

async function shortOffers(cell, needed) {
  const span = { start: iso(now()), end: iso(Math.min(seconds(needed), now() + 3 * DAY)) };
  const { start, offers, slice_minutes } = await get(path`/cells/${cell.id}/timeline`, span);
  const end = seconds(start) + 60 * slice_minutes * (offers.findLastIndex(Boolean) + 1);
  if (!offers.some(Boolean) || offers.at(-1)) return null;
  return notice("warn", `At the last plan, the cell’s offers reached only until ${dateTime(end)}.`);
}

export default async function requestPage({ cell, params, mayWrite }) {
  const base = path`/cells/${cell.id}`;
  if (!mayWrite || !Object.hasOwn(REQUESTS, params.kind)) return { redirect: `${base}/wholesale` };
  const { title, caption, delivery, lists, rules, strategy } = REQUESTS[params.kind];
  const { start, end } = delivery();
  const route = `${base}/${params.kind}`;
  const typed = lastTyped.get(route);
  const request = form({
    values: { ...typed, ...(!(typed && seconds(typed.start) > now()) && { start, end }) },
    fields: [
      ...DELIVERY_FIELDS,
      { legend: "Prices that you expect", fields: lists },
      { legend: "The market’s rules", fields: rules },
      strategy && { legend: "Your strategy", folded: true, fields: strategy },
    ],
    submit: "Request",
    async onSubmit({ end, ...values }) {
      const slices = slicesBetween({ ...values, end }, cell.slice_minutes);
      const body = withLists(values, lists.map(({ name }) => name), slices, cell.slice_minutes);
      const job = await post(route, body);
      lastTyped.set(route, { ...values, end });
      await go(studyPage(cell, job));
    },
  });
  return {
    title,
    trail: [[`${base}/wholesale`, "Wholesale bids"]],
    body: card({ title: "Delivery", caption }, await shortOffers(cell, end), request),
  };
}
