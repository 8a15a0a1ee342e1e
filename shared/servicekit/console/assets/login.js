// Trades a token for a login. The token is kept nowhere.
import { Problem, exchange, login, readLogin, remove } from "./api.js";
import { h } from "./dom.js";
import { form } from "./forms.js";
import { dialog, notice } from "./ui.js";

const ENDED = "Your login has ended. Log in again to go on.";

async function logIn(pasted, remember = false) {
  const [token] = /fmts_[\w-]+/.exec(pasted) ?? [];
  if (!token) throw new Problem({ status: 401, detail: "a token begins with fmts_" });
  const headers = { Authorization: `Bearer ${token}` };
  await exchange("v1/login", { method: "POST", body: { remember }, headers });
  if (!(await readLogin())) throw new Problem({ status: 401, detail: "allow cookies to log in" });
}

export const loginLink = (token) => `${location.origin}${location.pathname}#token=${token}`;

/** A link's token stands after the #, which reaches no server's log. Returns why it failed. */
export async function followLoginLink() {
  if (!location.hash.startsWith("#token=")) return null;
  const token = location.hash;
  history.replaceState(null, "", "#/");
  return logIn(token).then(() => null, (error) => `This link does not log in: ${error.message}.`);
}

export const loginForm = (done, reason = login.ended && ENDED) => [
  reason && notice("warn", reason),
  form({
    fields: [
      { name: "token", label: "Token or login link", type: "password", required: true, wide: true },
      { name: "remember", label: "Stay logged in for 30 days", type: "checkbox" },
    ],
    submit: "Log in",
    onSubmit: ({ token, remember }) => logIn(token, remember).then(done),
  }),
  h("p.quiet", "Whoever runs this service issues them, in the console or with fmts tokens issue."),
];

export async function logOut() {
  if (await readLogin()) await remove("/login");
  location.replace(location.pathname);
}

// It asks above the page, so that a half-filled form is still there afterwards.
async function askAgain() {
  const holder = ({ role, scope } = {}) => JSON.stringify([role, scope]);
  const before = holder(login.me ?? undefined);
  if (!(await readLogin()) && !(await dialog("Log in", (close) => loginForm(() => close(true), ENDED)))) {
    throw new Problem({ status: 401, detail: "your login has ended" });
  }
  if (holder(login.me) === before) return;
  // What was under way was meant for another role or tenant.
  location.replace(location.pathname);
  await new Promise(() => {});
}

let asking = null;
login.renew = () => (asking ??= askAgain().finally(() => (asking = null)));
