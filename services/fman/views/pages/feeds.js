// The feeds of prices, CO2 and weather: their state, and setting them up.
import { path, put, remove } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { formDialog } from "../kit/forms.js";
import { refresh } from "../kit/shell.js";
import { dateTime, fromNow, now, seconds } from "../kit/time.js";
import { announce, badge, button, card, confirmed, facts, notice } from "../kit/ui.js";
import { number } from "../kit/units.js";
import { asSentence } from "./reasons.js";

const SOURCES = {
  "energy-charts": "Energy-Charts",
  energinet: "Energinet",
  entsoe: "ENTSO-E",
  "open-meteo": "Open-Meteo",
};
const AREA = { name: "area", label: "Bidding zone", hint: "Such as DK1 or DE-LU.", required: true };
const degrees = (name, label, unit) =>
  ({ name, label, unit, type: "number", signed: true, required: true });
const KINDS = {
  prices: {
    label: "Price feed",
    purpose: "Fetches day-ahead prices when the auction has cleared.",
    sources: ["energy-charts", "energinet", "entsoe"],
    place: [AREA],
  },
  co2: {
    label: "CO2 feed",
    purpose: "Fetches the grid’s CO2 intensity every hour.",
    sources: ["energy-charts", "energinet"],
    place: [AREA],
  },
  weather: {
    label: "Weather feed",
    purpose: "Fetches a forecast every hour, for the cell’s agents.",
    sources: ["open-meteo"],
    place: [
      degrees("latitude_deg", "Latitude", "degrees north"),
      degrees("longitude_deg", "Longitude", "degrees east"),
    ],
  },
};

const choiceOf = ({ source, area, latitude_deg, longitude_deg }) =>
  ({ source, area, latitude_deg, longitude_deg });

function state(feed) {
  if (!feed) return badge("plain", "Not set up");
  if (feed.problem) return badge("bad", "Has a problem");
  if (!feed.fetched_at) return badge("plain", "Waits for its first fetch");
  const covered = feed.covers_until && seconds(feed.covers_until) > now();
  return covered ? badge("good", "Up to date") : badge("warn", "Out of date");
}

async function setUp(route, { label, sources, place }, feed) {
  const options = sources.map((name) => [name, SOURCES[name]]);
  const saved = await formDialog(label, {
    intro: h("p.quiet", "Each source has its own terms of use. Read them before commercial use."),
    values: feed && choiceOf(feed),
    fields: [{ name: "source", label: "Source", type: "select", options }, ...place],
    submit: "Save and fetch",
    onSubmit: (choice) => put(route, choice),
  });
  if (saved) await refresh();
}

async function fetchNow(route, feed) {
  await put(route, choiceOf(feed));
  announce("It fetches as soon as the source allows.");
  await refresh();
}

async function stop(route, { label }) {
  const consequence = "Nothing more is fetched. Prices and CO2 values that it has fetched stay.";
  if (!(await confirmed(`${label}: stop it?`, consequence, "Stop"))) return;
  await remove(route);
  await refresh();
}

function feedFacts(feed) {
  const place = feed.area ?? `${number(feed.latitude_deg, 2)}° N, ${number(feed.longitude_deg, 2)}° E`;
  const due = seconds(feed.next_fetch_at) <= now();
  return facts([
    ["Source", `${SOURCES[feed.source]}, ${place}`],
    ["Last good fetch", feed.fetched_at ? fromNow(feed.fetched_at) : "Never"],
    ["Covers until", feed.covers_until && dateTime(feed.covers_until)],
    ["Next fetch", due ? "Now" : fromNow(feed.next_fetch_at)],
  ]);
}

export const feedCards = (cell, feeds, mayWrite) =>
  Object.entries(KINDS).map(([name, kind]) => {
    const feed = feeds.find((each) => each.kind === name);
    const route = path`/cells/${cell.id}/feeds/${name}`;
    const actions = [
      button(feed ? "Change" : "Set up", () => setUp(route, kind, feed)),
      feed && button("Fetch now", () => fetchNow(route, feed)),
      feed && button("Stop", () => stop(route, kind), "danger"),
    ];
    return card(
      { title: [kind.label, " ", state(feed)], caption: kind.purpose, actions: mayWrite && actions },
      feed?.problem && notice("bad", asSentence(feed.problem)),
      feed && feedFacts(feed),
    );
  });
