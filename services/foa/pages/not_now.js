// "Not now", for a device or a whole home. `route` is that of either.
import { put, remove } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { form, formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { announce, button } from "../kit/ui.js";
import { when } from "./times.js";

const USUAL_MINUTES = 120;
const LENGTHS = [
  [60, "1 hour"],
  [USUAL_MINUTES, "2 hours"],
  [360, "6 hours"],
  [1440, "A day"],
  [3 * 1440, "3 days"],
  [7 * 1440, "A week"],
  [30 * 1440, "30 days"],
];

async function leaveAlone(route, name, minutes) {
  const { until } = await put(`${route}/not-now`, { minutes });
  announce(`${name} is left alone until ${when(until)}, and runs as usual.`);
  await refresh();
}

/** The two buttons take each other's place, so a double tap's second half would undo its first. */
function toggle(text, action) {
  const element = button(text, action);
  const ignoreRepeat = (event) => event.detail > 1 && event.stopImmediatePropagation();
  element.addEventListener("click", ignoreRepeat, { capture: true });
  return element;
}

export const notNowButton = (route, name) =>
  toggle("Not now", () => leaveAlone(route, name, USUAL_MINUTES));

export const resumeButton = (route, name, text = "Resume") =>
  toggle(text, async () => {
    await remove(`${route}/not-now`);
    announce(`${name} is steered again from the next plan.`);
    await refresh();
  });

const askHowLong = (route, name) => ({
  values: { minutes: USUAL_MINUTES },
  fields: [{ name: "minutes", label: "For how long", type: "select", options: LENGTHS }],
  submit: "Leave alone",
  onSubmit: ({ minutes }) => leaveAlone(route, name, minutes),
});

export const notNowForm = (route, name) => form(askHowLong(route, name));
export const notNowDialog = (route, name) =>
  formDialog(`Leave ${name} alone`, {
    ...askHowLong(route, name),
    intro: h("p", "It runs as it would without the agent, and earns nothing meanwhile."),
  });
