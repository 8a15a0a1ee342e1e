// For the whole home at once: a holiday, and "not now".
import { get, getAll, post, remove } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { Unreadable } from "../kit/fields.js";
import { form } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { DAY, iso, now, span } from "../kit/time.js";
import { announce, button, card, columns, confirmed, empty, facts, row } from "../kit/ui.js";
import { isLeftAlone } from "./device/doing.js";
import { nameOf } from "./device/kinds.js";
import { notNowForm, resumeButton } from "./not_now.js";
import { when } from "./times.js";

const NAME = "Your home";

const holidayForm = (home) =>
  form({
    values: { start: iso(now()), end: iso(now() + 7 * DAY), room_temp_c: 16 },
    fields: [
      { name: "start", label: "Leaving", type: "instant", required: true },
      { name: "end", label: "Back", type: "instant", required: true },
      {
        name: "room_temp_c",
        label: "Room temperature meanwhile",
        unit: "°C",
        type: "number",
        required: true,
        hint: "Set the heating's own thermostat to this too, until you are back.",
      },
    ],
    submit: "Save holiday",
    async onSubmit(wish) {
      if (wish.end <= wish.start) throw new Unreadable("must be after you leave", "end");
      if (wish.room_temp_c < 6 || wish.room_temp_c > 30) {
        throw new Unreadable("must be from 6 to 30", "room_temp_c");
      }
      await post(`${home.api}/holidays`, wish);
      announce("The holiday is saved.");
      await refresh();
    },
  });

function holidayList(home, holidays, devices, mayWrite) {
  async function cancel({ start, end }) {
    if (!(await confirmed("Remove this holiday?", span(start, end), "Remove"))) return;
    await remove(`${home.api}/holidays`, { start, end });
    announce("The holiday is removed.");
    await refresh();
  }
  const names = ({ device_ids: ids }) =>
    devices.filter(({ id }) => ids.includes(id)).map(nameOf).join(", ") || "No device yet";
  return table({
    label: "Holidays",
    rows: holidays,
    empty: "No holiday is planned.",
    columns: [
      { label: "Away", cell: ({ start, end }) => span(start, end) },
      { label: "For", cell: names },
      mayWrite && { label: "Action", cell: (holiday) => button("Remove", () => cancel(holiday)) },
    ].filter(Boolean),
  });
}

export default async function awayPage({ home, mayWrite }) {
  const [statuses, holidays] = await Promise.all([
    getAll(`${home.api}/devices`),
    get(`${home.api}/holidays`),
  ]);
  const devices = statuses.map((status) => status.device);
  const planned = holidays.items.length > 0;
  if (!devices.length && !planned) {
    return { title: "Away", body: empty("Add a device on the Home page first.") };
  }
  const alone = statuses.filter(isLeftAlone);
  const adding = planned
    ? h("details", h("summary", "Add another holiday"), holidayForm(home))
    : holidayForm(home);
  const holiday = card(
    {
      title: "Holiday",
      caption: "Rooms may be cooler, and are planned to be warm when you are back. Tanks stay hot.",
    },
    planned || devices.some((device) => device.holidays)
      ? [holidayList(home, holidays.items, devices, mayWrite), mayWrite && adding]
      : empty("A holiday matters only for heating and hot water, and you have added neither."),
  );
  const notNow = card(
    {
      title: "Not now",
      caption: "Every device runs as it would without the agent, and earns nothing.",
    },
    alone.length
      ? facts(alone.map((s) => [nameOf(s.device), `Left alone until ${when(s.not_now_until)}`]))
      : h("p", "No device is left alone."),
    mayWrite && alone.length > 0 && row(resumeButton(home.api, NAME, "Resume all")),
    mayWrite && notNowForm(home.api, NAME),
  );
  return { title: "Away", body: columns(holiday, notNow) };
}
