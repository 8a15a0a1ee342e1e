// The questions that several kinds of device share. Those under `answers` are no device's fields:
// they are asked once, and turned into a first estimate.

export const asked = (name, label, unit, hint, more) =>
  ({ name, label, unit, hint, type: "number", required: true, ...more });
export const optional = (name, label, unit, hint, more) =>
  asked(name, label, unit, hint, { required: false, ...more });
export const choice = (name, label, options, hint) => ({ name, label, options, hint, type: "select" });
export const check = (name, label, hint) => ({ name, label, hint, type: "checkbox" });

/** As a time field takes it. */
export const asClock = (time) => time?.padStart(5, "0").replace("24:00", "00:00");

export const SIGNED = { signed: true };
export const COLDEST = asked("min_temp_c", "Never colder than", "°C", null, SIGNED);
export const WARMEST = asked("max_temp_c", "Never warmer than", "°C", null, SIGNED);
export const thermostat = (required) =>
  asked("thermostat_c", "Thermostat setting", "°C", "As on the device.", { required, ...SIGNED });
export const power = (label = "Electric power") =>
  asked("max_power_kw", label, "kW", "The most that it draws. See its label.");

export const AREA = asked("answers.area_m2", "Heated floor area", "m²");
export const INSULATION = choice("answers.loss_w_per_m2_k", "Insulation", [
  [0.7, "Good: new or renovated"],
  [1.2, "Average"],
  [2, "Poor: old and draughty"],
]);
export const PEOPLE = choice(
  "answers.people",
  "People who use hot water",
  [1, 2, 3, 4, 5, 6, 8].map((people) => [people, String(people)]),
);

// ISO 13790's medium class of building.
const STORED_KWH_PER_M2_K = 165 / 3600;
const LITRES_A_PERSON = 45;
const PERCENT_BY_HOUR = [0, 0, 0, 0, 0, 0, 10, 22, 8, 2, 2, 2, 4, 2, 2, 2, 2, 4, 8, 8, 10, 8, 4, 0];
export const rounded = (value) => Number(value.toPrecision(3));

export const lossKwPerK = ({ area_m2: area, loss_w_per_m2_k: loss }) => rounded((area * loss) / 1000);

export const house = (answers) => ({
  resistance_k_per_kw: rounded(1 / lossKwPerK(answers)),
  capacity_kwh_per_k: rounded(answers.area_m2 * STORED_KWH_PER_M2_K),
});

export const hotWater = (people) =>
  PERCENT_BY_HOUR.map((share) => rounded((people * LITRES_A_PERSON * share) / 100));
