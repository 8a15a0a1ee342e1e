// The service's /v1 routes, called as any client would, with the login's cookie.
import { setNow } from "./time.js";

/**
 * An RFC 9457 problem. Status 0 means that no answer came. Tell causes apart by `code`, never by
 * the message. Each of `errors` is { field, cause, code }, and may have a `bound` or `parts`.
 */
export class Problem extends Error {
  constructor({ status, detail, code = "", errors = [] }) {
    super(detail);
    Object.assign(this, { status, code, errors });
  }
}

/** `me` is { token_id, role, scope, csrf }. `renew` resolves once the user has logged in again. */
export const login = { me: null, ended: false, renew: null };

/** path`/cells/${id}` escapes what is put into it. */
export const path = (texts, ...values) =>
  String.raw({ raw: texts }, ...values.map(encodeURIComponent));

export function withQuery(address, query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${address}?${new URLSearchParams(given)}` : address;
}

/** For a link that downloads. It is relative, so that a proxy may add a prefix. */
export const apiUrl = (route, query) => withQuery(`v1${route}`, query);

export async function exchange(url, { method = "GET", body, headers, tagged } = {}) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const reply = await fetch(url, {
    method,
    body: isJson ? JSON.stringify(body) : body,
    headers: { ...(isJson && { "Content-Type": "application/json" }), ...headers },
  }).catch(() => {
    throw new Problem({ status: 0, detail: "the service does not answer; check the connection" });
  });
  const hasJson = reply.status !== 204 && reply.headers.get("Content-Type")?.includes("json");
  const answer = hasJson ? await reply.json() : null;
  if (reply.ok) return tagged ? { value: answer, tag: reply.headers.get("ETag") } : answer;
  throw new Problem({ status: reply.status, detail: `it answered ${reply.status}`, ...answer });
}

export async function readLogin() {
  const { now, me, ended } = await exchange("login");
  setNow(now);
  return Object.assign(login, { me, ended }).me;
}

async function send(method, route, body, query, more = {}) {
  const headers = { "X-CSRF-Token": login.me?.csrf, ...more.headers };
  try {
    return await exchange(apiUrl(route, query), { ...more, method, body, headers });
  } catch (error) {
    if (error.status !== 401) throw error;
    await login.renew();
    return send(method, route, body, query, more);
  }
}

/** Routes are given without /v1. A body is JSON, unless it is a file. */
export const get = (route, query) => send("GET", route, undefined, query);
export const post = (route, body, query) => send("POST", route, body, query);
export const put = (route, body, query) => send("PUT", route, body, query);
export const remove = (route, query) => send("DELETE", route, undefined, query);

/** { value, tag }. A put with that tag is refused with 412 if the value has changed since. */
export const getTagged = (route) => send("GET", route, undefined, {}, { tagged: true });
export const putIfUnchanged = (route, body, tag) =>
  send("PUT", route, body, {}, { headers: { "If-Match": tag } });
/** Refused with 412 if it exists. */
export const putIfAbsent = (route, body) =>
  send("PUT", route, body, {}, { headers: { "If-None-Match": "*" } });

/** Every item of a list that is known to be short. */
export async function getAll(route, query) {
  const items = [];
  for (let after; after !== null; ) {
    const page = await get(route, { limit: 1000, ...query, after });
    items.push(...page.items);
    after = page.next;
  }
  return items;
}

/** Chosen once for a form, so that sending it again has no second effect. */
export const newKey = (prefix) =>
  `${prefix}-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
