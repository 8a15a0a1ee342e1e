// Values over time, one for each slice.
import { h } from "./dom.js";
import {
  AREA_OPACITY, AXIS, VALUE_AXIS, dashes, keepDrawn, legendItem, numbersOf, shade, valueRange,
} from "./frame.js";
import { table } from "./tables.js";
import { DAY, HOUR, date, day, isWholeDay, offsetAt, span, wallTime } from "./time.js";
import { NONE, number } from "./units.js";

const TICK_STEPS = [0.25, 0.5, 1, 2, 3, 4, 6, 12]
  .map((hours) => hours * HOUR)
  .concat([1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY));
const TICK_SPACING_PX = 56;
const STRIP_PX = 14;
const STRIP_GAP_PX = 6;

/**
 * All time charts of a page share their cursor. Null leaves a gap; colours are theme.css's names.
 *   edges: seconds, one more than the slices
 *   lines: [{ label, values, colour, stepped = true, dashed, digits }]
 *   bands: [{ label, low, high, colour, bars }], where `bars` draws each slice apart
 *   strip: { label, values, categories: [[name, colour]] }
 *   marks: [{ label, at }], upright lines at these seconds, such as now
 */
export function timeChart(given) {
  const chart = { lines: [], bands: [], marks: [], height: 220, ...given };
  const { title, unit, edges, lines, bands, strip } = chart;
  const series = [...lines.map(lineReading), ...bands.map(bandReading)];
  const time = h("b", { "aria-live": "polite" });
  const categories = new Map(
    strip?.categories.map(([name, colour]) => [name, legendItem("area", colour, name)]),
  );
  const label = `${title}, in ${unit}. Arrow keys read the slices.`;
  const frame = h("div.plot", { role: "img", "aria-label": label, tabindex: 0 });
  const byDay = edges.slice(1).every((end, slice) => isWholeDay(edges[slice], end));
  const sliceName = (slice) => (byDay ? date(edges[slice]) : span(edges[slice], edges[slice + 1]));

  function showSlice(slice) {
    time.textContent = slice === null ? "" : sliceName(slice);
    for (const { readout, text } of series) readout.textContent = slice === null ? "" : text(slice);
    categories.forEach((item, name) => item.classList.toggle("current", name === strip.values[slice]));
  }

  const middles = edges.slice(1).map((end, slice) => (edges[slice] + end) / 2);
  // uPlot draws no axes without a series, so a chart of bands alone gets an empty one.
  const data = [middles, ...lines.map((line) => line.values), middles.map(() => null)];
  const height = chart.height + (strip ? STRIP_PX + STRIP_GAP_PX : 0);
  keepDrawn(frame, height, timeOptions(chart, showSlice), data);
  steerCursor(frame, middles);

  const columns = [
    { label: byDay ? "Day" : "Time", cell: sliceName },
    ...series.map(({ label, text }) => ({ label: `${label} (${unit})`, cell: text, number: true })),
    ...(strip ? [{ label: strip.label, cell: (slice) => strip.values[slice] ?? NONE }] : []),
  ];
  return h(
    "figure.chart",
    h("ul.legend", series.map((s) => legendItem(s.kind, s.colour, s.label, " ", s.readout))),
    h("div.axis-head", h("span", unit), time),
    frame,
    strip && h("ul.legend.categories", h("li", `${strip.label}:`), [...categories.values()]),
    numbersOf(() => table({ label: title, columns, rows: [...middles.keys()], short: true })),
  );
}

const lineReading = ({ label, values, colour, dashed, digits }) => ({
  label,
  colour,
  kind: dashed ? "line.dashed" : "line",
  readout: h("b"),
  text: (slice) => number(values[slice], digits),
});

const bandReading = ({ label, low, high, colour = "band" }) => ({
  label,
  colour,
  kind: "area.faint",
  readout: h("b.range"),
  text: (slice) => (low[slice] === null ? NONE : `${number(low[slice])} to ${number(high[slice])}`),
});

// uPlot follows only the mouse.
function steerCursor(frame, middles) {
  const moveTo = (left) => frame.plot.setCursor({ left, top: 10 }, true, true);
  frame.addEventListener("pointermove", ({ pointerType, clientX }) => {
    if (pointerType === "touch") moveTo(clientX - frame.plot.over.getBoundingClientRect().left);
  });
  frame.addEventListener("keydown", (event) => {
    const [at, last] = [frame.plot.cursor.idx ?? -1, middles.length - 1];
    const slice = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
    if (slice === undefined) return;
    event.preventDefault();
    moveTo(frame.plot.valToPos(middles[Math.max(0, Math.min(slice, last))], "x"));
  });
}

function timeOptions(chart, showSlice) {
  const { edges, lines, bands, strip } = chart;
  const gap = STRIP_GAP_PX + (strip ? STRIP_PX + STRIP_GAP_PX : 0);
  const values = [...lines.map((line) => line.values), ...bands.flatMap((b) => [b.low, b.high])];
  const splits = (plot) => timeTicks(edges, plot.bbox.width / uPlot.pxRatio);
  const sync = { key: `${edges[0]} ${edges.at(-1)}` };
  return {
    cursor: { y: false, drag: { x: false }, points: { show: false }, sync },
    scales: {
      x: { time: false, range: [edges[0], edges.at(-1)] },
      y: { range: valueRange(values) },
    },
    axes: [{ ...AXIS, gap, size: gap + 34, splits, values: timeLabels }, VALUE_AXIS],
    series: [{}, ...lines.map((line) => lineSeries(edges, line)), {}],
    hooks: {
      drawAxes: [(plot) => drawAreas(plot, chart)],
      draw: [(plot) => drawMarks(plot, chart)],
      setCursor: [(plot) => showSlice(plot.cursor.idx ?? null)],
    },
  };
}

// Ticks stand at round times of the wall clock, which shifts against UTC when the clocks change.
function timeTicks(edges, widthPx) {
  const [first, last] = [edges[0], edges.at(-1)];
  const slice = Math.min(...edges.slice(1).map((end, i) => end - edges[i]));
  const finest = slice === DAY + HOUR ? DAY : slice;
  const shortest = Math.max(((last - first) * TICK_SPACING_PX) / widthPx, finest);
  const step = TICK_STEPS.find((candidate) => candidate >= shortest) ?? TICK_STEPS.at(-1);
  const ticks = [];
  for (let wall = Math.floor((first - DAY) / step) * step; wall <= last + DAY; wall += step) {
    const offsets = new Set([offsetAt(wall - DAY), offsetAt(wall + DAY)]);
    ticks.push(...[...offsets].map((o) => wall - o).filter((t) => t + offsetAt(t) === wall));
  }
  // A repeated hour would otherwise crowd two labels together.
  return ticks
    .filter((time) => time >= first && time <= last)
    .sort((a, b) => a - b)
    .filter((time, i, all) => !i || time - all[i - 1] > step / 2);
}

function timeLabels(_, ticks) {
  const days = ticks.map((time) => day(time));
  const clocks = ticks.map((time) => wallTime(time).slice(11));
  const years = ticks.map((time) => wallTime(time).slice(0, 4));
  const newYear = (i) => (years[0] === years.at(-1) || years[i] === years[i - 1] ? "" : `\n${years[i]}`);
  if (clocks.every((text) => text === "00:00")) return days.map((text, i) => text + newYear(i));
  return clocks.map((text, i) => text + (days[i] === days[i - 1] ? "" : `\n${days[i]}`));
}

const pixel = (plot, value, scale) => Math.round(plot.valToPos(value, scale, true));

function lineSeries(edges, { values, colour, dashed, stepped = true }) {
  // uPlot's own steps turn at the data points, which here are the middles of the slices.
  function steps(plot) {
    const stroke = new Path2D();
    values.forEach((value, slice) => {
      if (value === null) return;
      const y = pixel(plot, value, "y");
      const joined = slice > 0 && values[slice - 1] !== null;
      stroke[joined ? "lineTo" : "moveTo"](pixel(plot, edges[slice], "x"), y);
      stroke.lineTo(pixel(plot, edges[slice + 1], "x"), y);
    });
    return { stroke };
  }
  const style = { stroke: () => shade(colour), width: 1.75, dash: dashes(dashed) };
  return { ...style, points: { show: false }, ...(stepped && { paths: steps }) };
}

function drawAreas(plot, { edges, bands, strip }) {
  const { ctx, bbox } = plot;
  const x = edges.map((edge) => pixel(plot, edge, "x"));
  function fillSlice(slice, top, bottom, gapShare = 0) {
    const width = x[slice + 1] - x[slice];
    ctx.fillRect(x[slice] + (width * gapShare) / 2, top, width * (1 - gapShare), bottom - top);
  }
  ctx.save();
  const colours = new Map(strip?.categories.map(([name, colour]) => [name, shade(colour)]));
  const stripTop = bbox.top + bbox.height + STRIP_GAP_PX * uPlot.pxRatio;
  strip?.values.forEach((name, slice) => {
    ctx.fillStyle = colours.get(name) ?? "transparent";
    fillSlice(slice, stripTop, stripTop + STRIP_PX * uPlot.pxRatio);
  });
  for (const { low, high, colour = "band", bars } of bands) {
    ctx.fillStyle = shade(colour);
    ctx.globalAlpha = bars ? 2 * AREA_OPACITY : AREA_OPACITY;
    low.forEach((bottom, slice) => {
      if (bottom === null || high[slice] === null) return;
      fillSlice(slice, pixel(plot, high[slice], "y"), pixel(plot, bottom, "y"), bars ? 0.2 : 0);
    });
  }
  ctx.restore();
}

function drawMarks(plot, { edges, marks }) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.fillStyle = shade("quiet");
  ctx.textBaseline = "top";
  for (const { label, at } of marks.filter((m) => m.at >= edges[0] && m.at <= edges.at(-1))) {
    const x = pixel(plot, at, "x");
    const fits = x + ctx.measureText(label).width + 8 < bbox.left + bbox.width;
    ctx.fillRect(x, bbox.top, uPlot.pxRatio, bbox.height);
    ctx.textAlign = fits ? "left" : "right";
    ctx.fillText(label, x + (fits ? 4 : -4) * uPlot.pxRatio, bbox.top);
  }
  ctx.restore();
}
