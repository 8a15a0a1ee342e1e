// One estimate of the sustained reserve.
import { timeChart } from "../kit/charts.js";
import { dateTime, duration, edgesOf } from "../kit/time.js";
import { card, figures } from "../kit/ui.js";
import { amount, count, money, number, percent, roughly } from "../kit/units.js";
import { nowMark, roomAround } from "./spans.js";
import { resultPage, warningsOf } from "./studies.js";

export const BASELINES = {
  planned: "The planned load",
  unsteered: "The unsteered load",
  optimised: "The load that earns most",
};

const cautionOf = ({ margin, risk, min_bid_kw }) =>
  [
    margin > 0 && `${percent(margin)} of their room is left unused.`,
    risk < 0.5 && `Drift is allowed for, at a risk of ${percent(risk, 1)}.`,
    min_bid_kw > 0 && `Less than ${amount(min_bid_kw, "kW")} is not offered.`,
  ].filter(Boolean).join(" ");

export function reserveView(reserve) {
  const { baseline_kw, increase_kw, decrease_kw, offers, offers_left_out, gap } = reserve;
  const edges = edgesOf(reserve.start, baseline_kw.length, reserve.slice_minutes);
  const [call, rebound] = [duration(60 * reserve.duration_minutes), reserve.rebound_minutes];
  function largest(label, values) {
    const most = Math.max(...values);
    const detail = most > 0 && `From ${dateTime(edges[values.indexOf(most)])}, for ${call}`;
    return { label, value: roughly(most, "kW"), detail };
  }
  const unsteered = reserve.baseline === "unsteered";
  const recovery = rebound === null ? "before their offers end" : `within ${duration(60 * rebound)}`;
  const look = { unit: "kW", edges, marks: nowMark(), height: 180 };
  return [
    warningsOf(reserve),
    figures([
      largest("Largest increase", increase_kw),
      largest("Largest decrease", decrease_kw),
      {
        label: "Held by",
        value: count(offers - offers_left_out, "offer"),
        detail: offers_left_out > 0 && `${number(offers_left_out, 0)} more count only as load`,
      },
      reserve.earnings_eur > 0 && {
        label: "It would earn",
        value: money(reserve.earnings_eur),
        detail: gap !== null && `Within ${percent(gap, 1)} of the best`,
      },
    ]),
    card(
      {
        title: `Reserve for a call of ${call}`,
        caption:
          `One call that begins in the slice, with none before it. Devices recover ${recovery}. ` +
          cautionOf(reserve),
      },
      timeChart({
        ...look,
        title: "Reserve",
        lines: [
          { label: "Increase", colour: "green", values: increase_kw },
          { label: "Decrease", colour: "purple", values: decrease_kw },
        ],
      }),
      timeChart({
        ...look,
        title: "Load",
        lines: [
          {
            label: BASELINES[reserve.baseline],
            colour: unsteered ? "quiet" : "blue",
            dashed: unsteered,
            values: baseline_kw,
          },
        ],
        bands: [roomAround("Within reach", baseline_kw, decrease_kw, increase_kw)],
      }),
    ),
  ];
}

export default resultPage("reserve", ["reserve", "Reserve"], (result) => ({ body: reserveView(result) }));
