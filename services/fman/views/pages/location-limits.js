// A form's field for the limits of any number of grid locations.
import { h } from "../kit/dom.js";
import { Unreadable, buildField } from "../kit/fields.js";
import { button, row } from "../kit/ui.js";

export function locationLimits({ label }, given = {}) {
  const lines = new Set();
  const list = h("div.stack");
  const changed = () => list.dispatchEvent(new Event("input", { bubbles: true }));

  function add(name, limits = {}) {
    const limit = (key, text) =>
      buildField({ label: `${text} there`, unit: "kW", type: "number" }, limits[key]);
    const line = [
      buildField({ label: "Location", required: true }, name),
      limit("import_kw", "Import"),
      limit("export_kw", "Export"),
    ];
    const remove = button("Remove", () => {
      lines.delete(line);
      element.remove();
      more.focus();
      changed();
    });
    const action = h("div", { style: { alignSelf: "end" } }, remove);
    const style = { gridTemplateColumns: "repeat(auto-fill, minmax(9.25rem, 1fr))" };
    const element = h("div.fields", { style }, line.map((field) => field.element), action);
    lines.add(line);
    list.append(element);
    return line;
  }

  function readLine(line) {
    return line.map((field) => {
      try {
        return field.read();
      } catch (error) {
        throw new Unreadable(`“${field.label}” in line ${[...lines].indexOf(line) + 1}: ${error.message}`);
      }
    });
  }

  function read() {
    const limits = new Map();
    for (const [name, import_kw = null, export_kw = null] of [...lines].map(readLine)) {
      if (limits.has(name)) throw new Unreadable(`“${name}” is named twice`);
      limits.set(name, { import_kw, export_kw });
    }
    return Object.fromEntries(limits);
  }

  const more = button("Add a location", () => {
    add()[0].input.focus();
    changed();
  });
  for (const [name, limits] of Object.entries(given)) add(name, limits);
  const input = h("div.stack", { role: "group", "aria-label": label, tabindex: -1 }, list, row(more));
  return { input, read };
}
