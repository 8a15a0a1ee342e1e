// An offer's explanation in sentences. Each says only what the service has worked out.
import { h } from "../kit/dom.js";
import { clock, dateTime, day, seconds, span, when } from "../kit/time.js";
import { card, facts, figures } from "../kit/ui.js";
import { amount, count, roughly } from "../kit/units.js";
import { isBill, keepsDefaults } from "./goals.js";

const SPANS_NAMED = 3;
const SOURCES = {
  manual: "An operator set this schedule by hand, so no goal chose it.",
  activation: "The cell's reserve was called, and this schedule delivers the device's part.",
};
const HOLDS = {
  reserve: "The device holds reserve that the cell has sold, and its schedule was chosen to keep that ready.",
  buyer: "A buyer was deciding on its flexibility, so the plan left it as it was.",
};
const BOUNDS = {
  earliest_start: "It starts as early as it may",
  latest_start: "It starts as late as it may",
  max_energy_kwh: "It is at its upper energy bound",
  min_energy_kwh: "It is at its lower energy bound",
  min_active_energy_kwh: "It draws the least that it can while on",
  "total_energy.min_kwh": "It takes no more in all than it must",
  "total_energy.max_kwh": "It takes all the energy that it may",
  polygons: "It is at the edge of its polygon",
  "state.low": "Its state is at the lower bound",
  "state.high": "Its state is at the upper bound",
  "state.final_low": "Its state ends as low as it may",
  "state.means": "Its mean state is as low as it may be",
  "switching.min_run_minutes": "A mode runs no longer than it must",
  "switching.blocks.max_minutes": "A block lasts as long as it may",
  "switching.blocks.max_per_day": "The day's blocks are used up",
  "switching.blocks.max_minutes_per_day": "The day's blocked time is used up",
};

// One device's gain is often less than a cent.
const euros = (value) => amount(value, "EUR", Math.abs(value) < 0.1 && Math.abs(value) >= 5e-4 ? 3 : 2);

/** The longest ones, in order. A day is named once. */
function times(spans) {
  const length = ({ start, end }) => seconds(end) - seconds(start);
  const longest = spans.toSorted((a, b) => length(b) - length(a)).slice(0, SPANS_NAMED);
  const named = spans.filter((each) => longest.includes(each)).map(({ start, end }, i, all) => {
    const isKnown = i > 0 && day(all[i - 1].start) === day(seconds(end) - 1);
    return isKnown ? `${clock(start)}–${clock(end)}` : span(start, end);
  });
  const more = spans.length - named.length;
  return named.join("; ") + (more ? `; and ${count(more, "other time")}` : "");
}

function origin({ source, plan_id: plan, assigned_at: at, weighing, outer_shift: shift }, me) {
  const unweighed = me.role === "agent" ? "." : ". Its workings are no longer kept.";
  const aim = weighing ? `, for the goal “${weighing.objective_title}”.` : unweighed;
  if (source !== "outer_cell") return SOURCES[source] ?? `Plan ${plan} gave this schedule at ${when(at)}${aim}`;
  if (!plan) return `This is the device's share of a schedule that the outer cell gave at ${when(at)}.`;
  return shift
    ? `At ${when(at)} the outer cell changed what this cell's plan ${plan} had chosen.`
    : `This cell's plan ${plan} chose this schedule${aim} The outer cell left it as it was.`;
}

export function reasonsCard(state, explanation, me) {
  const { source, change, weighing, reached, outer_shift: shift } = explanation;
  if (!source) return null;
  const [from, to] = [state.offer.default_schedule.start, state.schedule.start];
  const onlyProduces = state.offer.max_energy_kwh.every((kwh) => kwh <= 0);
  const isChanged = change.decrease || change.increase || seconds(from) !== seconds(to);
  const moves = ({ decrease, increase }) => [
    [onlyProduces ? "Produces more" : "Draws less", move(decrease)],
    [onlyProduces ? "Produces less" : "Draws more", move(increase)],
  ];
  return [
    isChanged && balance(explanation),
    card(
      "Why this schedule",
      h("p", origin(explanation, me), !isChanged && " It draws what the default does."),
      shift && [
        h("h3", "Against the cell's own plan"),
        facts([...moves(shift), ["The bill", billChange(shift.saving_eur)]]),
        isChanged && h("h3", "Against the default"),
      ],
      isChanged && facts([
        seconds(from) !== seconds(to) && ["Start", `Moved from ${dateTime(from)} to ${dateTime(to)}`],
        ...moves(change),
        ["Costs", costs(change, state.contract_id)],
      ]),
      weighing && verdict(weighing, isChanged).map((text) => h("p", text)),
      reached.length > 0 && [h("h3", "Its own bounds that the schedule reaches"), h("ul.notes", bounds(reached))],
    ),
  ];
}

function move(given) {
  if (!given) return null;
  const { energy_kwh: kwh, price_eur_per_mwh: price, spans } = given;
  const at = price === null ? "" : ` at a mean ${amount(price, "EUR/MWh", 1)}`;
  return `${amount(kwh, "kWh")}${at}: ${times(spans)}`;
}

const billChange = (saving) =>
  saving !== null && `${euros(Math.abs(saving))} ${saving < 0 ? "more" : "less"}, before the outer cell pays`;

function costs({ deviation_eur, activation_eur, switching_eur }, contract) {
  const rates = contract
    ? `at the higher of what the offer asks and contract ${contract} pays`
    : "at the offer's own prices";
  return [
    deviation_eur > 0 && `${euros(deviation_eur)} for deviating, ${rates}`,
    activation_eur > 0 && `${euros(activation_eur)} for activating it`,
    switching_eur !== 0 && `${euros(switching_eur)} for ${switching_eur > 0 ? "more" : "fewer"} switches`,
  ].filter(Boolean).join("; ");
}

function balance({ change, weighing, outer_shift }) {
  const whose = outer_shift ? "Before the outer cell pays" : "For the cell";
  const cost = change.deviation_eur + change.activation_eur + change.switching_eur;
  const ownGain = weighing && !isBill(weighing.objective) && !keepsDefaults(weighing.objective);
  const gain = ownGain ? weighing.gain_eur : change.saving_eur;
  const missing = change.saving_eur === null;
  return figures([
    ownGain && {
      label: "Gain for the goal",
      value: roughly(weighing.gain, weighing.unit),
      detail: `Worth ${euros(weighing.gain_eur)}`,
    },
    {
      label: "Saved on the bill",
      value: euros(change.saving_eur),
      detail: missing ? "Prices are missing" : "Against the default",
    },
    { label: "Cost of deviating", value: euros(cost), detail: "As plans count it" },
    gain !== null && { label: "Net gain", value: euros(gain - cost), detail: whose },
  ]);
}

function obstacle({ cause, location, direction, spans }) {
  const where = location ? ` at “${location}”` : "";
  const limit = `${direction === "increase" ? "import" : "export"} limit`;
  const what = {
    limit: location ? `the ${limit}${where}` : `the cell's ${limit}`,
    trade: `a trade or an outer cell's order${where}`,
    wholesale: `the wholesale position or the room kept for sold reserve${where}`,
  }[cause];
  return `${what} (${times(spans)})`;
}

function verdict({ objective, held, obstacles, forgone_eur: forgone, proved_best, traded }, isChanged) {
  const against = (to) => obstacles.filter((each) => each.to === to).map(obstacle).join(", and ");
  const [ofDefault, ofBest] = [against("default"), against("best")];
  const better = `By itself it could have gained ${euros(forgone)} more`;
  const best = isChanged ? "does better for this goal" : "gains more than it costs";
  return [
    held && HOLDS[held],
    ofDefault && `With the other schedules as planned, its default would have broken ${ofDefault}.`,
    forgone > 0 && ofBest && `${better}, but that schedule would have broken ${ofBest}.`,
    forgone > 0 && !ofBest &&
      `${better}. No limit or trade was in the way, so the plan fell short of the best here.`,
    !held && !forgone && !keepsDefaults(objective) &&
      (proved_best
        ? `No other schedule that the offer allows ${best}, so no limit or trade held it back.`
        : `A search with no limits or trades in the way finds no schedule that ${best}.`),
    traded.length > 0 && `Trades had moved the load that the goal seeks (${times(traded)}).`,
  ].filter(Boolean);
}

function bounds(reached) {
  const totals = reached.filter(({ constraint }) => constraint.startsWith("total_energy"));
  const others = totals.length === 2 ? reached.filter((each) => !totals.includes(each)) : reached;
  return [
    totals.length === 2 && "Its total energy is fixed, so it can only move it.",
    ...others.map(({ constraint, spans }) => `${BOUNDS[constraint]}${spans.length ? `: ${times(spans)}` : ""}.`),
  ].filter(Boolean).map((text) => h("li", text));
}
