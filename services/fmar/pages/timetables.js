// The timetables, and the form that creates or changes one.
import { getAll, path, put, remove, withQuery } from "../kit/api.js";
import { form } from "../kit/forms.js";
import { go, refresh } from "../kit/shell.js";
import { duration } from "../kit/time.js";
import { announce, button, card, confirmed, empty, facts, linkButton } from "../kit/ui.js";
import { requireNewId } from "./market.js";
import { SLICE_LENGTHS, TERMS, termsInWords } from "./terms.js";

const USUAL = { period_minutes: 60, opens_minutes_before: 120, closes_minutes_before: 10 };
const inMinutes = (name, label, unit, hint) =>
  ({ name, label, type: "number", unit, hint, required: true });
const FIELDS = [
  inMinutes("period_minutes", "Period", "minutes", "Counted from midnight in UTC."),
  { name: "slice_minutes", label: "Slice length", type: "select", options: SLICE_LENGTHS },
  inMinutes("opens_minutes_before", "Gate opens", "minutes before"),
  inMinutes("closes_minutes_before", "Gate closes", "minutes before"),
  TERMS,
];

function editor(known) {
  async function onSubmit({ id, ...settings }) {
    if (!known) requireNewId(id, await getAll("/timetables"));
    await put(path`/timetables/${id}`, settings);
    announce(`Timetable ${id} is saved.`);
    go("/timetables");
  }
  const name = !known && { name: "id", label: "Name", required: true, hint: "Such as hourly." };
  const [fields, onCancel] = [[name, ...FIELDS], () => go("/timetables")];
  return {
    title: known ? `Change ${known.id}` : "New timetable",
    trail: [["/timetables", "Timetables"]],
    body: card(
      { title: "Periods and gates", caption: known && "Auctions that have opened keep their terms." },
      form({ fields, values: known ?? USUAL, submit: "Save timetable", onSubmit, onCancel }),
    ),
  };
}

async function stop({ id }) {
  const consequence = "It opens no more auctions. Those that are open run their course.";
  if (!(await confirmed(`Delete timetable ${id}?`, consequence, "Delete"))) return;
  await remove(path`/timetables/${id}`);
  await refresh();
}

function summary(timetable, isOperator) {
  const length = (name) => duration(60 * timetable[name]);
  const actions = isOperator && [
    linkButton(withQuery("/timetables", { edit: timetable.id }), "Change"),
    button("Delete", () => stop(timetable), "danger"),
  ];
  return card(
    { title: timetable.id, actions },
    facts([
      ["An auction for every", `${length("period_minutes")}, in slices of ${length("slice_minutes")}`],
      ["Gate opens", `${length("opens_minutes_before")} before the delivery`],
      ["Gate closes", `${length("closes_minutes_before")} before the delivery`],
      ...termsInWords(timetable.terms),
    ]),
  );
}

export default async function timetablesPage({ query, isOperator }) {
  const timetables = await getAll("/timetables");
  if (isOperator && query.edit) return editor(timetables.find(({ id }) => id === query.edit));
  const remedy = isOperator ? "Add one" : "The operator can add one";
  const none = `There are no timetables. ${remedy} to trade around the clock.`;
  return {
    title: "Timetables",
    subtitle: "Each opens an auction for every period.",
    actions: isOperator && linkButton(withQuery("/timetables", { edit: "+" }), "New timetable"),
    body: timetables.length ? timetables.map((each) => summary(each, isOperator)) : empty(none),
  };
}
