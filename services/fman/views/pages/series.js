// One of the cell's series, a week at a time.
import { Problem, get, getAll, path, remove, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { DAY, now, seconds, span } from "../kit/time.js";
import { announce, button, card, empty, linkButton } from "../kit/ui.js";
import { QUANTITIES, seriesChart, seriesName } from "./quantities.js";
import { dayOf, daysFrom } from "./spans.js";

async function erase(route, location, { start, end }) {
  const erased = await formDialog("Erase values?", {
    intro: h("p", "This time becomes a gap, for plans and settlement alike. It cannot be undone."),
    values: { start, end },
    fields: [
      { name: "start", label: "From", type: "instant", required: true },
      { name: "end", label: "Until", type: "instant", required: true },
    ],
    submit: "Erase",
    onSubmit: (times) => remove(route, { ...times, location }).then(() => true),
  });
  if (!erased) return;
  announce("The values are erased.");
  await refresh();
}

/** The last week that has values, unless that lies far ahead. */
const firstShown = ({ start, end }) =>
  dayOf(Math.max(seconds(start), Math.min(seconds(end) - 1 - 6 * DAY, now())));

export default async function series({ cell, params: { quantity }, query, mayWrite }) {
  if (!Object.hasOwn(QUANTITIES, quantity)) {
    throw new Problem({ status: 404, detail: "there is no such series" });
  }
  const [base, location] = [path`/cells/${cell.id}`, query.location ?? null];
  const { items } = await get(`${base}/series`);
  const held = items.find((each) => each.quantity === quantity && each.location === location);
  const week = daysFrom(query.day ?? (held && firstShown(held)), 7);
  const route = `${base}/series/${quantity}`;
  const values = await getAll(route, { location, start: week.start, end: week.end });
  const charted = values.length > 0 && {
    start: Math.max(seconds(week.start), seconds(held?.start ?? 0)),
    end: Math.min(seconds(week.end), seconds(held?.end ?? week.end)),
  };
  return {
    title: seriesName({ quantity, location }),
    subtitle: held && `The cell holds ${span(held.start, held.end)}.`,
    trail: [[`${base}/data`, "Prices and data"]],
    actions: mayWrite && [
      linkButton(withQuery(`${base}/data/upload`, { quantity, location }), "Upload"),
      charted && button("Erase values", () => erase(route, location, week), "danger"),
    ],
    body: card(
      { title: week.text, actions: week.steps(`${base}/data/series/${quantity}`, { location }) },
      charted
        ? seriesChart(quantity, values, charted)
        : empty("These days have no values. Look earlier or later, or upload some."),
    ),
  };
}
