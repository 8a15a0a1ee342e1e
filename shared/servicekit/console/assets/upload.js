// Sends a file twice: first to show what was understood, and then to store it.
import { post } from "./api.js";
import { Unreadable } from "./fields.js";
import { form } from "./forms.js";
import { button, row } from "./ui.js";

/** A field for a hint with a few values, each [value, label]. Left alone, the file decides. */
export const hintChoice = (name, label, ...options) =>
  ({ name, label, type: "select", options: [[null, "From the file"], ...options] });

/** What every reader may have to be told. */
export const READING_HINTS = [
  { name: "timezone", label: "Time zone", hint: "Of times that name none, such as Europe/Copenhagen." },
  hintChoice("decimal", "Decimal mark", ["point", "Point"], ["comma", "Comma"]),
  hintChoice("date_order", "Order in dates", ["dmy", "Day first"], ["mdy", "Month first"]),
  { name: "sheet", label: "Sheet", hint: "Of a workbook." },
  { name: "encoding", label: "Encoding", hint: "Such as windows-1252." },
];

/**
 * `route(values)` is where the file goes. `hints` are fields that are sent as its query, and
 * `fields` the others, which `query(values)` may add to it. `understood(reply, values)` shows the
 * preview. `store` is the button's text, or gives it for a reply: none, if there is nothing to store.
 * `done(reply, values)` follows storing.
 */
export function uploadForm({ label, route, fields = [], hints, values, understood, ...more }) {
  async function onSubmit({ file, ...given }) {
    // A copy, so that what is stored is what was shown, even if the file changes meanwhile.
    const content = await file.arrayBuffer().catch(() => {
      throw new Unreadable("has changed or moved; choose it again", "file");
    });
    const query = Object.fromEntries(hints.map(({ name }) => [name, given[name]]));
    Object.assign(query, more.query?.(given));
    const send = (preview) => post(route(given), new Blob([content]), { ...query, preview });
    const reply = await send(true).catch(pointAtHint);
    const text = typeof more.store === "function" ? more.store(reply) : more.store;
    const store = async () => more.done(await send(false), given);
    return [understood(reply, given), text && row(button(text, store, "primary"))];
  }

  // A reader's error is about the file, but the remedy lies in the hint that it asks for.
  function pointAtHint(problem) {
    const isField = (part) => part.role && [...hints, ...fields].some((each) => each?.name === part.name);
    for (const error of problem.errors ?? []) error.field = error.parts?.find(isField)?.name ?? error.field;
    throw problem;
  }

  return form({
    values,
    fields: [
      ...fields,
      { name: "file", label, type: "file", required: true, wide: true },
      { legend: "If the file does not say", folded: true, fields: hints },
    ],
    submit: "Preview",
    onSubmit,
  });
}
