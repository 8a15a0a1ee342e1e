// A cell at a glance: is all well, what was saved, and what happens next?
import { get, path, post } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { refresh } from "../kit/shell.js";
import { duration } from "../kit/time.js";
import { announce, button, card, columns, link, notice } from "../kit/ui.js";
import { count } from "../kit/units.js";
import { explained } from "./alerts.js";
import { loadGoals, objectiveOf } from "./goals.js";
import { comingUp, headlines, planInForce, savingsNote } from "./overview-figures.js";
import { loadTimeline, timelineCard } from "./overview-timeline.js";

const ALERTS_SHOWN = 3;

function health(alerts, cell) {
  if (!alerts.length) return notice("good", h("b", "All is well."), " There are no alerts.");
  const all = alerts.map((alert) => explained(alert, cell));
  const lines = all
    .slice(0, ALERTS_SHOWN)
    .map(({ title, detail, place }) => h("p", h("b", link(place.to, title)), ". ", detail));
  const more = `${count(all.length, "alert")}: see what to do`;
  return notice(all[0].tone, lines, h("p", link(path`/cells/${cell.id}/alerts`, more)));
}

function firstSteps({ has_prosumers, next }, cell, me) {
  const at = (page, text) => link(path`/cells/${cell.id}/${page}`, text);
  const token = me.role === "admin" ? link("/tokens", "Issue a token") : "Ask an admin for a token";
  const steps = [
    [at("settings", "Check the goal and the limits"), "."],
    [at("data", "Upload prices, or choose a feed"), ".", next.priced_until && h("b", " Done.")],
    [at("prosumers", "Add a prosumer"), ".", has_prosumers && h("b", " Done.")],
    [token, " with the role Agent, and give it to the prosumer's agent."],
    ["The agent's first offer fills this page."],
  ];
  const head = { title: "Get this cell going", caption: "It has no offers yet." };
  return card(head, h("ol.stack", steps.map((step) => h("li", step))));
}

async function planNow(cell) {
  await post(path`/cells/${cell.id}/plans`);
  await refresh();
  announce("The plan was requested.");
}

export default async function overviewPage({ cell, me, mayWrite, query }) {
  const [overview, timeline] = await Promise.all([
    get(path`/cells/${cell.id}/overview`),
    loadTimeline(cell, query.day),
    loadGoals(),
  ]);
  const { alerts, has_offers, is_planning } = overview;
  const every = cell.period_minutes === 60 ? "hour" : duration(60 * cell.period_minutes);
  const page = {
    title: cell.name ?? cell.id,
    subtitle: `Plans every ${every} for the goal “${objectiveOf(cell.goal.objective).title}”.`,
    everySeconds: is_planning ? 2 : 15,
  };
  if (!has_offers) {
    const unexpected = alerts.filter(({ kind }) => kind !== "missing_prices");
    const body = [unexpected.length > 0 && health(unexpected, cell), firstSteps(overview, cell, me)];
    return { ...page, body };
  }
  const plan = mayWrite && button("Plan now", () => planNow(cell), "primary");
  return {
    ...page,
    actions: is_planning ? h("span.quiet", "Planning…") : plan,
    body: [
      health(alerts, cell),
      headlines(overview),
      timelineCard(timeline, cell, query.day),
      columns(comingUp(overview, cell), planInForce(overview, cell)),
      savingsNote(overview),
    ],
  };
}
