// The forms of what charges, runs or produces. See forms.js for their shape.
import { Unreadable } from "../../kit/fields.js";
import { DAY, iso, now } from "../../kit/time.js";
import { SIGNED, asClock, asked, check, choice, optional, power, rounded } from "./questions.js";

const CAPACITY = asked("capacity_kwh", "Size of the battery", "kWh");
const RESERVE = optional("reserve_kwh", "Always keep at least", "kWh");
const LEAST = optional("min_power_kw", "Lowest charging power", "kW", "1.4 on one phase, 4.1 on three.");
const EFFICIENCIES = [
  { name: "charge_efficiency", label: "Efficiency of charging", type: "percent", required: true },
  {
    name: "discharge_efficiency",
    label: "Efficiency of discharging",
    type: "percent",
    required: true,
  },
];
const eachWay = (share) => ({ charge_efficiency: share, discharge_efficiency: share });
const WEAR = optional("wear_eur_per_kwh", "Wear", "EUR/kWh", "It discharges only if that gains more.");
const COMPASS = "North North-east East South-east South South-west West North-west".split(" ");
const PROFILE_MINUTES = 15;

// Such a device always has a session. One that is long over stands in until its owner sets a time.
const longAgo = (days) => iso(now() - days * DAY);

/** No car charges at under 6 A, and over 7.4 kW a charger has three phases. */
const leastKw = ({ min_power_kw: stated, max_power_kw: most, max_discharge_kw: back }) =>
  stated ?? Math.min(most > 7.4 ? 4.1 : 1.4, most, back || most);

function evenProfile({ kwh, minutes }) {
  if (minutes > DAY / 60) throw new Unreadable(`answers.minutes: must be at most ${DAY / 60}`);
  const parts = Math.max(Math.round(minutes / PROFILE_MINUTES), 1);
  return { profile_kwh: Array(parts).fill(rounded(kwh / parts)), profile_minutes: PROFILE_MINUTES };
}

const programme = ({ profile_kwh: parts, profile_minutes: minutes }) => ({
  kwh: rounded(parts.reduce((sum, part) => sum + part)),
  minutes: parts.length * minutes,
});

function facing(degrees) {
  const options = [[null, "Towards the midday sun"], ...COMPASS.map((name, i) => [45 * i, name])];
  const own = degrees % 45 ? [[degrees, `${degrees}° from north`]] : [];
  return choice("azimuth_deg", "They face", [...options, ...own]);
}

export const POWER_FORMS = {
  ev: {
    defaults: { max_power_kw: 11, energy_kwh: 20 },
    main: (isNew) => [
      power("Charging power"),
      isNew && asked("energy_kwh", "A usual charge", "kWh", "100 km take about 20 kWh."),
    ],
    more: () => [LEAST],
    derived: (charger, _, old) =>
      old ? {} : { min_power_kw: leastKw(charger), arrival: longAgo(3), departure: longAgo(2) },
  },
  car: {
    defaults: { capacity_kwh: 60, max_power_kw: 11, ...eachWay(0.9) },
    main: () => [
      CAPACITY,
      power("Charging power"),
      optional("target_kwh", "Leave with at least", "kWh", "Empty for full."),
      RESERVE,
    ],
    more: () => [
      LEAST,
      optional("max_discharge_kw", "Power that it can feed back", "kW", "Few cars can."),
      ...EFFICIENCIES,
      WEAR,
    ],
    derived: (car, _, old) => ({
      ...(!old && { min_power_kw: leastKw(car) }),
      initial_kwh: Math.min(old?.initial_kwh ?? car.capacity_kwh / 2, car.capacity_kwh),
    }),
  },
  battery: {
    defaults: { capacity_kwh: 10, max_power_kw: 5, ...eachWay(0.95) },
    main: () => [CAPACITY, power("Charging power"), { ...RESERVE, hint: "For a power cut, say." }],
    more: () => [
      optional("initial_kwh", "End each plan with at least", "kWh", "Empty for half full."),
      ...EFFICIENCIES,
      WEAR,
    ],
    derived: (battery) => ({ initial_kwh: battery.initial_kwh ?? battery.capacity_kwh / 2 }),
  },
  pv: {
    defaults: { peak_kw: 6, curtailable: true },
    main: (_, panels) => [
      asked("peak_kw", "Size of the panels", "kWp"),
      facing(panels.azimuth_deg),
      asked("latitude_deg", "Latitude", "° north", "Press on your house in a map app.", SIGNED),
      asked("longitude_deg", "Longitude", "° east", "Its second number. Negative in the west.", SIGNED),
    ],
    more: () => [
      optional("tilt_deg", "Slope", "°", "0 is flat. Empty for 30."),
      optional("inverter_kw", "The inverter's power", "kW", "If it is less than the panels'."),
      check("curtailable", "They may be turned down"),
    ],
  },
  appliance: {
    defaults: { answers: { kwh: 1, minutes: 120 } },
    main: () => [
      asked("answers.minutes", "A programme takes", "minutes"),
      asked("answers.kwh", "A programme uses", "kWh", "A guess will do: the agent learns it."),
    ],
    shown: (appliance) => ({ answers: programme(appliance) }),
    derived(_, answers, old) {
      const start = longAgo(2);
      if (!old) return { ...evenProfile(answers), earliest_start: start, latest_start: start };
      const { kwh, minutes } = programme(old);
      return kwh === answers.kwh && minutes === answers.minutes ? {} : evenProfile(answers);
    },
  },
  pool_pump: {
    defaults: { max_power_kw: 1, hours_per_day: 6, start: "07:00", end: "22:00" },
    main: () => [
      asked("hours_per_day", "It must run each day for", "hours"),
      { name: "start", label: "Not before", type: "clock" },
      { name: "end", label: "Not after", type: "clock" },
      power(),
    ],
    more: () => [{ name: "timer_start", label: "Its own timer starts it at", type: "clock" }],
    shown: (pump) =>
      Object.fromEntries(["start", "end", "timer_start"].map((name) => [name, asClock(pump[name])])),
  },
  state_space: {
    main: () => [power(), asked("setpoint", "Set point", "its own unit", null, SIGNED)],
  },
};
