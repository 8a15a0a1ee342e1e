// From an empty agent to its first home, and later the managers and the weather.
import { getAll, path, put, remove } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { form, formDialog } from "../../kit/forms.js";
import { requireId } from "../../kit/ids.js";
import { go, refresh } from "../../kit/shell.js";
import { table } from "../../kit/tables.js";
import { fromNow } from "../../kit/time.js";
import { announce, badge, button, card, confirmed, dialog, empty, row } from "../../kit/ui.js";
import { inWords } from "../device/kinds.js";
import { homeForm } from "./home_form.js";
import { weatherForm, weatherTable } from "./weather.js";

const LINK_PROBLEMS = {
  manager_unreachable: "The manager gives no usable answer. Check its address, and that it runs.",
  token_refused: "The token is unknown or revoked.",
  token_not_allowed: "The token is not an agent's token for this cell.",
  cell_not_found: "The manager has no such cell. Check the cell's id and the manager's address.",
  manager_error: "The manager answers with an error. Ask its operator.",
};

/** The settings of a `form` for a new link, or for changing `old`. */
function linkSettings(links, old) {
  async function onSubmit({ url, cell_id: cell, token }) {
    const taken = (id) => links.some((other) => other.id === id);
    let id = old?.id ?? requireId(cell, "cell_id");
    for (let n = 2; !old && taken(id); n++) id = `${cell}-${n}`;
    await put(path`/links/${id}`, { url, cell_id: cell, token });
    announce("The link is saved. The agent tries it at its next step.");
    return true;
  }
  const hint = "An agent's token for that cell. It is never shown again.";
  return {
    values: { url: old?.url, cell_id: old?.cell_id },
    fields: [
      { name: "url", label: "Manager's address", required: true, hint: "With http:// or https://." },
      { name: "cell_id", label: "Cell", required: true, hint: "Its id at the manager." },
      { name: "token", label: "Token", type: "password", required: true, hint },
    ],
    submit: "Save link",
    onSubmit,
  };
}

export const linkProblem = (link) => LINK_PROBLEMS[link.problem_code] ?? inWords(link.problem);

function linkState(link) {
  const { last_contact: last, problem, problem_code: code } = link;
  if (!problem) return last ? badge("good", "In contact") : badge("plain", "Not tried yet");
  const seen = last ? ` Last contact: ${fromNow(last)}.` : "";
  const hasDetails = code === "manager_unreachable" || code === "manager_error";
  return [badge("bad", "Problem"), h("p", linkProblem(link), seen), hasDetails && h("p.quiet", problem)];
}

async function removeLink({ id }) {
  const consequence = "The agent forgets its address and token. No home may still use it.";
  if (!(await confirmed(`Remove the link to ${id}?`, consequence, "Remove"))) return;
  await remove(path`/links/${id}`);
  announce("The link is removed. Ask the manager's operator to revoke its token.");
  await refresh();
}

function managerCard(links, mayWrite) {
  async function ask(old) {
    if (await formDialog("Link to a manager", linkSettings(links, old))) await refresh();
  }
  const first = linkSettings(links);
  const actions = (old) =>
    row(button("Change", () => ask(old)), button("Remove", () => removeLink(old), "danger"));
  const list = table({
    label: "Managers",
    rows: links,
    empty: "None yet.",
    columns: [
      { label: "Manager", cell: ({ id, url }) => [id, h("p.quiet", h("code", url))] },
      { label: "State", cell: linkState },
      mayWrite && { label: "Action", cell: actions },
    ].filter(Boolean),
  });
  return card(
    {
      title: "1. Link to a manager",
      caption: "It makes the plans and pays. Its operator has these details.",
    },
    mayWrite && !links.length
      ? form({ ...first, onSubmit: (values) => first.onSubmit(values).then(refresh) })
      : [list, mayWrite && row(button("Add another", () => ask()))],
  );
}

function weatherCard(forecasts, mayWrite) {
  const upload = () => dialog("Upload a forecast", (close) => weatherForm(close)).then(refresh);
  return card(
    {
      title: "2. Weather",
      caption: "Heating and solar panels need a forecast that covers the present.",
    },
    weatherTable(forecasts),
    mayWrite && row(button("Upload a forecast", upload)),
  );
}

export default async function setupPage({ query, mayWrite }) {
  const [links, forecasts] = await Promise.all([getAll("/links"), getAll("/weather")]);
  function added({ id }) {
    announce("The home is added. Its Settings have a login link for the owner.");
    go(path`/homes/${id}`);
  }
  const adding = links.length ? await homeForm(null, added) : empty("Link to a manager first.");
  if (query.add === "home") {
    return { title: "Add a home", trail: [["/homes", "Homes"]], body: h("div.card", adding) };
  }
  return {
    title: "Set-up",
    everySeconds: 5,
    body: [
      managerCard(links, mayWrite),
      weatherCard(forecasts, mayWrite),
      mayWrite && card("3. Add a home", adding),
    ],
  };
}
