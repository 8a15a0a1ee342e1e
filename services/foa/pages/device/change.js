// The page that changes or removes a device.
import { get, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { announce, button, confirmed, row } from "../../kit/ui.js";
import { deviceForm } from "./forms.js";
import { nameOf, routeOf, trailTo } from "./kinds.js";

const REMOVED =
  "It runs as it would without the agent. Its settings and its connection are deleted. " +
  "What it has earned stays yours.";

export default async function changePage({ home, params }) {
  const route = routeOf(home, { id: params.device });
  const { device } = await get(route);
  const form = await get(`${route}/form`);
  async function removeDevice() {
    if (!(await confirmed(`Remove ${nameOf(device)}?`, REMOVED, "Remove"))) return;
    await remove(route);
    announce(`${nameOf(device)} is removed.`);
    location.replace(`#${home.at}`);
  }
  return {
    title: `Change ${nameOf(device)}`,
    subtitle: "After a change to more than its name, it runs as usual until its next plan.",
    trail: trailTo(home, device),
    body: [
      h("div.card", deviceForm(home, device, form)),
      row(button("Remove this device", removeDevice, "danger")),
    ],
  };
}
