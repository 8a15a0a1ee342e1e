// The cell's slow work, newest first.
import { get, path } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { dateTime } from "../kit/time.js";
import { card, link, pagedTable } from "../kit/ui.js";
import { JOB_KINDS, JOB_STATES, jobName, jobOutcome, jobState } from "./job.js";

export default async function jobs({ cell, query: { kind, status } }) {
  const route = path`/cells/${cell.id}/jobs`;
  const fetchPage = (after) => get(route, { kind, status, order: "desc", limit: 50, after });
  const newest = await fetchPage();
  const list = await pagedTable({
    label: "Jobs",
    pages: (after) => (after ? fetchPage(after) : newest),
    empty:
      kind || status
        ? "No job matches. Choose another kind or state."
        : "None yet. The cell queues plans, fetches and settlements by itself.",
    columns: [
      { label: "Job", cell: (job) => link(`${route}/${job.id}`, jobName(job)) },
      { label: "Queued", cell: (job) => dateTime(job.created_at) },
      { label: "Outcome", cell: (job) => [jobState(job), " ", jobOutcome(cell, job)] },
    ],
  });
  const choice = (name, label, known) => ({
    name,
    label,
    type: "select",
    options: [[null, "All"], ...Object.entries(known).map(([key, each]) => [key, each.label])],
  });
  const filter = form({
    values: { kind, status },
    fields: [choice("kind", "Kind", JOB_KINDS), choice("status", "State", JOB_STATES)],
    submit: "Show",
    onSubmit: (chosen) => go(route, chosen),
  });
  return {
    title: "Jobs",
    subtitle: "Plans, fetches, settlements and studies that run in the background.",
    body: card("Newest first", filter, list),
    everySeconds: newest.items.some((job) => !job.finished_at) ? 3 : 30,
  };
}
