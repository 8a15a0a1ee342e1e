// A device's last hours and its plan, on one time axis.
import { timeChart } from "../../kit/charts.js";
import { HOUR, edgesOf, now, seconds } from "../../kit/time.js";
import { card } from "../../kit/ui.js";
import { KINDS, MODES } from "./kinds.js";

const hasAny = (values) => values.some((value) => value !== null);
const LEVELS = {
  temperature: ["Temperature", "°C", "Your limits"],
  charge: ["Charge", "%", "Allowed"],
  other: ["Reading", "its own unit", "Allowed"],
};

export function charts(device, { slices: all, slice_minutes: minutes }) {
  const begun = (slice) => slice.metered_kw !== null || seconds(slice.start) > now() - HOUR;
  const slices = all.slice(all.findIndex(begun));
  const column = (name, factor = 1) => slices.map((s) => (s[name] === null ? null : factor * s[name]));
  const axis = {
    edges: edgesOf(slices[0].start, slices.length, minutes),
    marks: [{ label: "Now", at: now() }],
  };
  function chart({ title, caption, lines, ...rest }) {
    const drawn = lines.filter((line) => hasAny(line.values));
    if (!drawn.length && !rest.bands) return null;
    return card({ title, caption }, timeChart({ ...axis, title, lines: drawn, height: 170, ...rest }));
  }

  function levelChart([title, unit, band]) {
    const factor = unit === "%" ? 100 / device.capacity_kwh : 1;
    const modes = Object.keys(MODES).filter((mode) => slices.some((slice) => slice.mode === mode));
    return chart({
      title,
      unit,
      height: 210,
      lines: [
        { label: "Measured", values: column("level", factor), colour: "ink", stepped: false },
        { label: "Planned", values: column("planned_level", factor), colour: "blue", stepped: false },
      ],
      bands: [{ label: band, low: column("low", factor), high: column("high", factor) }],
      strip: modes.length
        ? {
            label: "Mode",
            values: slices.map((slice) => MODES[slice.mode]?.[0] ?? null),
            categories: modes.map((mode) => MODES[mode]),
          }
        : undefined,
    });
  }

  const { level, produces } = KINDS[device.type];
  const sign = produces ? -1 : 1;
  const givesBack = sign > 0 && slices.some((slice) => (slice.planned_kw ?? slice.metered_kw) < 0);
  const without = column("unsteered_kw", sign);
  return [
    LEVELS[level] && levelChart(LEVELS[level]),
    chart({
      title: sign < 0 ? "Electricity produced" : "Electricity used",
      caption: givesBack && "Under zero, it gives electricity back.",
      unit: "kW",
      lines: [
        { label: "Without the agent", values: without, colour: "quiet", dashed: true },
        { label: "Measured", values: column("metered_kw", sign), colour: "ink" },
        { label: "Planned", values: column("planned_kw", sign), colour: "blue" },
      ],
    }),
    chart({
      title: "Price of electricity",
      caption: "On the market, without fees and taxes.",
      unit: "cents per kWh",
      height: 130,
      lines: [{ label: "Price", values: column("price_eur_per_mwh", 0.1), colour: "orange" }],
    }),
  ];
}
