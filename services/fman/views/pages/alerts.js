// What is wrong with a cell now, and what to do about it.
import { get, path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { badge, card, empty, linkButton, row } from "../kit/ui.js";
import { asSentence } from "./reasons.js";

const PAGES = {
  data: "Prices and data",
  jobs: "Jobs",
  offers: "Offers",
  prosumers: "Prosumers",
  settings: "Goal and limits",
  trades: "Trades",
};

/** By kind: a title, what to do, and the page on which to do it. */
const KINDS = {
  missing_prices: ["Prices are missing", "Upload them, or let a feed fetch them.", "data"],
  late_plan: ["A plan is late", "Check that a worker runs, and what it is busy with.", "jobs"],
  limit_exceeded: [
    "The plan exceeds a limit",
    "This is the least excess that was found. Check the limit and the base load, or add flexibility.",
    "settings",
  ],
  unplanned_offers: [
    "Offers were not planned",
    "They keep an earlier schedule or their default. Remove the cause, then plan again.",
    "offers",
  ],
  plan_warning: [
    "The plan has a warning",
    "Check the series or the setting that it names, then plan again.",
    "data",
  ],
  failed_job: ["A job failed", "Remove the cause. The next success ends this alert.", "jobs"],
  feed: [
    "A feed is not delivering",
    "It keeps trying. If that lasts, choose another source or upload the values.",
    "data",
  ],
  market: [
    "The link to the market fails",
    "No bids or awards get through. Check that the market runs, and the link's address and token.",
    "trades",
  ],
  outer_cell: [
    "The link to the outer cell fails",
    "The cell follows its own plan meanwhile. Check the link's address and token.",
    "trades",
  ],
  silent_agents: [
    "Agents are silent",
    "Their devices run their defaults once the schedules end. Check their connection and tokens.",
    "prosumers",
  ],
  rejected_offers: ["Offers were rejected", "Pass the reason on to their agents.", "offers"],
  fallbacks: [
    "Devices left their schedules",
    "Their agents look after them. If one keeps coming back, have its owner check it.",
    "offers",
  ],
};

export function explained({ kind, severity, detail }, cell) {
  const [title, advice, page] = KINDS[kind];
  const [tone, rank] = severity === "problem" ? ["bad", "Problem"] : ["warn", "Warning"];
  const place = { to: path`/cells/${cell.id}/${page}`, name: PAGES[page] };
  return { title, advice, tone, rank, place, detail: `${asSentence(detail)}.` };
}

export default async function alertsPage({ cell }) {
  const { items } = await get(path`/cells/${cell.id}/alerts`);
  const cards = items
    .map((alert) => explained(alert, cell))
    .map(({ title, detail, advice, tone, rank, place }) =>
      card(
        { title, actions: badge(tone, rank) },
        h("p", detail),
        h("p.quiet", advice),
        row(linkButton(place.to, `Open ${place.name}`)),
      ),
    );
  const well = "All is well. Prices, plans, jobs, feeds, links, agents and devices were checked.";
  return {
    title: "Alerts",
    subtitle: "An alert goes by itself when its cause does.",
    body: cards.length ? cards : empty(well),
    everySeconds: 15,
  };
}
