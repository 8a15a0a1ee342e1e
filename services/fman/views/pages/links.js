// The cell's links to a market and to an outer cell. Only an admin sets them.
import { path, put, remove } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { duration, fromNow } from "../kit/time.js";
import { badge, button, card, confirmed, facts, notice, row } from "../kit/ui.js";
import { amount, number } from "../kit/units.js";
import { asSentence } from "./reasons.js";

const address = (hint) => ({ name: "url", label: "Address", hint, required: true, wide: true });
const token = (whose) => ({
  name: "token",
  label: "Token",
  type: "password",
  hint: `${whose} It is never shown again, so each change needs it.`,
  required: true,
  wide: true,
});
const tuning = (groups, ...more) => ({
  legend: "Margin and aggregates",
  folded: true,
  fields: [
    {
      name: "margin_eur_per_kwh",
      label: "Margin",
      type: "number",
      unit: "EUR/kWh",
      hint: "Added to every price that the cell asks.",
    },
    { name: "groups", label: "Aggregates", type: "number", hint: `To aim for. Empty for ${groups}.` },
    ...more,
  ],
});

export const MARKET = {
  title: "Market",
  route: "market",
  purpose: "The cell bids its flexibility and its imbalance in the auctions of a market (FMAR).",
  join: "Join a market",
  leaving: "What is won stays firm. Sales go unreported and purchases unbooked until it joins again.",
  fields: [
    address("Such as https://market.example.org"),
    token("A participant’s, from the market’s admin."),
    { name: "area", label: "Area", hint: "Where the whole cell trades. Without it, no imbalance is bid." },
    tuning(4, {
      name: "rebound_minutes",
      label: "Rebound within",
      type: "number",
      unit: "min",
      hint: "Before and after a delivery. Empty for 240.",
    }),
  ],
  facts: (link) => [["Area", link.area], ["Rebound within", duration(60 * link.rebound_minutes)]],
};

export const OUTER_CELL = {
  title: "Outer cell",
  route: "outer-cell",
  purpose: "The cell offers its whole load to a larger cell, as one of that cell’s prosumers.",
  join: "Join an outer cell",
  leaving: "Its offers end with this period. Nothing more is reported or collected.",
  fields: [
    address("Of the manager (FMAN) that runs the outer cell."),
    token("An agent’s, from that manager’s admin."),
    { name: "cell_id", label: "Id of the outer cell", required: true },
    { name: "prosumer_id", label: "This cell’s prosumer id there", required: true },
    tuning(16),
  ],
  facts: (link) => [["Cell", `${link.cell_id}, as the prosumer ${link.prosumer_id}`]],
};

async function setUp(route, peer, link) {
  const { last_contact, problem, ...values } = link ?? {};
  const saved = await formDialog(link ? `${peer.title}: change the link` : peer.join, {
    values,
    fields: peer.fields,
    submit: "Save",
    onSubmit: (settings) => put(route, settings),
  });
  if (saved) await refresh();
}

async function leave(route, { title, leaving }) {
  if (!(await confirmed(`Leave the ${title.toLowerCase()}?`, leaving, "Leave"))) return;
  await remove(route);
  await refresh();
}

function state(link) {
  if (!link) return badge("plain", "Not linked");
  if (link.problem) return badge("bad", "Has a problem");
  return link.last_contact ? badge("good", "Connected") : badge("plain", "No contact yet");
}

export function linkCard(cell, peer, link, me) {
  const route = path`/cells/${cell.id}/${peer.route}`;
  const actions = row(
    button(link ? "Change" : peer.join, () => setUp(route, peer, link)),
    link && button("Leave", () => leave(route, peer), "danger"),
  );
  return card(
    { title: peer.title, actions: state(link) },
    link?.problem && notice("bad", asSentence(link.problem)),
    link
      ? facts([
          ["Address", link.url],
          ...peer.facts(link),
          ["Margin", amount(link.margin_eur_per_kwh, "EUR/kWh")],
          ["Aggregates", `About ${number(link.groups, 0)}`],
          ["Last contact", link.last_contact && fromNow(link.last_contact)],
        ])
      : h("p.quiet", peer.purpose, me.role !== "admin" && " An admin can link it."),
    me.role === "admin" && actions,
  );
}
