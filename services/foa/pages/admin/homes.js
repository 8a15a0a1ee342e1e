import { get, path } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { table } from "../../kit/tables.js";
import { fromNow } from "../../kit/time.js";
import { badge, card, link, linkButton, notice, pagedTable, row } from "../../kit/ui.js";
import { faultText } from "../connection/faults.js";
import { HEALTH } from "../device/summary.js";
import { linkProblem } from "./setup.js";

const MOST_FAULTS = 20;
const SHORT = { simulated: "Simulated", wired: "Real", gateway: "Gateway" };

function health({ control, device_health: states }) {
  const badges = Object.entries(states).map(([state, devices]) =>
    badge(HEALTH[state][0], `${devices} ${HEALTH[state][1].toLowerCase()}`),
  );
  return badges.length ? row(badges) : control === "gateway" ? "Not known here" : "No devices";
}

function faultCard({ items, next }) {
  const device = ({ site_id: home, device_id: id, device_name: name }) => [
    link(path`/homes/${home}/devices/${id}`, name ?? id),
    h("p.quiet", home),
  ];
  const fault = ({ health: own }) => [
    badge(...HEALTH[own.state]),
    own.detail && h("p", faultText(own)),
  ];
  return card(
    { title: "Devices that need a look", caption: next && `The first ${MOST_FAULTS}.` },
    table({
      label: "Devices that need a look",
      rows: items,
      columns: [
        { label: "Device", cell: device },
        { label: "Fault", cell: fault },
        { label: "Began", cell: (entry) => fromNow(entry.health.since) },
      ],
    }),
  );
}

export default async function homesPage({ mayWrite }) {
  const [links, faults, homes] = await Promise.all([
    get("/links"),
    get("/device-health", { faulty: true, limit: MOST_FAULTS }),
    pagedTable({
      label: "Homes",
      route: "/sites",
      empty: "No homes yet. They are added under Set-up.",
      columns: [
        {
          label: "Home",
          cell: ({ id, name }) => [link(path`/homes/${id}`, name ?? id), name && h("p.quiet", id)],
        },
        { label: "Devices", cell: (home) => SHORT[home.control] },
        { label: "Health", cell: health },
      ],
    }),
  ]);
  const linkNotice = (each) =>
    each.problem && notice("warn", link("/setup", `Manager “${each.id}”`), `: ${linkProblem(each)}`);
  return {
    title: "Homes",
    actions: mayWrite && linkButton("/setup?add=home", "Add a home"),
    everySeconds: 15,
    body: [
      links.items.map(linkNotice),
      faults.items.length > 0 && faultCard(faults),
      h("div.card", homes),
    ],
  };
}
