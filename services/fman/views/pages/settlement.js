// What one line of a statement rests on: the order, the meter, and each reading that was used.
import { get, getAll, path } from "../kit/api.js";
import { timeChart } from "../kit/charts.js";
import { monthName } from "../kit/months.js";
import { table } from "../kit/tables.js";
import { HOUR, dateTime, iso, seconds, span } from "../kit/time.js";
import { badge, card, columns, empty, facts, link, notice } from "../kit/ui.js";
import { NONE, amount, count } from "../kit/units.js";
import { accountName, fineMoney, kindName, statementPage, subjectOf } from "./accounts.js";
import { offerLink } from "./offer-words.js";
import { asSentence } from "./reasons.js";
import { laidOut } from "./spans.js";

const energy = (kwh) => amount(kwh, "kWh", 3);
const baselineOf = (slice) => Number(slice.baseline_kwh) + Number(slice.baseline_correction_kwh);
const endOf = (start, minutes) => seconds(start) + 60 * minutes;

// A market's slice rests on every meter of a location. The CSV statement lists them all.
const numbersOf = (readings) =>
  readings.length > 4 ? count(readings.length, "reading") : readings.join(", ") || NONE;

function chart(settlement, slices) {
  const { edges, values } = laidOut(slices, settlement);
  const stated = (slice) => Number(slice.baseline_kwh);
  const ordered = (slice) => stated(slice) + Number(slice.ordered_kwh);
  const metered = ({ metered_kwh }) => (metered_kwh === null ? null : Number(metered_kwh));
  const order = { low: values(stated), high: values(ordered) };
  return timeChart({
    title: "Order and meter",
    unit: "kWh per slice",
    edges,
    lines: [
      { label: "Baseline", colour: "quiet", dashed: true, values: values(baselineOf) },
      { label: "Metered", colour: "ink", values: values(metered) },
    ],
    bands: [{ label: "Ordered change", colour: "blue", bars: true, ...order }],
  });
}

const slicesTable = (slices) =>
  table({
    label: "Slices",
    short: true,
    rows: slices,
    columns: [
      { label: "Time", unbroken: true, cell: (slice) => span(slice.start, slice.end) },
      ...[
        ["Baseline", (slice) => energy(baselineOf(slice))],
        ["Ordered change", (slice) => energy(slice.ordered_kwh)],
        ["Metered", ({ metered_kwh: kwh }) => (kwh === null ? badge("warn", "Missing") : energy(kwh))],
        ["Delivered", (slice) => energy(slice.delivered_kwh)],
        ["Shortfall", (slice) => energy(slice.shortfall_kwh)],
      ].map(([label, cell]) => ({ label, cell, number: true })),
      { label: "Readings", number: true, cell: ({ readings }) => numbersOf(readings) },
    ],
  });

async function readingsTable(base, account, { device_id, start, end, slices }) {
  const used = new Set(slices.flatMap((slice) => slice.readings));
  const readings = await getAll(`${base}/readings`, {
    prosumer_id: account.split(":")[1],
    device_id,
    start: iso(seconds(start) - HOUR), // A coarser reading may begin before the first slice.
    end,
    include_corrected: true,
  });
  const corrected = ({ corrected_at }) => corrected_at && [" ", badge("plain", "Since corrected")];
  return table({
    label: "Meter readings",
    short: true,
    rows: readings.filter(({ number }) => used.has(number)),
    empty: "No reading was used. Those that the agent still sends make a correction.",
    columns: [
      { label: "Reading", cell: (each) => each.number },
      {
        label: "Time",
        unbroken: true,
        cell: (each) => span(each.start, endOf(each.start, each.slice_minutes)),
      },
      { label: "Energy", number: true, cell: (each) => energy(each.energy_kwh) },
      { label: "Received", number: true, cell: (each) => [dateTime(each.received_at), corrected(each)] },
    ],
  });
}

export default async function settlementPage({ cell, params: { month, account, settlement: id } }) {
  const base = path`/cells/${cell.id}`;
  const settlement = await get(base + path`/settlements/${id}`);
  const { source, source_id, contract_id, device_id, revision, corrected_at } = settlement;
  const slices = settlement.slices.map((slice) => (
    { ...slice, end: endOf(slice.start, settlement.slice_minutes) }
  ));
  const isOffer = source === "offer";
  const charges = table({
    label: "Amounts",
    rows: Object.entries(settlement.charges).filter(([, charge]) => Number(charge.amount_eur)),
    empty: "Nothing is owed for this.",
    columns: [
      { label: "For", cell: ([kind]) => kindName(kind) },
      { label: "Amount", number: true, cell: ([, charge]) => fineMoney(charge.amount_eur) },
    ],
  });
  const about = facts([
    isOffer ? ["Offer", offerLink(cell, source_id, "Show it")] : ["Reference", source_id],
    ["Contract", isOffer && contract_id && link(base + path`/contracts/${contract_id}`, "Its terms")],
    ["Settled", dateTime(settlement.settled_at)],
    ["Revision", revision > 1 && `${revision}. The statement shows the difference from the last.`],
  ]);
  return {
    title: `${subjectOf(settlement)}, ${span(settlement.start, settlement.end)}`,
    trail: [[statementPage(cell, month, account), `${accountName(account)}, ${monthName(month)}`]],
    body: [
      corrected_at && notice("warn", `A correction took its place on ${dateTime(corrected_at)}.`),
      settlement.notes.map((note) => notice("warn", `${asSentence(note)}.`)),
      columns(card("The cell owes", charges), card(`Settlement ${settlement.id}`, about)),
      card(
        "Slice by slice",
        slices.length
          ? [chart(settlement, slices), slicesTable(slices)]
          : empty("No slices are kept for this settlement."),
      ),
      isOffer && device_id && card("Meter readings", await readingsTable(base, account, settlement)),
    ],
  };
}
