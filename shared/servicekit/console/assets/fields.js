// One labelled input of a form. See `form` for a field's options.
import { fill, h, newId } from "./dom.js";
import { instantsAt, iso, seconds, wallTime, zone, zoneName } from "./time.js";

/** What was typed cannot be sent. Thrown from a form's `onSubmit`, it is shown beside `field`. */
export class Unreadable extends Error {
  constructor(cause, field) {
    super(cause);
    this.errors = field ? [{ field, cause }] : [];
  }
}

export function readNumber(text) {
  if (/^[-−+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw new Unreadable(`write ${text.replace(",", "")} or ${text.replace(",", ".")}`);
  }
  const plain = text.replace(",", ".").replace("−", "-").replace(/\s(?=\d{3}(\D|$))/g, "");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(plain)) {
    throw new Unreadable("write a number, such as 21.5");
  }
  return Number(plain);
}

function typed(tag, properties, value, parse = (text) => text) {
  const input = h(tag, properties);
  input.value = value ?? "";
  function read() {
    if (input.validity.badInput) throw new Unreadable("is not complete");
    const text = input.type === "password" ? input.value : input.value.trim();
    return text ? parse(text) : undefined;
  }
  return { input, read };
}

function instant(field, value) {
  const which = h("select", { "aria-label": `${field.label}: this time comes twice` });
  const control = typed("input", { type: "datetime-local" }, value && wallTime(value), (wall) => {
    const times = instantsAt(wall);
    if (!times.length) throw new Unreadable("the clocks skip this time");
    return iso(times[Math.max(which.selectedIndex, 0)]);
  });
  function offerBoth() {
    const times = control.input.value ? instantsAt(control.input.value) : [];
    which.hidden = times.length < 2;
    fill(which, times.map((time, i) => h("option", `${i ? "Second" : "First"}, ${zoneName(time)}`)));
    if (value && times.length > 1 && seconds(value) >= times[1]) which.selectedIndex = 1;
  }
  control.input.addEventListener("input", offerBoth);
  offerBoth();
  return { ...control, after: which, unit: zone() };
}

function select({ options }, value) {
  const input = h("select", options.map(([, label]) => h("option", label)));
  input.selectedIndex = Math.max(options.findIndex(([own]) => own === value), 0);
  return { input, read: () => options[input.selectedIndex]?.[0] ?? undefined };
}

function checkbox(_, value) {
  const input = h("input", { type: "checkbox", checked: Boolean(value) });
  return { input, read: () => input.checked };
}

function file() {
  const input = h("input", { type: "file" });
  return { input, read: () => input.files[0] };
}

/** Typed in percent, within its `range`, and sent as a share. */
function percent({ range: [least, most] = [0, 100] }, share) {
  const rounded = (value) => Number(value.toPrecision(12));
  const shown = (share ?? null) === null ? null : rounded(100 * share);
  const control = typed("input", { inputmode: "decimal", autocomplete: "off" }, shown, (text) => {
    const value = readNumber(text.replace(/\s*%$/, ""));
    if (value < least || value > most) throw new Unreadable(`must be from ${least} to ${most}`);
    return rounded(value / 100);
  });
  return { ...control, unit: "%" };
}

const plain = (type) => (_, value) => typed("input", { type, autocomplete: "off" }, value);
const CONTROLS = {
  text: plain("text"),
  password: plain("password"),
  date: plain("date"),
  month: plain("month"),
  clock: (field, value) => plain("time")(field, value?.slice(0, 5)),
  textarea: (_, value) => typed("textarea", { rows: 4 }, value),
  // A phone's keypad for decimals has no minus.
  number: ({ signed }, value) =>
    typed("input", { inputmode: !signed && "decimal", autocomplete: "off" }, value, readNumber),
  percent,
  instant,
  select,
  checkbox,
  file,
};

export function buildField(field, value) {
  const { type = "text", label, hint, required } = field;
  const build = typeof type === "function" ? type : CONTROLS[type];
  const { input, read, after, unit = field.unit } = build(field, value);
  const [id, noteId] = [newId(), newId()];
  const error = h("p.error");
  Object.assign(input, { id, ariaRequired: required && type !== "file" ? "true" : null });
  input.setAttribute("aria-describedby", noteId);
  const caption = h("label", { for: id }, label, unit && h("span.quiet", ` (${unit})`));
  return {
    ...field,
    input,
    element: h(
      `div.field${type === "checkbox" ? ".check" : ""}${field.wide ? ".wide" : ""}`,
      type === "checkbox" ? [input, caption] : [caption, input],
      after,
      h("div.notes-of-field", { id: noteId }, hint && h("p.quiet", hint), error),
    ),
    read() {
      const given = read();
      if (required && given === undefined) throw new Unreadable("is needed");
      return given;
    },
    showError(text) {
      error.textContent = text;
      input.ariaInvalid = text ? "true" : null;
    },
  };
}
