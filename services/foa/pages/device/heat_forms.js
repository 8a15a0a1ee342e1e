// The forms of what heats or cools. See forms.js for their shape.
import {
  AREA, COLDEST, INSULATION, PEOPLE, WARMEST,
  asked, choice, hotWater, house, lossKwPerK, optional, power, thermostat,
} from "./questions.js";

const HOUSE = { area_m2: 130, loss_w_per_m2_k: 1.2 };
const TANK = asked("tank_litres", "Size of the tank", "litres");
const COP_HINT = "The COP: heat for each kWh of electricity.";
const KEEP_WATER_USE = { ...PEOPLE, options: [[null, "As before"], ...PEOPLE.options] };
const waterUse = ({ people }) => (people ? { hot_water_litres: hotWater(people) } : {});

const cabinet = (low, high) => ({
  defaults: { min_temp_c: low, max_temp_c: high },
  main: () => [COLDEST, WARMEST],
  more: () => [thermostat(false), optional("ambient_temp_c", "Temperature of its room", "°C")],
});

export const HEAT_FORMS = {
  heat_pump: {
    defaults: {
      answers: HOUSE,
      sg_ready: "1.0",
      thermostat_c: 21,
      min_temp_c: 20,
      max_temp_c: 23,
      max_power_kw: 3,
      cop: 3.5,
    },
    main: (isNew) => [thermostat(true), COLDEST, WARMEST, isNew && AREA, isNew && INSULATION],
    more: (isNew) => [
      choice(
        "sg_ready",
        "How it is steered",
        [["1.0", "SG-Ready 1.0"], ["1.1", "SG-Ready 1.1"], [null, "Its power can be set"]],
        "Most have an SG-Ready input. Its manual names the version.",
      ),
      power(),
      asked("cop", "Efficiency at 7 °C outside", "COP", COP_HINT),
      optional("allowed_drop_k", "A day's mean may drop by", "°C", "A cooler house saves more."),
      !isNew && asked("resistance_k_per_kw", "Warming by each kW of heat", "°C/kW"),
      !isNew && asked("capacity_kwh_per_k", "Heat that the house stores", "kWh/°C"),
    ],
    shown: (pump) => ({ thermostat_c: pump.thermostat_c ?? pump.preferred_temp_c }),
    derived: (pump, answers, old) => ({
      ...(old ? {} : { ...house(answers), initial_temp_c: pump.thermostat_c }),
      // The agent derived it from the old setting, so it must follow the new one.
      ...(old?.thermostat_c !== pump.thermostat_c && { preferred_temp_c: null }),
      ...(pump.sg_ready
        ? { curve: null, polygons: false }
        : { boost_k: null, limited_power_kw: null }),
    }),
  },
  hvac: {
    defaults: { answers: { ...HOUSE, does: "both" }, min_temp_c: 19, max_temp_c: 25, max_power_kw: 2 },
    main: (isNew) => [
      choice("answers.does", "What it does", [
        ["both", "Heats and cools"],
        ["cools", "Only cools"],
        ["heats", "Only heats"],
      ]),
      COLDEST,
      WARMEST,
      isNew && { ...AREA, label: "Floor area that it serves" },
      isNew && INSULATION,
    ],
    more: () => [
      power(),
      optional("heating_cop", "Efficiency of heating", "COP", COP_HINT),
      optional("cooling_cop", "Efficiency of cooling", "COP"),
      optional("thermostat_c", "It heats to", "°C"),
      optional("cooling_thermostat_c", "It cools to", "°C"),
    ],
    shown: ({ heating_cop: heats, cooling_cop: cools }) => ({
      answers: { does: heats && cools ? "both" : heats ? "heats" : "cools" },
    }),
    derived: (unit, answers, old) => ({
      heating_cop: answers.does === "cools" ? null : (unit.heating_cop ?? 3.5),
      cooling_cop: answers.does === "heats" ? null : (unit.cooling_cop ?? 3),
      ...(answers.does === "heats" && { cooling_thermostat_c: null }),
      ...(!old && {
        building: { model: "one_node", ...house(answers) },
        initial_temp_c: (unit.min_temp_c + unit.max_temp_c) / 2,
      }),
    }),
  },
  water_heater: {
    defaults: {
      answers: { people: 3 },
      tank_litres: 200,
      max_power_kw: 2,
      min_temp_c: 45,
      max_temp_c: 65,
    },
    main: (isNew) => [
      TANK,
      isNew ? PEOPLE : KEEP_WATER_USE,
      COLDEST,
      { ...WARMEST, hint: "As its own thermostat is set." },
    ],
    more: () => [power()],
    derived: (_, answers) => waterUse(answers),
  },
  tank_heat_pump: {
    defaults: {
      answers: { ...HOUSE, people: 3 },
      tank_litres: 500,
      heat_kw: 6,
      min_temp_c: 40,
      max_temp_c: 60,
    },
    main: (isNew) => [
      TANK,
      isNew ? PEOPLE : KEEP_WATER_USE,
      COLDEST,
      WARMEST,
      isNew && { ...AREA, hint: "0 if it only makes hot water." },
      isNew && INSULATION,
    ],
    more: (isNew) => [
      asked("heat_kw", "Heat that it gives", "kW", "At 0 °C outside. See its label."),
      thermostat(false),
      optional("min_run_minutes", "Shortest run", "minutes"),
      optional("min_pause_minutes", "Shortest pause", "minutes"),
      !isNew && optional("space_heat_kw_per_k", "Heat that the house needs", "kW/°C"),
    ],
    derived: (_, answers, old) => ({
      ...waterUse(answers),
      ...(!old && { space_heat_kw_per_k: lossKwPerK(answers) }),
    }),
  },
  fridge: cabinet(2, 7),
  freezer: cabinet(-24, -18),
};
