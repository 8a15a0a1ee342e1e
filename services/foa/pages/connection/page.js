// An admin connects a device to the boxes that switch and measure it.
import { get, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/forms.js";
import { go, refresh } from "../../kit/shell.js";
import { announce, button, card, confirmed, notice, row } from "../../kit/ui.js";
import { saveHome } from "../admin/home_form.js";
import { nameOf, pageOf, routeOf, trailTo } from "../device/kinds.js";
import { check, choice } from "../device/questions.js";
import { MAKES, asBox, asValues, makeOf, newBox } from "./boxes.js";
import { boxFields, levelSensor } from "./fields.js";
import { testResult } from "./test.js";

const SIMULATED =
  "This home is simulated. With real devices, each one is left alone until it is connected.";
const IN_WORDS = [
  [/^device "[^"]*": /, ""],
  [/^body: /, ""],
  [/its wiring needs a sensor for level/, "one box must read its temperature or charge"],
  [/no box has a meter.*/, "one box must have a meter, or read its power"],
  [/^level is measured/, "its temperature or charge is measured"],
  [/^(imported_kwh|power_kw) is measured/, "its use is measured"],
  [/relays sg_ready_1 and sg_ready_2/, "a switch wired to each SG-Ready contact"],
];

function chooser(device, chosen) {
  const makes = Object.entries(MAKES);
  const needs = `switch it${levelSensor(device) ? ", read its sensor" : ""} and count its use`;
  const further = (n) => choice(`makes.${n}`, `Box ${n + 1}`, [[null, "None"], ...makes]);
  return card(
    {
      title: "What is it connected through?",
      caption: `One box or several must ${needs}. Home Assistant only shows it.`,
    },
    form({
      fields: [choice("makes.0", "Box 1", makes.slice(0, -1)), further(1), further(2), further(3)],
      submit: "Next",
      onSubmit: (values) => chosen(Object.values(values.makes)),
    }),
  );
}

/** The API names a box, and the form numbers it, since a name may have a dot. */
function numbered(line, names) {
  const isAbout = (name) => [".", ":"].some((end) => line.startsWith(`boxes.${name}${end}`));
  const name = names.find(isAbout);
  if (!name) return line;
  const rest = line.slice(`boxes.${name}`.length).replace(/^\.(shelly|tasmota|modbus|mqtt)\b/, "");
  return rest.startsWith(":") ? `box “${name}”${rest}` : `boxes.${names.indexOf(name)}${rest}`;
}

function refusal(problem, names) {
  if (problem.status !== 422) throw problem;
  const given = problem.errors.map(({ field, cause }) => `${field}: ${cause}`);
  problem.errors = (given.length ? given : [problem.message]).map((line) => ({
    cause: IN_WORDS.reduce((said, [from, to]) => said.replace(from, to), numbered(line, names)),
  }));
  throw problem;
}

function wiringForm(home, device, wiring, added) {
  const boxes = Object.entries(wiring.boxes).map(([name, box]) => ({ name, box, make: makeOf(box) }));
  for (const make of added) {
    let name = make;
    for (let n = 2; boxes.some((other) => other.name === name); n++) name = `${make}-${n}`;
    boxes.push({ name, make, box: newBox(make, device, !boxes.length) });
  }
  const names = boxes.map(({ name }) => name);
  const group = ({ name, make, box }, index) => ({
    legend: name === make ? MAKES[make] : `${MAKES[make]} “${name}”`,
    fields: [
      boxes.length > 1 && check(`boxes.${index}.removed`, "Remove this box"),
      ...boxFields(`boxes.${index}`, make, device, box).map((field) => ({
        ...field,
        when: (values) => !values.boxes[index].removed,
      })),
    ],
  });
  async function onSubmit(values) {
    const kept = values.boxes.flatMap(({ removed, ...box }, index) =>
      removed ? [] : [[names[index], asBox(box, `boxes.${index}`)]],
    );
    const sent = { ...values, boxes: Object.fromEntries(kept) };
    await put(`${routeOf(home, device)}/wiring`, sent).catch((problem) => refusal(problem, names));
    const trial = "It is a trial run, so nothing is switched until you untick that and save again.";
    return [h("p", `Saved. ${values.dry_run ? trial : ""}`), await testResult(home, device)];
  }
  return form({
    values: { ...wiring, boxes: boxes.map(({ box }) => asValues(box)) },
    fields: [
      ...boxes.map(group),
      {
        legend: "For all boxes",
        fields: [
          check("dry_run", "Trial run: measure, but switch nothing"),
          check("reversed_meter", "The meter counts production as positive"),
        ],
      },
    ],
    submit: "Save and test",
    onSubmit,
  });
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
  const { device, wiring, stored } = await load(home, params.device);
  const isWired = stored.length > 0;
  const title = `Connect ${nameOf(device)}`;
  const page = (...body) => ({ title, trail: trailTo(home, device), body });
  if (home.control !== "wired") {
    const useReal = () => saveHome({ ...home, control: "wired" }).then(refresh);
    return page(notice("plain", SIMULATED), row(button("Use real devices", useReal, "primary")));
  }
  // `boxes` lists the makes of all boxes, so that a reload after saving adds none twice.
  const wanted = query.boxes?.split(",").filter((make) => Object.hasOwn(MAKES, make)) ?? [];
  const added = wanted.slice(stored.length);
  async function add(makes) {
    const saved = (await load(home, device.id)).stored;
    const boxes = [...(saved.length ? saved : added), ...makes];
    go(`${pageOf(home, device)}/connection`, { boxes });
  }
  if (!isWired && !added.length) return page(chooser(device, add));
  const another = form({
    fields: [choice("make", "Make", Object.entries(MAKES), "Save the form above first.")],
    submit: "Add the box",
    onSubmit: ({ make }) => add([make]),
  });
  return page(
    h("div.card", wiringForm(home, device, wiring, added)),
    card("Another box", another),
    isWired && row(button("Disconnect", () => disconnect(home, device), "danger")),
  );
}
