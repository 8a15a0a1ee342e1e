import { getAll, path, put, putIfAbsent } from "../../kit/api.js";
import { form } from "../../kit/forms.js";
import { requireId } from "../../kit/ids.js";
import { choice, optional } from "../fields.js";

export const CONTROLS = {
  simulated: "Simulated, to try it out",
  wired: "Real devices",
  gateway: "Steered by another energy manager",
};
const FUSE_HINT = "3 × 16 A are 11 kW. With it, the home is first planned for its own bill.";

export const saveHome = ({ id, name, link_id, weather_id, control, energy_manager }, send = put) =>
  send(path`/sites/${id}`, { name, link_id, weather_id, control, energy_manager });

/** For a new home if `home` is null. */
export async function homeForm(home, done) {
  const [links, weather] = await Promise.all([getAll("/links"), getAll("/weather")]);
  const byId = (items) => items.map(({ id }) => [id, id]);
  async function onSubmit({ energy_manager: manager, ...values }) {
    if (!home) requireId(values.id);
    const isManaged = manager && Object.keys(manager).length > 0;
    const settings = { ...values, energy_manager: isManaged ? manager : null };
    await done(await saveHome(settings, home ? put : putIfAbsent));
  }
  return form({
    values: home ?? { weather_id: weather[0]?.id },
    fields: [
      { name: "name", label: "Name", hint: "Such as its street and number." },
      !home && { name: "id", label: "Id", required: true, hint: "Its prosumer id at the manager." },
      choice("control", "Devices", Object.entries(CONTROLS)),
      choice("link_id", "Manager", byId(links)),
      choice("weather_id", "Weather", [[null, "From the manager"], ...byId(weather)]),
      optional("energy_manager.fuse_kw", "Main fuse", "kW", FUSE_HINT, {
        when: ({ control }) => control !== "gateway",
      }),
    ],
    submit: home ? "Save" : "Add home",
    onSubmit,
  });
}
