// The home's data, and for an admin the home itself.
import { apiUrl, getAll, remove, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { go, refresh } from "../kit/shell.js";
import { dateTime } from "../kit/time.js";
import {
  announce, button, card, confirmed, dialog, facts, linkButton, row,
} from "../kit/ui.js";
import { CONTROLS, homeForm } from "./admin/home_form.js";
import { routeOf } from "./device/kinds.js";

const ERASED =
  "Its devices, readings and logins are deleted for good, and every device runs as it would " +
  "without the agent. The manager has its own copy: ask its operator to erase that.";
const UNSENT =
  "The devices are removed, but the manager has yet to get their last readings. Try again in a " +
  "minute. If you erase now, those readings are never paid for.";

async function erase(home, me) {
  if (!(await confirmed("Erase this home?", ERASED, "Erase for good"))) return;
  for (const { device } of await getAll(`${home.api}/devices`)) await remove(routeOf(home, device));
  try {
    await remove(home.api);
  } catch (error) {
    if (error.code !== "messages_unsent") throw error;
    if (!(await confirmed("Erase before the last readings are sent?", UNSENT, "Erase now"))) return;
    await remove(home.api, { force: true });
  }
  if (me.role === "admin") {
    announce("The home is erased.");
    return go("/homes");
  }
  await dialog("Your data is erased", (close) => [
    h("p", "The agent has nothing of this home any more, and your login has ended with it."),
    row(button("Close", close, "primary")),
  ]);
  location.replace(location.pathname);
}

async function adminCards(home) {
  const saved = () => {
    announce("The home is saved.");
    return refresh();
  };
  const issue = withQuery("/tokens", { role: "owner", site_id: home.id });
  return [
    card("This home", await homeForm(home, saved)),
    card(
      { title: "Owner's login", caption: "A link that opens this home, and no other." },
      row(linkButton(issue, "Make a login link")),
    ),
  ];
}

const about = (home) =>
  card(
    {
      title: "This home",
      caption: "The agent steers your devices. The manager plans for many homes, and pays you.",
    },
    facts([
      ["Known to the manager as", home.id],
      ["Devices", CONTROLS[home.control]],
      ["Time zone", home.timezone],
      ["Last contact with the manager", home.last_contact ? dateTime(home.last_contact) : "Never"],
      ["Weather forecast until", home.weather_until ? dateTime(home.weather_until) : "None"],
    ]),
  );

export default async function settingsPage({ home, me, mayWrite }) {
  const data = card(
    { title: "Your data", caption: "The download is one JSON file with all that the agent keeps." },
    row(
      h("a.button", { href: apiUrl(`${home.api}/export`), download: true }, "Download my data"),
      button("Erase this home", () => erase(home, me), "danger"),
    ),
  );
  const own = me.role === "admin" ? await adminCards(home) : about(home);
  return { title: "Settings", body: [own, mayWrite && data] };
}
