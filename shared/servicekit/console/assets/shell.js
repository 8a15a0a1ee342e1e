// The frame around every page: login, navigation, routes after the #, and live updates.
import { Problem, login, readLogin, withQuery } from "./api.js";
import { fill, h } from "./dom.js";
import { followLoginLink, logOut, loginForm } from "./login.js";
import { clock, now, setZone, zone } from "./time.js";
import { button, link, notice, row } from "./ui.js";
import { sentence, words } from "./units.js";

const FOCUSABLE = "a, button, input, select, textarea, summary, [tabindex]";
const MOST_TABS = 5;
const main = h("main", { tabindex: -1 });
const side = h("header.side");
const status = h("footer.quiet.row");
let service, timer;
let turn = 0;
let paused = false;

/**
 *   name, role: such as "FMAN" and "Cell manager"
 *   routes: { "/cells/:cell": () => import("./overview.js") }
 *   enter: async ({ params, me }) => ({ zone, place, nav: [{ label, to } or { heading }], ...more })
 * A page's default export takes { params, query, me, mayWrite, ...more }. It returns
 * { title, subtitle, trail: [[to, label]], actions, body, everySeconds }, or { redirect }.
 */
export function start(definition) {
  service = definition;
  const skip = h("button.skip", { onclick: () => main.focus() }, "Skip to the content");
  const announcements = h("div", { id: "announcements", role: "status" });
  document.body.append(skip, side, h("div.sheet", main, status), announcements);
  addEventListener("hashchange", () => show({ arriving: true }));
  show({ arriving: true });
}

export function go(to, query) {
  const target = `#${withQuery(to, query)}`;
  if (location.hash === target) return refresh();
  location.hash = target;
}

/** Load the page again, after a change. */
export const refresh = () => show({});

function route(address) {
  for (const [pattern, load] of Object.entries(service.routes)) {
    const found = new RegExp(`^${pattern.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`).exec(address);
    if (!found) continue;
    const values = Object.entries(found.groups ?? {}).map(([k, v]) => [k, decodeURIComponent(v)]);
    return { load, params: Object.fromEntries(values) };
  }
  return { params: {}, load: () => Promise.reject(new Problem({ status: 404, detail: "there is no such page" })) };
}

async function load(address, search, unasked) {
  const refusedLink = await followLoginLink();
  if (refusedLink || !(await readLogin())) {
    const body = h("div.card.narrow", loginForm(() => show({ arriving: true }), refusedLink ?? undefined));
    return [{ title: "Log in", body }, { nav: [] }];
  }
  const { me } = login;
  const { params, load: loadModule } = route(address);
  const frame = await service.enter({ params, me });
  setZone(frame.zone);
  const query = Object.fromEntries(new URLSearchParams(search));
  try {
    const { default: page } = await loadModule();
    return [await page({ ...frame, params, query, me, mayWrite: me.role !== "read_only" }), frame];
  } catch (error) {
    if (unasked) throw error;
    return [failure(error), frame];
  }
}

function failure(error) {
  if (!(error instanceof Problem)) reportError(error);
  const title = { 403: "Not allowed", 404: "Not found" }[error.status] ?? "This page did not load";
  const ways = row(button("Try again", refresh), link("/", "Go to the start"));
  return { title, body: [notice("bad", sentence(error.message)), ways] };
}

async function show({ arriving = false, unasked = 0 }) {
  const own = ++turn;
  const [address, search] = location.hash.startsWith("#/") ? location.hash.slice(1).split("?") : ["/"];
  clearTimeout(timer);
  main.ariaBusy = unasked ? null : "true";
  const [page, frame] = await load(address, search, unasked).catch((error) =>
    unasked ? [] : [failure(error), { nav: [] }],
  );
  if (own !== turn) return;
  if (page?.redirect) return location.replace(`#${page.redirect}`);
  if (!page) {
    status.prepend(status.querySelector(".notice") ?? notice("bad", "The service does not answer, so this page is out of date."));
    main.classList.add("stale");
  } else if (!unasked || !isInUse()) {
    keepingPlace(arriving, () => draw(page, frame, address));
  }
  main.ariaBusy = null;
  updateIn(page ? page.everySeconds : unasked);
}

const isInUse = () =>
  document.querySelector("dialog, main [data-touched], main form:focus-within, main details[open], .side.open") ||
  !getSelection().isCollapsed;

function updateIn(everySeconds) {
  if (!everySeconds) return;
  const due = () =>
    paused || document.hidden || isInUse() ? updateIn(everySeconds) : show({ unasked: everySeconds });
  timer = setTimeout(due, everySeconds * 1000);
}

function keepingPlace(arriving, change) {
  const focusable = () => [...document.querySelectorAll(FOCUSABLE)];
  const [focused, scrolled] = [focusable().indexOf(document.activeElement), scrollY];
  const within = [...main.querySelectorAll(".table")].map((t) => [t.scrollLeft, t.scrollTop]);
  change();
  (arriving ? main : focusable()[focused])?.focus({ preventScroll: true });
  scrollTo(0, arriving ? 0 : scrolled);
  if (!arriving) main.querySelectorAll(".table").forEach((table, i) => table.scrollTo(...(within[i] ?? [0, 0])));
}

function draw({ title, subtitle, trail, actions, body, everySeconds }, frame, address) {
  document.title = [title, frame.place, service.name].filter(Boolean).join(" · ");
  drawSide(frame, address);
  const steps = trail?.map(([to, label]) => link(to, label));
  const heading = h(
    "div",
    steps && h("nav.trail", { "aria-label": "Where you are" }, steps),
    h("h1", title),
    subtitle && h("p.quiet", subtitle),
  );
  fill(main, h("div.page-head", heading, actions && row(actions)), body).classList.remove("stale");
  const pause = button(paused ? "Resume updates" : "Pause updates", () => {
    paused = !paused;
    pause.textContent = paused ? "Resume updates" : "Pause updates";
  });
  fill(
    status,
    frame.zone && h("span", `Times are in ${zone()}.`),
    everySeconds && [h("span", `Updated at ${clock(now())}.`), pause],
    h("a", { href: "docs" }, "API reference"),
  );
}

function drawSide({ nav: given, place }, address) {
  const nav = given.filter(Boolean);
  const within = ({ to }) => to && `${address}/`.startsWith(`${to}/`);
  const [current] = nav.filter(within).sort((a, b) => b.to.length - a.to.length);
  const entries = nav.map((entry) =>
    entry.heading
      ? h("p", entry.heading)
      : h("a", { href: `#${entry.to}`, "aria-current": entry === current && "page" }, entry.label),
  );
  const menu = button("Menu", () => (menu.ariaExpanded = String(side.classList.toggle("open"))));
  Object.assign(menu, { className: "menu", ariaExpanded: "false" });
  side.className = nav.length > MOST_TABS ? "side" : "side tabs";
  fill(
    side,
    h("a.brand", { href: "#/" }, h("img", { src: "assets/kit/icon.svg", alt: "" }), h("b", service.name), h("span.quiet", place ?? service.role)),
    nav.length > MOST_TABS && menu,
    nav.length > 0 && h("nav", { "aria-label": "Pages" }, entries),
    login.me && h("div.me", h("span.quiet", words(login.me.role)), button("Log out", logOut)),
  );
}
