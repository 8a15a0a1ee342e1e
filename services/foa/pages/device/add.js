// The page that adds a device: first its type, and then that type's form.
import { getAll, newKey, withQuery } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { card, columns, link, linkButton, notice } from "../../kit/ui.js";
import { deviceForm } from "./forms.js";
import { KINDS, kindName, nameOf, trailTo } from "./kinds.js";

const NO_WEATHER = "This needs a weather forecast. Whoever installed the agent can add one.";

function chooser(home) {
  const entries = Object.entries(KINDS)
    .filter(([, { form }]) => form)
    .map(([type, { label, about }]) =>
      h("div", h("h3", link(withQuery(`${home.at}/add`, { type }), label)), h("p.quiet", about)),
    );
  return {
    title: "Add a device",
    trail: trailTo(home),
    actions: linkButton(`${home.at}/upload`, "From a file"),
    body: card("What is it?", columns(entries)),
  };
}

async function freeName(home, type) {
  const taken = (await getAll(`${home.api}/devices`)).map(({ device }) => nameOf(device));
  let name = kindName({ type });
  for (let number = 2; taken.includes(name); number++) name = `${kindName({ type })} ${number}`;
  return name;
}

export default async function addPage({ home, query: { type } }) {
  const { form: schema, label, needs_weather: needsWeather } = KINDS[type] ?? {};
  if (!schema) return chooser(home);
  // The manager sees the id, so it is not made from the name.
  const device = { type, id: newKey(type) };
  const answers = { name: await freeName(home, type) };
  return {
    title: label,
    subtitle: "The answers given are usual ones. You can change them later.",
    trail: [...trailTo(home), [`${home.at}/add`, "Add a device"]],
    body: [
      needsWeather && !home.weather_until && notice("warn", NO_WEATHER),
      h("div.card", deviceForm(home, device, { schema, answers, isNew: true })),
    ],
  };
}
