// An admin connects a device to the boxes that switch and measure it.
import { get, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/forms.js";
import { fromSchema } from "../../kit/schema-form.js";
import { go, refresh } from "../../kit/shell.js";
import { announce, button, card, confirmed, notice, row } from "../../kit/ui.js";
import { saveHome } from "../admin/home_form.js";
import { nameOf, pageOf, routeOf, trailTo } from "../device/kinds.js";
import { choice } from "../fields.js";
import { boxForm, levelSensor } from "./box_form.js";
import { loadMakes, makeOf, newBox } from "./makes.js";
import { testResult } from "./test.js";

const SIMULATED =
  "This home is simulated. With real devices, each one is left alone until it is connected.";
/** By the code of a refusal. */
const REFUSALS = {
  level_sensor_missing: "one box must read its temperature or charge",
  meter_missing: "one box must have a meter, or read its power",
  level_measured_twice: "its temperature or charge is measured more than once",
  energy_measured_twice: "its use is measured more than once",
  sg_ready_outputs_missing:
    "it needs a switch wired to each SG-Ready contact, or a way to set each of its modes",
  mode_output_missing: "one box must be able to set its mode, such as heating or cooling",
};
const FOR_ALL_BOXES = {
  title: "For all boxes",
  properties: {
    dry_run: { type: "boolean", title: "Trial run: measure, but switch nothing" },
    reversed_meter: { type: "boolean", title: "The meter counts production as positive" },
  },
};

const labelsOf = (makes) => Object.entries(makes).map(([id, { label }]) => [id, label]);

function chooser(makes, device, chosen) {
  const labels = labelsOf(makes);
  const needs = `switch it${levelSensor(device) ? ", read its sensor" : ""} and count its use`;
  const further = (n) => choice(`makes.${n}`, `Box ${n + 1}`, [[null, "None"], ...labels]);
  return card(
    {
      title: "What is it connected through?",
      caption: `One box or several must ${needs}. Home Assistant only shows it.`,
    },
    form({
      fields: [choice("makes.0", "Box 1", labels.slice(0, -1)), further(1), further(2), further(3)],
      submit: "Next",
      onSubmit: (values) => chosen(Object.values(values.makes)),
    }),
  );
}

/** The stored boxes and the added ones. The form numbers them, since a name may have a dot. */
function namedBoxes(makes, device, wiring, added) {
  const boxes = Object.entries(wiring.boxes).map(([name, box]) => ({ name, box, id: makeOf(box) }));
  for (const id of added) {
    let name = id;
    for (let n = 2; boxes.some((other) => other.name === name); n++) name = `${id}-${n}`;
    boxes.push({ name, id, box: newBox(makes[id], device, !boxes.length) });
  }
  return boxes.map(({ name, id, box }, index) => {
    const title = name === id ? makes[id].label : `${makes[id].label} “${name}”`;
    const settings = { title, removable: boxes.length > 1 };
    return { name, key: `box${index}`, ...boxForm(makes[id], device, box, settings) };
  });
}

/** The API's error, at the form's field or else with the name of its box. */
function inForm(error, boxes) {
  if (REFUSALS[error.code]) return { cause: REFUSALS[error.code] };
  for (const { name, key, values, fieldOf } of boxes) {
    // An error found while parsing has the driver in its path.
    const start = [`boxes.${name}.${values.driver}`, `boxes.${name}`].find((own) =>
      [`.${own}.`, `.body.${own}.`].some((each) => `.${error.field}.`.startsWith(each)),
    );
    if (!start) continue;
    const inner = error.field.slice(error.field.indexOf(start) + start.length + 1);
    if (inner) return { ...error, field: `${key}.${fieldOf(inner)}` };
    return { cause: `box “${name}”: ${error.cause}` };
  }
  return error;
}

function wiringForm(home, device, wiring, boxes) {
  const byKey = (part) => Object.fromEntries(boxes.map((box) => [box.key, box[part]]));
  async function onSubmit(answers) {
    const kept = boxes.filter(({ key }) => !answers[key].removed);
    const sent = kept.map(({ name, key, read }) => [name, read(answers[key])]);
    try {
      await put(`${routeOf(home, device)}/wiring`, { ...answers.all, boxes: Object.fromEntries(sent) });
    } catch (problem) {
      if (problem.status !== 422) throw problem;
      const whole = { code: problem.code, cause: problem.message };
      const errors = problem.errors.length ? problem.errors : [whole];
      throw Object.assign(problem, { errors: errors.map((error) => inForm(error, kept)) });
    }
    const trial = "It is a trial run, so nothing is switched until you untick that and save again.";
    return [h("p", `Saved. ${answers.all.dry_run ? trial : ""}`), await testResult(home, device)];
  }
  const schema = { properties: { ...byKey("schema"), all: FOR_ALL_BOXES } };
  const settings = fromSchema(schema, { values: { ...byKey("values"), all: wiring }, onSubmit });
  boxes.forEach(({ fold }, index) => fold(settings.fields[index]));
  return form({ ...settings, submit: "Save and test" });
}

async function disconnect(home, device) {
  const consequence = "Its switches return to rest, and the addresses and passwords are deleted.";
  if (!(await confirmed(`Disconnect ${nameOf(device)}?`, consequence, "Disconnect"))) return;
  await remove(`${routeOf(home, device)}/wiring`);
  announce(`${nameOf(device)} is disconnected.`);
  go(pageOf(home, device));
}

async function load(home, id) {
  const route = routeOf(home, { id });
  const { device, has_wiring: isWired } = await get(route);
  const wiring = isWired ? await get(`${route}/wiring`) : { boxes: {}, dry_run: true };
  return { device, wiring, stored: Object.values(wiring.boxes).map(makeOf) };
}

export default async function connectionPage({ home, params, query }) {
  const [makes, { device, wiring, stored }] = await Promise.all([
    loadMakes(),
    load(home, params.device),
  ]);
  const isWired = stored.length > 0;
  const title = `Connect ${nameOf(device)}`;
  const page = (...body) => ({ title, trail: trailTo(home, device), body });
  if (home.control !== "wired") {
    const useReal = () => saveHome({ ...home, control: "wired" }).then(refresh);
    return page(notice("plain", SIMULATED), row(button("Use real devices", useReal, "primary")));
  }
  // `boxes` lists the makes of all boxes, so that a reload after saving adds none twice.
  const wanted = query.boxes?.split(",").filter((make) => Object.hasOwn(makes, make)) ?? [];
  const added = wanted.slice(stored.length);
  async function add(chosen) {
    const saved = (await load(home, device.id)).stored;
    const boxes = [...(saved.length ? saved : added), ...chosen];
    go(`${pageOf(home, device)}/connection`, { boxes });
  }
  if (!isWired && !added.length) return page(chooser(makes, device, add));
  const another = form({
    fields: [choice("make", "Make", labelsOf(makes), "Save the form above first.")],
    submit: "Add the box",
    onSubmit: ({ make }) => add([make]),
  });
  return page(
    h("div.card", wiringForm(home, device, wiring, namedBoxes(makes, device, wiring, added))),
    card("Another box", another),
    isWired && row(button("Disconnect", () => disconnect(home, device), "danger")),
  );
}
