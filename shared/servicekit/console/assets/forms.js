// Forms that keep what was typed, and put the API's refusals beside their fields.
import { fill, h } from "./dom.js";
import { Unreadable, buildField } from "./fields.js";
import { inLocalTime } from "./time.js";
import { button, dialog, notice, row } from "./ui.js";
import { count, sentence, words } from "./units.js";

/**
 * A field is { name, label, type, unit, hint, required, wide, when }.
 *   name: its place in the values and in the API's errors, such as "limits.import_kw"
 *   type: text (the default), number (with `signed` if it may be negative), select (with
 *     `options: [[value, label]]`), checkbox, percent, instant, date, month, clock, textarea,
 *     password, file, or a function (field, value) => ({ input, read })
 *   when: (values) => whether it is shown and sent
 * Among the fields may stand groups: { legend, fields, folded, when }.
 * `onSubmit` gets `values` with the fields written over them; an empty field removes its key.
 * What it returns, such as a preview, is shown below the form until the next edit.
 */
export function form({ fields, values = {}, submit, onSubmit, onCancel }) {
  const controls = [];
  const conditional = [];
  function build(item) {
    const control = item.fields ? null : buildField(item, valueAt(values, item.name));
    const element = control?.element ?? group(item, item.fields.filter(Boolean).map(build));
    if (control) controls.push(control);
    if (item.when) conditional.push([element, item.when]);
    return element;
  }

  function read(chosen, onError = () => {}) {
    const result = structuredClone(values);
    for (const control of controls) setAt(result, control.name, undefined);
    for (const control of chosen) {
      try {
        setAt(result, control.name, control.read());
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        onError({ field: control.name, cause: error.message });
      }
    }
    return result;
  }
  const shown = () => controls.filter((control) => !control.element.closest("[hidden]"));
  function showWhatApplies() {
    const current = read(controls);
    for (const [part, when] of conditional) part.hidden = !when(current);
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (send.ariaDisabled) return;
    send.ariaDisabled = "true";
    for (const control of controls) control.showError("");
    fill(refusal);
    fill(outcome);
    const errors = [];
    const result = read(shown(), (error) => errors.push(error));
    try {
      if (errors.length) return showRefusal(shown(), refusal, errors);
      const answer = await onSubmit(result);
      if (answer instanceof Node || Array.isArray(answer)) fill(outcome, answer);
      else delete element.dataset.touched;
    } catch (error) {
      showRefusal(shown(), refusal, error.errors?.length ? error.errors : [{ cause: error.message }]);
      if (error.status === undefined && !(error instanceof Unreadable)) throw error;
    } finally {
      send.ariaDisabled = null;
    }
  }

  function oninput({ target }) {
    if (outcome.contains(target)) return;
    element.dataset.touched = "";
    fill(outcome);
    showWhatApplies();
  }

  const send = h("button.primary", submit);
  const refusal = h("div", { role: "alert" });
  const outcome = h("div.stack", { "aria-live": "polite" });
  const element = h(
    "form.stack",
    { novalidate: true, onsubmit, oninput },
    h("div.fields", fields.filter(Boolean).map(build)),
    refusal,
    row(send, onCancel && button("Cancel", onCancel)),
    outcome,
  );
  showWhatApplies();
  return element;
}

function group({ legend, folded }, parts) {
  const content = h("div.fields", parts);
  return folded
    ? h("details.wide", h("summary", legend), content)
    : h("fieldset.wide", h("legend", legend), content);
}

export const valueAt = (values, name) => name.split(".").reduce((part, key) => part?.[key], values);

function setAt(values, name, value) {
  const keys = name.split(".");
  const last = keys.pop();
  if (value === undefined) delete keys.reduce((part, key) => part?.[key], values)?.[last];
  else keys.reduce((part, key) => (part[key] ??= {}), values)[last] = value;
}

const BOUND_WORDS = {
  greater_than_equal: (bound) => `must be at least ${bound}`,
  less_than_equal: (bound) => `must be at most ${bound}`,
  greater_than: (bound) => `must be greater than ${bound}`,
  less_than: (bound) => `must be less than ${bound}`,
  string_too_short: (bound) => `must have at least ${count(bound, "character")}`,
  string_too_long: (bound) => `must have at most ${count(bound, "character")}`,
};
const NOT_WHOLE = "must be a whole number";
const FIXED_WORDS = {
  missing: "is needed",
  int_from_float: NOT_WHOLE,
  int_parsing: NOT_WHOLE,
  finite_number: "must be a finite number",
  literal_error: "is not one of the choices",
  string_pattern_mismatch: "has a character or a form that is not allowed",
};
const WHOLE_REQUEST = ["body", "query", "path"];

/** A hint that a file's reader refers to, as the field that sets it. */
function hintInWords({ name, value, role }, controls) {
  const control = controls.find((each) => each.name === name);
  const option = value && control?.options?.find(([own]) => own === value);
  const chosen = option ? `“${option[1]}”` : value;
  if (role === "example") return chosen;
  const setting = `“${control?.label ?? name}”${value ? ` as ${chosen}` : ""}`;
  return role === "request" ? `fill in ${setting}` : setting;
}

/** The cause of one of a problem's `errors`, in a form's words where its data allows that. */
export function causeOf({ cause, code, bound, parts }, controls = []) {
  if (parts) return parts.map((part) => (part.name ? hintInWords(part, controls) : part)).join("");
  return FIXED_WORDS[code] ?? (bound === undefined ? null : BOUND_WORDS[code]?.(bound)) ?? cause;
}

function showRefusal(controls, summary, errors) {
  const labels = new Map(controls.map(({ name, label }) => [name.split(".").at(-1), label]));
  // A key in the text is shown as its label. What stands in quotes is a user's own name.
  const withLabels = (text) =>
    inLocalTime(text).replace(/"[^"]*"|\b[a-z0-9]+(_[a-z0-9]+)+\b/g, (key) =>
      labels.has(key) ? `“${labels.get(key)}”` : key,
    );
  const blamed = [];
  const lines = errors.map((error) => {
    const cause = withLabels(causeOf(error, controls));
    if (!error.field || WHOLE_REQUEST.includes(error.field)) return sentence(cause);
    const place = `.${error.field}.`.replace(/\[(\d+)\]/g, ".$1");
    const control = controls.find(({ name }) => place.includes(`.${name}.`));
    if (!control) return `${words(error.field.split(".").at(-1))}: ${cause}`;
    control.showError(sentence(cause));
    blamed.push(control.input);
    return `${control.label}: ${cause}`;
  });
  fill(summary, notice("bad", [...new Set(lines)].map((line) => h("p", line))));
  for (const input of blamed) input.closest("details")?.setAttribute("open", "");
  blamed[0]?.focus();
}

/** A `form` in a dialog, below `intro`. Resolves with what `onSubmit` gave, or undefined if left. */
export const formDialog = (title, { intro, onSubmit, ...settings }) =>
  dialog(title, (close) => [
    intro,
    form({ ...settings, onSubmit: (values) => onSubmit(values).then(close), onCancel: () => close() }),
  ]);
