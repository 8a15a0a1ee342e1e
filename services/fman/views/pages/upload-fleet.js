// A file of FlexOffers: which the cell would accept, and then storing those.
import { path } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { go } from "../kit/shell.js";
import { table } from "../kit/tables.js";
import { span } from "../kit/time.js";
import { announce, card, facts, notice } from "../kit/ui.js";
import { NONE, count, number, sentence } from "../kit/units.js";
import { uploadForm } from "../kit/upload.js";
import { offerMessage } from "./reasons.js";

function understood({ accepted, refused, start, end, added_prosumers, notes, note_count }) {
  const tone = !accepted ? "bad" : refused.length ? "warn" : "good";
  const all = count(accepted + refused.length, "offer");
  const rest = refused.length ? " The others are not stored: put them right and upload again." : "";
  return [
    h("h3", "What was understood"),
    notice(tone, `The cell would accept ${number(accepted, 0)} of ${all}.${rest}`),
    facts([
      ["Span", start && span(start, end)],
      ["New prosumers", added_prosumers > 0 && number(added_prosumers, 0)],
    ]),
    refused.length > 0 &&
      table({
        label: "Refused offers",
        short: true,
        rows: refused,
        columns: [
          { label: "Refused offer", cell: (offer) => offer.id },
          { label: "Prosumer", cell: (offer) => offer.prosumer_id ?? NONE },
          { label: "Why", cell: (offer) => sentence(offerMessage(offer.reason)) },
        ],
      }),
    note_count > 0 &&
      h(
        "ul.notes",
        notes.map((note) => h("li", sentence(note))),
        note_count > notes.length && h("li", `And ${count(note_count - notes.length, "note")} more.`),
      ),
  ];
}

export default function uploadFleet({ cell, mayWrite }) {
  const base = path`/cells/${cell.id}`;
  if (!mayWrite) return { redirect: `${base}/data` };
  const upload = uploadForm({
    label: "File",
    route: () => `${base}/offers/upload`,
    values: { add_prosumers: true },
    fields: [{ name: "add_prosumers", label: "Add prosumers that the cell lacks", type: "checkbox" }],
    hints: [{ name: "prosumer_id", label: "Prosumer", hint: "The id of the offers’ owner." }],
    query: ({ add_prosumers }) => ({ add_prosumers }),
    understood,
    store: ({ accepted }) => accepted > 0 && `Store ${count(accepted, "offer")}`,
    done({ accepted, refused }) {
      const rest = refused.length ? ` and refused ${number(refused.length, 0)}` : "";
      announce(`The cell accepted ${count(accepted, "offer")}${rest}.`, rest ? "warn" : "good");
      return go(`${base}/offers`);
    },
  });
  const caption =
    "Up to 5,000 FlexOffers as JSON, from FMTS, GOFLEX, FlexCommunity or TotalFlex. A list of " +
    "devices goes to its site in the agent’s console (FOA), which then makes their offers.";
  return {
    title: "Upload a fleet",
    trail: [[`${base}/data`, "Prices and data"]],
    body: card({ title: "Choose a file of offers", caption }, upload),
  };
}
