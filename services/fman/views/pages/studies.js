// Jobs with a result of their own: waiting for one, and listing them.
import { get, path } from "../kit/api.js";
import { dateTime } from "../kit/time.js";
import { link, linkButton, notice, pagedTable } from "../kit/ui.js";
import { NONE } from "../kit/units.js";
import { JOB_KINDS, jobCard, jobName, jobState } from "./job.js";
import { asSentence } from "./reasons.js";

const ROUTES = {
  bid: "bids",
  replan: "replans",
  reserve: "reserves",
  plant_bid: "plant-bids",
  backtest: "backtests",
};
const FORMS = { bid: "wholesale/request/bids", replan: "wholesale/request/replans", reserve: "reserve" };

const studyRoute = (cell, { kind, id }) => path`/cells/${cell.id}/${ROUTES[kind]}/${id}`;
export const studyPage = (cell, { kind, id }) =>
  path`/cells/${cell.id}` + JOB_KINDS[kind].result(id)[0];
export const warningsOf = ({ warnings = [] }) => warnings.map((text) => notice("warn", asSentence(text)));

/** A page that follows the job, and then is what `show(result, context)` gives. */
export const resultPage = (kind, [parent, label], show) => async (context) => {
  const { cell, params } = context;
  const job = await get(path`/cells/${cell.id}/jobs/${params.job}`);
  const head = { title: jobName(job), trail: [[path`/cells/${cell.id}/${parent}`, label]] };
  if (job.status !== "succeeded") {
    const again = job.status === "failed" && context.mayWrite && FORMS[kind];
    return {
      ...head,
      actions: again && linkButton(path`/cells/${cell.id}/` + again, "Change the request"),
      body: jobCard(cell, job),
      everySeconds: job.finished_at ? undefined : 2,
    };
  }
  const route = studyRoute(cell, { kind, id: job.id });
  return { ...head, ...show(await get(route), { ...context, job, route }) };
};

/** The newest studies of a kind. `columns` and `state` read a result. */
export async function studiesOf(cell, kind, { columns, state, empty }) {
  const withResult = async (job) =>
    ({ ...job, result: job.status === "succeeded" ? await get(studyRoute(cell, job)) : null });
  async function fetchPage(after) {
    const page = await get(path`/cells/${cell.id}/jobs`, { kind, order: "desc", limit: 5, after });
    return { ...page, items: await Promise.all(page.items.map(withResult)) };
  }
  const newest = await fetchPage();
  const table = await pagedTable({
    label: JOB_KINDS[kind].label,
    pages: (after) => (after ? fetchPage(after) : newest),
    empty,
    columns: [
      { label: "Requested", cell: (job) => link(studyPage(cell, job), dateTime(job.created_at)) },
      { label: "State", cell: (job) => (job.result && state ? state(job.result) : jobState(job)) },
      ...columns.map((column) => (
        { ...column, cell: ({ result }) => (result ? column.cell(result) : NONE) }
      )),
    ],
  });
  return { table, jobs: newest.items, waiting: newest.items.some((job) => !job.finished_at) };
}
