// What has become of an offer, and its lifecycle with the deadlines.
import { h } from "../kit/dom.js";
import { table } from "../kit/tables.js";
import { dateTime, fromNow, seconds, when } from "../kit/time.js";
import { card, notice } from "../kit/ui.js";
import { sentence } from "../kit/units.js";
import { offerLink } from "./offer-words.js";
import { offerMessage } from "./reasons.js";

const FALLBACKS = {
  invalid_schedule: "the schedule did not fit the offer",
  late_schedule: "the schedule came too late",
  comfort: "comfort came first",
  device_fault: "the device had a fault",
  not_now: "its owner chose “not now”",
};

/** Why it has no schedule, or does not run the one that it has. */
export function statusNotices(cell, state, { left_out: leftOut }, fallbacks) {
  const say = (tone, ...text) => notice(tone, h("p", text));
  const newer = state.replaced_by && offerLink(cell, state.replaced_by, "the device's next offer");
  const deadline = dateTime(state.assignment_deadline);
  const byStatus = {
    rejected: () => say("bad", `Rejected: ${offerMessage(state.reason)}.`),
    withdrawn: () =>
      newer
        ? say("plain", "Withdrawn, because ", newer, " came before this one's deadline.")
        : say("plain", "Withdrawn before its deadline. No newer offer caused that."),
    accepted: () => say("plain", `It waits for a plan. Without one by ${deadline}, its default runs.`),
    expired: () => say("warn", `It had no schedule by its deadline, ${deadline}, so its default counts.`),
  };
  const leftSchedule = ({ start, cause, detail }) =>
    say("warn", `The device left its schedule at ${dateTime(start)}: ${FALLBACKS[cause]}. `, detail && sentence(detail));
  return [
    byStatus[state.status]?.(),
    leftOut && say("warn", whyLeftOut(leftOut), state.version > 0 && " It keeps its earlier schedule."),
    state.cut_off_at && say("plain", `From ${dateTime(state.cut_off_at)}, `, newer, " takes over."),
    fallbacks.map(leftSchedule),
  ];
}

function whyLeftOut({ plan_id: id, failed, reason }) {
  if (failed) return `Plan ${id}, the last that could have scheduled it, failed.`;
  if (reason) return `Plan ${id} left it out: ${offerMessage(reason)}.`;
  return `Plan ${id} left out more offers than it gives reasons for. See that plan's warnings.`;
}

export function lifecycleCard(state, { assigned_at: assignedAt }) {
  const { offer, status, version } = state;
  const start = seconds((state.schedule ?? offer.default_schedule).start);
  const end = start + 60 * offer.slice_minutes * offer.max_energy_kwh.length;
  const runs = !["rejected", "withdrawn"].includes(status);
  const rows = [
    [status === "rejected" ? "Received and rejected" : "Received and accepted", state.received_at],
    ["Deadline to accept", offer.accept_before ?? state.assignment_deadline],
    [version > 1 ? `Scheduled anew (version ${version})` : "Scheduled", assignedAt],
    ["Deadline to schedule", state.assignment_deadline],
    [state.schedule ? "The schedule starts" : "The default starts", runs && start],
    ["The next offer takes over", state.cut_off_at],
    ["It ends", runs && !state.cut_off_at && end],
  ].filter(([, time]) => time);
  const columns = [
    { label: "Step", cell: ([step]) => step },
    { label: "Time", cell: ([, time]) => when(time) },
    { label: "From now", cell: ([, time]) => fromNow(time), number: true },
  ];
  rows.sort((a, b) => seconds(a[1]) - seconds(b[1]));
  return card("Lifecycle", table({ label: "Lifecycle", columns, rows }));
}
