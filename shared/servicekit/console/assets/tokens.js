// The page on which an admin issues and revokes tokens.
import { path, post, remove } from "./api.js";
import { h } from "./dom.js";
import { form } from "./forms.js";
import { loginLink } from "./login.js";
import { refresh } from "./shell.js";
import { dateTime, now, seconds } from "./time.js";
import { announce, badge, button, card, confirmed, dialog, facts, pagedTable, row } from "./ui.js";
import { NONE, words } from "./units.js";

export const showIssued = ({ token }) =>
  dialog("The new token", (close) => [
    h("p", "It is shown only now. Whoever has the token or the link has its rights."),
    facts([["Token", h("code", token)], ["Login link", h("code", loginLink(token))]]),
    row(
      navigator.clipboard && button("Copy the link", () => navigator.clipboard.writeText(loginLink(token))),
      button("Done", close, "primary"),
    ),
  ]);

function state({ revoked_at, expires_at }) {
  if (revoked_at) return badge("plain", "Revoked");
  return expires_at && seconds(expires_at) <= now() ? badge("warn", "Expired") : badge("good", "Valid");
}

async function revoke(token, me) {
  const whose = token.id === me.token_id ? "This is your own token. " : "";
  const consequence = `${whose}Every program and login that uses it is shut out for good.`;
  if (!(await confirmed(`Revoke token ${token.id}?`, consequence, "Revoke"))) return;
  await remove(path`/tokens/${token.id}`);
  announce(`Token ${token.id} is revoked.`);
  await refresh();
}

/** `roles` are a select's options, and `scopes` the fields that limit a token. */
export const tokensPage = ({ roles, scopes }) => async ({ me, query }) => {
  const limits = (token) =>
    scopes.filter(({ name }) => token[name]).map(({ name, label }) => `${label} ${token[name]}`);
  const issued = await pagedTable({
    label: "Tokens",
    route: "/tokens",
    query: { order: "desc" },
    columns: [
      { label: "Number", cell: (token) => token.id },
      { label: "Holder", cell: (token) => token.name ?? NONE },
      { label: "Role", cell: (token) => words(token.role) },
      { label: "Limited to", cell: (token) => limits(token).join(", ") || NONE },
      { label: "Expires", cell: (token) => (token.expires_at ? dateTime(token.expires_at) : "Never") },
      { label: "State", cell: state },
      { label: "Action", cell: (token) => !token.revoked_at && button("Revoke", () => revoke(token, me)) },
    ],
  });
  const issue = form({
    values: query,
    fields: [
      { name: "name", label: "Holder", hint: "A note on who has it." },
      { name: "role", label: "Role", type: "select", options: roles },
      ...scopes,
      { name: "expires_at", label: "Expires", type: "instant", hint: "Empty for never." },
    ],
    submit: "Issue token",
    onSubmit: (grant) => post("/tokens", grant).then(showIssued).then(refresh),
  });
  return { title: "Tokens", body: [card("Issue a token", issue), card("Issued", issued)] };
};
