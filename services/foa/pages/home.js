// The first screen: what the home has earned, and what each device is doing.
import { get, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { dateTime, now, seconds, span } from "../kit/time.js";
import { card, columns, empty, link, linkButton, notice, row } from "../kit/ui.js";
import { count } from "../kit/units.js";
import { isLeftAlone, mayBeLeftAlone } from "./device/doing.js";
import { KINDS, kindName, nameOf, pageOf, routeOf } from "./device/kinds.js";
import { presentSlice } from "./device/plan.js";
import { readyButtons } from "./device/ready.js";
import { glance, stateBadge, warningsOf } from "./device/summary.js";
import { earningsFigure, earningsOf } from "./money.js";
import { notNowButton, resumeButton } from "./not_now.js";

const DEVICES_A_PAGE = 24;
const SILENT_SECONDS = 600;
const NOT_NOW = "“Not now” switches nothing off. For two hours, the device runs as it would by itself.";

async function deviceCard(home, status, mayWrite) {
  const { device } = status;
  const [route, name, page] = [routeOf(home, device), nameOf(device), pageOf(home, device)];
  const timeline = await get(`${route}/timeline`, { past_hours: 0 });
  const warnings = warningsOf(status, timeline).length;
  const pause = isLeftAlone(status)
    ? resumeButton(route, name)
    : mayBeLeftAlone(status, timeline) && !presentSlice(timeline).away && notNowButton(route, name);
  return card(
    {
      title: link(page, name),
      caption: name !== kindName(device) && kindName(device),
      actions: stateBadge(home, status),
    },
    glance(status, timeline),
    warnings > 0 && notice("warn", link(page, `See ${count(warnings, "warning")}`)),
    mayWrite && row(readyButtons(home, device), pause),
  );
}

function contactNotice({ last_contact: last }) {
  const manager = "the manager, which makes the plans";
  if (!last) return notice("warn", `The agent has not yet reached ${manager}.`);
  if (now() - seconds(last) < SILENT_SECONDS) return null;
  const meanwhile = "Your devices finish their plans, and then run as usual.";
  return notice("warn", `No contact since ${dateTime(last)} with ${manager}. ${meanwhile}`);
}

const holidayNotice = (home, { start, end }) =>
  notice("plain", link(`${home.at}/away`, "Holiday"), `: ${span(start, end)}`);

export default async function homePage({ home, query, mayWrite }) {
  const isGateway = home.control === "gateway";
  const [devices, earnings, holidays] = await Promise.all([
    get(`${home.api}/devices`, { limit: DEVICES_A_PAGE, after: query.after }),
    earningsOf(home),
    isGateway ? { items: [] } : get(`${home.api}/holidays`),
  ]);
  const rank = ({ device }) => Object.keys(KINDS).indexOf(device.type);
  const ordered = devices.items.sort((a, b) => rank(a) - rank(b));
  const cards = await Promise.all(ordered.map((each) => deviceCard(home, each, mayWrite)));
  const [holiday] = holidays.items;
  const nothing = isGateway
    ? "Your own energy manager steers this home's devices, so they are not listed here."
    : `No devices yet.${mayWrite ? " Add a heat pump or a charger, say." : ""}`;
  return {
    title: home.name ?? "Your home",
    subtitle: home.control === "simulated" && "Simulated: no real device is switched.",
    everySeconds: 10,
    body: [
      contactNotice(home),
      holiday && holidayNotice(home, holiday),
      earningsFigure(earnings, link(`${home.at}/earnings`, "Details")),
      cards.length ? columns(cards) : empty(nothing),
      mayWrite && cards.length > 0 && h("p.quiet", NOT_NOW),
      row(
        mayWrite && !isGateway && linkButton(`${home.at}/add`, "Add a device"),
        devices.next && linkButton(withQuery(home.at, { after: devices.next }), "More devices"),
      ),
    ],
  };
}
