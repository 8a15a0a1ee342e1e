import { getAll, withQuery } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { addMonths, monthName, thisMonth } from "../kit/months.js";
import { table } from "../kit/tables.js";
import { day, duration, startOfDay } from "../kit/time.js";
import { card, columns, link, linkButton, notice } from "../kit/ui.js";
import { money, words } from "../kit/units.js";
import { inWords, nameOf, pageOf } from "./device/kinds.js";
import { earningsFigure, earningsOf } from "./money.js";
import { at } from "./times.js";

const REWARDS = {
  monthly: "Taking part this month",
  energy_flexibility: "Being able to use more or less",
  time_flexibility: "Being able to start later",
  activation: "Days on which a device helped",
  deviation: "Using more or less when asked",
  shift: "Starting later when asked",
  penalty: "Not keeping to a plan",
};
/** By the code of a statement's note. */
const DEDUCTIONS = {
  baseline_corrected:
    "Left to itself, it did not use quite what was forecast. Only what the plan changed is paid.",
  default_unproven:
    "The meter could not confirm all that it would have used by itself. The rest is not paid.",
  readings_overdue: "Its meter readings did not arrive in time.",
  moved_twice: "Some of its energy was moved twice, and is paid once.",
  late_offer: "The manager heard from it too late to plan it.",
  imbalance_limit: "It strayed further from its plan than your contract allows.",
};
const EXPLANATION =
  "You are paid for letting devices run earlier or later, as your contract says. " +
  "What you save on your electricity bill is not counted here.";

const causeOf = ({ code, text }) => DEDUCTIONS[code] ?? inWords(text);

const amounts = (title, label, rows, cell) =>
  rows.length > 0 &&
  card(
    title,
    table({
      label: title,
      rows,
      columns: [
        { label, cell: ([key]) => cell(key) },
        { label: "Earned", cell: ([, euros]) => money(euros), number: true },
      ],
    }),
  );

function details(home, settled, devices) {
  const largestFirst = (sums) => Object.entries(sums).sort(([, a], [, b]) => b - a);
  function deviceName(id) {
    if (id === null) return "The whole home";
    const device = devices.find((each) => each.device.id === id)?.device;
    if (device) return link(pageOf(home, device), nameOf(device));
    return home.control === "gateway" ? id : `${id} (removed)`;
  }
  function remark(cause) {
    const notes = settled.notes.filter((note) => causeOf(note) === cause);
    const ids = [...new Set(notes.map((note) => note.device_id).filter(Boolean))];
    const names = ids.map((id) => [deviceName(id), ", "]);
    return h("li", cause, h("p.quiet", names, `most recently ${at(notes[0].start)}`));
  }
  const causes = [...new Set(settled.notes.map(causeOf))];
  const unread = `Meter readings are missing for ${duration(60 * settled.unread_minutes)}.`;
  const { monthly } = settled.by_kind_eur;
  const shares = [...largestFirst(settled.by_device_eur), ...(monthly ? [[null, monthly]] : [])];
  const days = Object.entries(settled.by_day_eur).sort().reverse();
  return [
    settled.unread_minutes > 0 && notice("warn", `${unread} That time earns nothing without them.`),
    columns(
      amounts("By device", "Device", shares, deviceName),
      amounts("For what", "Reward", largestFirst(settled.by_kind_eur), (k) => REWARDS[k] ?? words(k)),
      amounts("By day", "Day", days, (date) => day(startOfDay(date))),
    ),
    causes.length > 0 && card("Why some hours paid less", h("ul.notes", causes.map(remark))),
  ];
}

export default async function earningsPage({ home, query }) {
  const name = /^20\d\d-(0[1-9]|1[0-2])$/.test(query.month) ? query.month : thisMonth();
  const [earnings, devices] = await Promise.all([
    earningsOf(home, name),
    getAll(`${home.api}/devices`),
  ]);
  const turnTo = (month) => linkButton(withQuery(`${home.at}/earnings`, { month }), monthName(month));
  return {
    title: "Earnings",
    actions: [turnTo(addMonths(name, -1)), name < thisMonth() && turnTo(addMonths(name, 1))],
    everySeconds: 60,
    body: [
      earningsFigure(earnings),
      h("p.quiet", EXPLANATION),
      earnings.settled && details(home, earnings.settled, devices),
    ],
  };
}
