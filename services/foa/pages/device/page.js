// A device's own page: what it does now, its plan, its charts and its settings.
import { get } from "../../kit/api.js";
import { h } from "../../kit/dom.js";
import { table } from "../../kit/tables.js";
import { monthName } from "../../kit/months.js";
import { fromNow, now } from "../../kit/time.js";
import { badge, button, card, columns, facts, linkButton, notice, row } from "../../kit/ui.js";
import { amount, money, sentence } from "../../kit/units.js";
import { testButton } from "../connection/test.js";
import { earningsOf } from "../money.js";
import { notNowDialog, resumeButton } from "../not_now.js";
import { endOf, when } from "../times.js";
import { charts } from "./charts.js";
import { isLeftAlone, mayBeLeftAlone } from "./doing.js";
import { MODES, kindName, nameOf, pageOf, routeOf, trailTo } from "./kinds.js";
import { periodCards } from "./periods.js";
import { intervals } from "./plan.js";
import { readyButtons } from "./ready.js";
import { HEALTH, glance, healthNotice, stateBadge, warningsOf } from "./summary.js";

const MOST_INTERVALS = 6;
const LEAST_KWH = 0.05;

const times = ({ start, end }) => [
  start <= now() ? "Now" : sentence(when(start)),
  end && h("p.quiet", `to ${endOf(Math.max(start, now()), end)}`),
];

function comingCard(device, timeline) {
  const rows = intervals(device, timeline).slice(0, MOST_INTERVALS);
  const isFirst = (interval) => interval === rows.find(({ mode }) => mode === interval.mode);
  const meaning = (interval) =>
    interval.mode &&
    isFirst(interval) &&
    h("p.quiet", `${MODES[interval.mode][2]} SG-Ready: ${interval.mode}.`);
  const energy = ({ kwh }) => Math.abs(kwh) >= LEAST_KWH && amount(Math.abs(kwh), "kWh", 1);
  const isPlanned = timeline.slices.some((slice) => slice.planned_kw !== null);
  return card(
    "Coming up",
    table({
      label: "Coming up",
      rows,
      empty: isPlanned ? "It rests as far as the plan goes." : "There is no plan for it at the moment.",
      columns: [
        { label: "When", cell: times, unbroken: true },
        { label: "What it does", cell: (interval) => [interval.text, meaning(interval)] },
        { label: "Electricity", cell: energy, number: true },
      ],
    }),
  );
}

function connectionCard(home, status, { me, mayWrite }) {
  const [tone, name] = HEALTH[status.health.state];
  const connect = status.has_wiring ? "Change the connection" : "Connect it";
  return card(
    "Connection",
    facts([
      ["State", home.control === "simulated" ? "Simulated" : badge(tone, name)],
      ["Last read", status.measured_at && fromNow(status.measured_at)],
    ]),
    row(
      mayWrite && status.has_wiring && testButton(home, status.device),
      me.role === "admin" && linkButton(`${pageOf(home, status.device)}/connection`, connect),
    ),
  );
}

export default async function devicePage({ home, params, me, mayWrite }) {
  const route = routeOf(home, { id: params.device });
  const status = await get(route);
  const [timeline, earnings] = await Promise.all([get(`${route}/timeline`), earningsOf(home)]);
  const { device } = status;
  const name = nameOf(device);
  const askHowLong = () => notNowDialog(route, name);
  const pause = isLeftAlone(status)
    ? resumeButton(route, name)
    : mayBeLeftAlone(status, timeline) && button("Not now…", askHowLong);
  const share = earnings.settled?.by_device_eur[device.id];
  const [mainChart, ...otherCharts] = charts(device, timeline).filter(Boolean);
  return {
    title: name,
    subtitle: name !== kindName(device) && kindName(device),
    trail: trailTo(home),
    actions: mayWrite && linkButton(`${pageOf(home, device)}/change`, "Change"),
    everySeconds: 10,
    body: [
      healthNotice(home, status),
      warningsOf(status, timeline).map((text) => notice("warn", text)),
      columns(
        card(
          { title: "Now", actions: stateBadge(home, status) },
          glance(status, timeline),
          share && h("p", `It has earned ${money(share)} so far in ${monthName(earnings.month)}.`),
          mayWrite && row(readyButtons(home, device), pause),
        ),
        comingCard(device, timeline),
      ),
      mainChart,
      columns(periodCards(home, device, mayWrite), connectionCard(home, status, { me, mayWrite })),
      otherCharts,
    ],
  };
}
