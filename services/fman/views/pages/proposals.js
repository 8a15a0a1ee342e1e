// What a bid and a replan share: their state, and accepting them.
import { path, put } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { go } from "../kit/shell.js";
import { edgesOf, now, seconds, span } from "../kit/time.js";
import { announce, badge, button } from "../kit/ui.js";
import { roughly } from "../kit/units.js";
import { withLists } from "./slice-lists.js";
import { dayOf } from "./spans.js";
import { resultPage, warningsOf } from "./studies.js";

const edgesIn = ({ start, baseline_kw, slice_minutes }) =>
  edgesOf(start, baseline_kw.length, slice_minutes);
const isOpen = ({ accepted_at, start }) => !accepted_at && now() < seconds(start);

export const deliveryOf = (proposal) => span(proposal.start, edgesIn(proposal).at(-1));
export const energyOf = (values, { slice_minutes }) =>
  roughly((values.reduce((sum, kw) => sum + kw, 0) * slice_minutes) / 60, "kWh");

export function proposalState(proposal) {
  if (proposal.accepted_at) return badge("good", "Accepted");
  return isOpen(proposal) ? badge("warn", "Not yet accepted") : badge("plain", "Lapsed");
}

export function proposalPage(kind, { verb, consequence, parts = [], view }) {
  async function accept(proposal, { cell, route }) {
    const [slices, names] = [proposal.baseline_kw.length, parts.map(({ name }) => name)];
    const taken = (values) => withLists(values, names, slices, proposal.slice_minutes);
    const accepted = await formDialog(`${verb}?`, {
      intro: h("p", `${consequence} It cannot be taken back.`),
      fields: [parts.length > 0 && { legend: "If they took less", folded: true, fields: parts }],
      submit: "Accept",
      onSubmit: (values) => put(`${route}/acceptance`, taken(values)),
    });
    if (!accepted) return;
    announce("It is now part of the cell’s position.");
    await go(path`/cells/${cell.id}/wholesale`, { day: dayOf(proposal.start) });
  }
  return resultPage(kind, ["wholesale", "Wholesale bids"], (proposal, context) => ({
    subtitle: [proposalState(proposal), ` For ${deliveryOf(proposal)}.`],
    actions:
      context.mayWrite && isOpen(proposal) && button(verb, () => accept(proposal, context), "primary"),
    body: [warningsOf(proposal), view(proposal, { unit: "kW", edges: edgesIn(proposal), height: 180 })],
  }));
}
