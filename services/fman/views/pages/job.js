// One job in words, and the page that follows it until it has ended.
import { get, path } from "../kit/api.js";
import { dateTime, duration, seconds } from "../kit/time.js";
import { badge, card, facts, link, notice } from "../kit/ui.js";
import { words } from "../kit/units.js";
import { asSentence } from "./reasons.js";

const at = (page, text) => () => [page, text];
const own = (page, text) => (id) => [`${page}/${id}`, text];

/** `result(id)` is the page under the cell that shows what it made, and that link's text. */
export const JOB_KINDS = {
  plan: { label: "Plan", result: at("", "See the overview") },
  preview: { label: "Preview of new settings" },
  shards: { label: "Help with a large plan" },
  trade: { label: "Trading round", result: at("/trades", "See the trades") },
  settle_period: { label: "Regular settlement", result: at("/statements", "See the statements") },
  settle: { label: "Requested settlement", result: at("/statements", "See the statements") },
  fetch_prices: { label: "Price fetch", result: at("/data", "See the feeds") },
  fetch_co2: { label: "CO2 fetch", result: at("/data", "See the feeds") },
  fetch_weather: { label: "Weather fetch", result: at("/data", "See the feeds") },
  bid: { label: "Wholesale bid", result: own("/wholesale/bids", "See the bid") },
  replan: { label: "Replan", result: own("/wholesale/replans", "See the trades") },
  reserve: { label: "Reserve estimate", result: own("/reserve", "See the reserve") },
  scenarios: { label: "Scenarios" },
  plant_bid: { label: "Plant bid", result: own("/wholesale/plant-bids", "See the bid") },
  backtest: { label: "Backtest", result: own("/wholesale/backtests", "See the result") },
};
export const JOB_STATES = {
  queued: { label: "Waiting", tone: "plain" },
  running: { label: "Running", tone: "plain" },
  succeeded: { label: "Done", tone: "good" },
  failed: { label: "Failed", tone: "bad" },
};

export const jobName = ({ kind, id }) => `${JOB_KINDS[kind]?.label ?? words(kind)} ${id}`;

export function jobState({ status, error }) {
  if (status === "queued" && error) return badge("warn", "Will try again");
  return badge(JOB_STATES[status].tone, JOB_STATES[status].label);
}

function jobTook({ created_at, finished_at }) {
  const took = seconds(finished_at) - seconds(created_at);
  return took < 1 ? "under 1\u00a0s" : duration(took);
}

export function jobOutcome(cell, { id, kind, status, error }) {
  if (error) return asSentence(error);
  const [page, text] = (status === "succeeded" && JOB_KINDS[kind]?.result?.(id)) || [];
  return text && link(path`/cells/${cell.id}` + page, text);
}

export const jobCard = (cell, job) =>
  card(
    { title: "State", caption: !job.finished_at && "This page updates by itself." },
    job.error && notice(job.finished_at ? "bad" : "warn", asSentence(job.error)),
    facts([
      ["Now", jobState(job)],
      ["Queued", dateTime(job.created_at)],
      ["From queued to ended", job.finished_at && jobTook(job)],
      ["Tries", job.attempts > 1 && job.attempts],
      ["Outcome", job.status === "succeeded" && jobOutcome(cell, job)],
    ]),
  );

export default async function jobPage({ cell, params }) {
  const list = path`/cells/${cell.id}/jobs`;
  const job = await get(list + path`/${params.job}`);
  return {
    title: jobName(job),
    trail: [[list, "Jobs"]],
    body: jobCard(cell, job),
    everySeconds: job.finished_at ? undefined : 2,
  };
}
