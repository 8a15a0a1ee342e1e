// A cell's goal, limits and other settings: change them, preview the difference, then apply.
import { getTagged, path, post, putIfUnchanged } from "../kit/api.js";
import { fill, h } from "../kit/dom.js";
import { form, valueAt } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { dateTime } from "../kit/time.js";
import { announce, button, card, facts, notice, row } from "../kit/ui.js";
import { amount, number } from "../kit/units.js";
import { goalForm, loadGoals } from "./goals.js";
import { previewOf } from "./preview.js";
import { SETTINGS } from "./settings-fields.js";

const NOT_SET = "Not set";

export default async function settingsPage({ cell, mayWrite }) {
  const route = path`/cells/${cell.id}`;
  const [{ value: { id, ...present }, tag }] = await Promise.all([getTagged(route), loadGoals()]);
  const page = {
    title: "Goal and limits",
    subtitle: "Where a series gives a limit, a tariff or an export price, that holds instead.",
  };
  if (!mayWrite) return { ...page, body: card("Settings", facts([...described(present)])) };

  async function preview(proposed) {
    // Fields that the chosen goal or method does not show keep their values.
    proposed.goal.worth_eur ??= present.goal.worth_eur;
    proposed.method.groups ??= present.method.groups;
    const changes = changesBetween(present, proposed);
    if (!changes.length) return notice("plain", "Nothing is changed. Change a field to preview it.");
    const job = await post(`${route}/previews`, proposed);
    const refusal = h("div", { role: "alert" });
    const apply = () => save(route, proposed, tag, refusal);
    return [
      h("h3", "What you changed"),
      table({ label: "What you changed", columns: CHANGE_COLUMNS, rows: changes }),
      h("h3", "What it would do"),
      previewOf(cell, job),
      refusal,
      row(button("Apply", apply, "primary"), h("span.quiet", "Nothing is saved until you apply it.")),
    ];
  }
  const onSubmit = (typed) => goalForm(present.goal, ({ goal }) => preview({ ...typed, goal })).onSubmit(typed);
  const settings = form({ ...formOf(present), submit: "Preview", onSubmit });
  return { ...page, body: card("Settings", settings) };
}

function formOf(settings) {
  const { fields, values } = goalForm(settings.goal);
  return { fields: [...fields, ...SETTINGS], values: { ...settings, ...values } };
}

async function save(route, settings, tag, refusal) {
  try {
    await putIfUnchanged(route, settings, tag);
  } catch (error) {
    if (error.status !== 412) throw error;
    const why = "Someone else has changed the settings since you opened this page, so yours were not saved.";
    return fill(refusal, notice("bad", h("p", why), row(button("Start again from theirs", refresh))));
  }
  announce("The settings are saved. They count from the next plan.");
  await refresh();
}

const CHANGE_COLUMNS = ["Setting", "Present", "New"].map((label, i) => ({ label, cell: (row) => row[i] }));

function changesBetween(present, proposed) {
  const [before, after] = [described(present), described(proposed)];
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((label) => [label, before.get(label) ?? NOT_SET, after.get(label) ?? NOT_SET])
    .filter(([, old, changed]) => old !== changed);
}

/** By label, each setting that applies, in words. */
function described(settings) {
  const { fields: groups, values } = formOf(settings);
  const fields = groups.flatMap((group) => group.fields).filter(({ when }) => when?.(values) ?? true);
  const exactly = (value, unit) => {
    const digits = Math.min(String(value).split(".")[1]?.length ?? 0, 12) || (value % 1 ? 12 : 0);
    return unit ? amount(value, unit, digits) : number(value, digits);
  };
  const limit = (kw) => (kw === null ? "no limit" : exactly(kw, "kW"));
  return new Map(
    fields.flatMap(({ name, label, type, unit, options }) => {
      const value = valueAt(values, name) ?? null;
      if (value === null) return [[label, NOT_SET]];
      if (name === "location_limits") {
        return Object.entries(value).map(([place, { import_kw, export_kw }]) => [
          `Location “${place}”`,
          `Import: ${limit(import_kw)}. Export: ${limit(export_kw)}.`,
        ]);
      }
      if (options) return [[label, options.find(([own]) => own === value)[1]]];
      if (type === "number") return [[label, exactly(value, unit)]];
      return [[label, type === "instant" ? dateTime(value) : value]];
    }),
  );
}
