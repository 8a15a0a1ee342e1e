// The parts that pages are made of. A tone is "good", "warn", "bad" or "plain".
import { get } from "./api.js";
import { fill, h, newId } from "./dom.js";
import { table, tableRows } from "./tables.js";
import { inLocalTime } from "./time.js";
import { sentence } from "./units.js";

/** A link within the console: link(path`/cells/${id}`, name). */
export const link = (to, ...text) => h("a", { href: `#${to}` }, text);
export const linkButton = (to, text) => h("a.button", { href: `#${to}` }, text);
export const badge = (tone, text) => h(`span.badge.${tone}`, text);
export const notice = (tone, ...content) => h(`div.notice.${tone}`, content);
export const empty = (...content) => h("p.empty", content);
export const row = (...children) => h("div.row", children);
/** Side by side where there is room. */
export const columns = (...children) => h("div.columns", children);

/** `head` is a title, or { title, caption, actions }. */
export function card(head, ...content) {
  const { title, caption, actions } = head.constructor === Object ? head : { title: head };
  const text = h("div", h("h2", title), caption && h("p.quiet", caption));
  return h("section.card", h("header", text, actions && row(actions)), content);
}

/** Headline numbers: [{ label, value, detail }]. */
export const figures = (items) =>
  h(
    "dl.figures",
    items.filter(Boolean).map(({ label, value, detail }) =>
      h("div", h("dt", label), h("dd.value", value), h("dd.quiet", detail)),
    ),
  );

/** [[label, value]], without those that have no value. */
export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs
      .filter((pair) => pair && ![null, undefined, false, ""].includes(pair[1]))
      .map(([label, value]) => [h("dt", label), h("dd", value)]),
  );

/** Says that something was done. It outlasts a change of page. */
export function announce(text, tone = "good") {
  const message = notice(tone, text);
  fill(document.getElementById("announcements"), message);
  setTimeout(() => message.remove(), tone === "good" ? 5000 : 15000);
}

/** Runs `action` once at a time, and shows its error. `kind` is "primary" or "danger". */
export function button(text, action, kind) {
  async function onclick() {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true";
    try {
      await action();
    } catch (error) {
      announce(sentence(inLocalTime(error.message)), "bad");
      if (error.status === undefined) throw error;
    } finally {
      element.ariaDisabled = null;
    }
  }
  const element = h(kind ? `button.${kind}` : "button", { type: "button", onclick }, text);
  return element;
}

/** `build(close)` gives the content. Resolves with what `close` got, or undefined on Escape. */
export function dialog(title, build) {
  return new Promise((resolve) => {
    const id = newId();
    const element = h("dialog.card", { "aria-labelledby": id });
    function close(result) {
      resolve(result);
      element.close();
      element.remove();
    }
    element.addEventListener("close", () => close());
    document.body.append(fill(element, h("h2", { id }, title), build(close)));
    element.showModal();
  });
}

/** For what cannot be undone. */
export const confirmed = (title, consequence, verb) =>
  dialog(title, (close) => [
    h("p", consequence),
    row(button("Cancel", () => close(false)), button(verb, () => close(true), "danger")),
  ]);

/**
 * A `table` of one of the API's lists, with a button for each further page.
 * In place of `route` and `query`, `pages(after)` may give each { items, next }.
 */
export async function pagedTable({ route, query, pages, ...look }) {
  const fetchPage = pages ?? ((after) => get(route, { limit: 50, ...query, after }));
  let page = await fetchPage();
  const shown = table({ ...look, rows: page.items });
  const more = button("Show more", async () => {
    page = await fetchPage(page.next);
    shown.querySelector("tbody").append(...tableRows(look.columns, page.items));
    shown.dataset.touched = "";
    if (page.next) return;
    shown.focus({ preventScroll: true });
    more.remove();
  });
  return [shown, page.next && row(more)];
}

/**
 * Where `value` stands from `low` to `high`: as a dot in that band, or as a bar that `fills`.
 * `text` is the value in words, and `ends` are the two limits.
 */
export function gauge({ label, text, value, low, high, ends, fills }) {
  const spare = fills ? 0 : 8;
  const share = (value - low) / (high - low || 1);
  const at = `${Math.min(Math.max(spare + share * (100 - 2 * spare), 0), 100)}%`;
  return h(
    `div.gauge${fills ? ".fills" : ""}`,
    h("p", h("b", text), " ", h("span.quiet", label)),
    h("div.track", h("i", { style: fills ? { width: at } : { left: at } })),
    h("p.ends.quiet", { role: "img", "aria-label": `From ${ends.join(" to ")}` }, ends.map((end) => h("span", end))),
  );
}
