// An admin connects a device to the boxes that switch and measure it.
import { get, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form } from "../../kit/forms.js";
import { go, refresh } from "../../kit/shell.js";
import { announce, button, card, confirmed, notice, row } from "../../kit/ui.js";
import { saveHome } from "../admin/home_form.js";
import { nameOf, pageOf, routeOf, trailTo } from "../device/kinds.js";
import { choice } from "../device/questions.js";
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
  const needs = levelSensor(device) ? "switch it, count its use and read its sensor" : "switch it and count its use";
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
function refusal(problem, names) {
  if (problem.status !== 422) throw problem;
  const given = problem.errors.map(({ field, cause }) => `${field}: ${cause}`);
  problem.errors = (given.length ? given : [problem.message]).map((line) => {
    const index = names.findIndex((name) => [".", ":"].some((end) => line.startsWith(`boxes.${name}${end}`)));
    const own = line.slice(`boxes.${names[index]}`.length).replace(/^\.(shelly|tasmota|modbus|mqtt)\b/, "");
    const text = index < 0 ? line : own.startsWith(":") ? `box “${names[index]}”${own}` : `boxes.${index}${own}`;
    return { cause: IN_WORDS.reduce((said, [from, to]) => said.replace(from, to), text) };
  });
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
      boxes.length > 1 && { name: `boxes.${index}.removed`, label: "Remove this box", type: "checkbox" },
      ...boxFields(`boxes.${index}`, make, device, box).map((field) => ({
        ...field,
        when: (values) => !values.boxes[index].removed,
      })),
    ],
  });
  async function onSubmit(values) {
    const kept = values.boxes.flatMap((box, i) => (box.removed ? [] : [[names[i], asBox(box, `boxes.${i}`)]]));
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
          { name: "dry_run", label: "Trial run: measure, but switch nothing", type: "checkbox" },
          { name: "reversed_meter", label: "The meter counts production as positive", type: "checkbox" },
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

export default async function connectionPage({ home, params, query }) {
  const { device, has_wiring: isWired } = await get(routeOf(home, { id: params.device }));
  const page = (...body) => ({ title: `Connect ${nameOf(device)}`, trail: trailTo(home, device), body });
  if (home.control !== "wired") {
    const useReal = () => saveHome({ ...home, control: "wired" }).then(refresh);
    return page(notice("plain", SIMULATED), row(button("Use real devices", useReal, "primary")));
  }
  const wiring = isWired ? await get(`${routeOf(home, device)}/wiring`) : { boxes: {}, dry_run: true };
  // `boxes` lists the makes of all boxes, so that a reload after saving adds none twice.
  const stored = Object.values(wiring.boxes).map(makeOf);
  const wanted = query.boxes?.split(",").filter((make) => Object.hasOwn(MAKES, make)) ?? [];
  const added = wanted.slice(stored.length);
  const add = (makes) =>
    go(`${pageOf(home, device)}/connection`, { boxes: [...stored, ...added, ...makes] });
  if (!isWired && !added.length) return page(chooser(device, add));
  const another = form({
    fields: [choice("make", "Make", Object.entries(MAKES), "Save the form above first.")],
    submit: "Add the box",
    onSubmit: ({ make }) => add([make]),
  });
  return page(
    h("div.card", wiringForm(home, device, wiring, added)),
    isWired && card("Another box", another),
    isWired && row(button("Disconnect", () => disconnect(home, device), "danger")),
  );
}
