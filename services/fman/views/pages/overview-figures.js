// The overview's numbers: savings, the plan in force, and what comes next.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { clock, fromNow, now, seconds, when } from "../kit/time.js";
import { card, empty, facts, figures, link } from "../kit/ui.js";
import { NONE, amount, count, money, percent } from "../kit/units.js";
import { isBill, keepsDefaults, needsSeries, objectiveOf } from "./goals.js";

const saved = (label, { offers, metered_eur, planned_eur }) => ({
  label,
  value: offers ? money(metered_eur) : NONE,
  detail: offers
    ? `Metered against the defaults; ${money(planned_eur)} planned`
    : "Nothing is settled yet",
});

function nextShift(shift) {
  if (!shift) return { label: "Next shift", value: NONE, detail: "Devices keep to their defaults" };
  const { start, end, change_kw } = shift;
  const hasBegun = seconds(start) <= now();
  const size = Math.abs(change_kw);
  return {
    label: hasBegun ? "Shifting now" : "Next shift",
    value: `${amount(size, "kW", size < 10 ? 1 : 0)} ${change_kw > 0 ? "more" : "less"}`,
    detail: hasBegun ? `Until ${when(end)}` : `${when(start)} to ${clock(end)}`,
  };
}

export const headlines = ({ today, this_month, next }) =>
  figures([
    saved("Saved today", today),
    saved("Saved this month", this_month),
    nextShift(next.shift),
    { label: "Next plan", value: when(next.plan_at), detail: fromNow(next.plan_at) },
  ]);

const RATES = { price_eur_per_mwh: "Prices", co2_g_per_kwh: "CO₂ values" };

export function comingUp({ next }, cell) {
  const at = (page, text) => link(path`/cells/${cell.id}/${page}`, text);
  const needs = Object.entries(RATES).find(([quantity]) => needsSeries(cell, quantity))?.[1];
  const events = [
    [next.plan_at, "The cell plans the offers that are in"],
    [next.period_at, "That plan's period begins"],
    [next.clearing_at, at("trades", "The market decides on the cell's bids")],
    [next.delivery_at, at("trades", "A delivery to the market begins")],
    [next.reserve_at, at("wholesale", "Sold reserve is on call")],
    [needs && cell.fill_prices === "none" && next.priced_until, at("data", `${needs} end`)],
  ]
    .filter(([time]) => time)
    .sort(([a], [b]) => seconds(a) - seconds(b));
  const shown = (time) => (seconds(time) <= now() ? "Now" : when(time));
  return card("Coming up", facts(events.map(([time, what]) => [shown(time), what])));
}

export function planInForce({ plan }, cell) {
  if (!plan) return card("The plan in force", empty("There is none. The next plan makes one."));
  const { cost_eur, default_cost_eur, unsteered_cost_eur, objective, unit, gap } = plan;
  const differs = Math.abs(unsteered_cost_eur - default_cost_eur) >= 0.005;
  const result = `${amount(plan.value, unit)}, against ${amount(plan.unsteered_value, unit)}`;
  // Within a window, the value is a signed score that would mean little to a reader.
  const hasOwnValue = !isBill(objective) && !keepsDefaults(objective) && !objectiveOf(objective).settings.length;
  const caption = "It covers the offers that were still open. The others keep their schedules.";
  return card(
    { title: "The plan in force", caption },
    facts([
      ["Made", when(plan.finished_at)],
      ["Schedules", link(path`/cells/${cell.id}/offers`, count(plan.planned_offers, "offer"))],
      cost_eur !== null && ["Cost to its end", money(cost_eur)],
      cost_eur !== null && ["By the defaults", money(default_cost_eur)],
      differs && ["Unsteered", money(unsteered_cost_eur)],
      hasOwnValue && ["Goal", `${result} unsteered`],
      gap !== null && ["Proven", `At least ${provenShare(gap)} of the possible gain`],
    ]),
  );
}

const provenShare = (gap) => percent(Math.floor(1000 * (1 - Math.max(gap, 0)) + 1e-3) / 1000, 1);

export function savingsNote({ this_month: { rewards_eur, unpriced_offers } }) {
  const unpriced = `${count(unpriced_offers, "offer")} of this month had no price, and count as 0.`;
  return h(
    "ul.notes.quiet",
    h(
      "li",
      "Savings are estimates against the offers' defaults, at the price without tariffs. An " +
        "offer counts once it is settled. Energy that is stored costs first and saves later, so " +
        "the figure can dip during a day.",
    ),
    h("li", `Rewards are not taken off. This month they come to ${money(rewards_eur)}.`),
    unpriced_offers > 0 && h("li", unpriced),
  );
}
