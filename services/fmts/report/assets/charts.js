// Draws each figure.chart from the JSON inside it. Times are seconds since 1970.
"use strict";

const HOUR = 3600;
const DAY = 24 * HOUR;
const TICK_STEPS = [0.25, 0.5, 1, 2, 3, 4, 6, 12]
  .map((hours) => hours * HOUR)
  .concat([1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY));
const TICK_SPACING_PX = 56;
const STRIP_PX = 14;
const STRIP_GAP_PX = 6;
const FONT = "12px system-ui, sans-serif";

const shade = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// The report's wall clock is held in a Date's UTC fields, which no browser setting can shift.
const clockAt = (clocks, time) => clocks.findLast((clock) => clock.from <= time) ?? clocks[0];
const wallClock = (clocks, time) => new Date((time + clockAt(clocks, time).offset) * 1000);
const timeOfDay = (wall) => wall.toISOString().slice(11, 16);
const dayFormat = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  timeZone: "UTC",
});

function timeTicks({ clocks, edges }, widthPx) {
  const [first, last] = [edges[0], edges.at(-1)];
  const shortest = ((last - first) * TICK_SPACING_PX) / widthPx;
  const step = TICK_STEPS.find((candidate) => candidate >= shortest) ?? TICK_STEPS.at(-1);
  const ticks = [];
  for (const clock of clocks) {
    const roundTime = Math.ceil((clock.from + clock.offset) / step) * step - clock.offset;
    for (let time = roundTime; time <= last && clockAt(clocks, time) === clock; time += step) {
      // A repeated hour would otherwise crowd two labels together.
      if (!ticks.length || time - ticks.at(-1) > step / 2) ticks.push(time);
    }
  }
  return ticks;
}

function timeLabels({ clocks }, ticks) {
  const walls = ticks.map((time) => wallClock(clocks, time));
  const days = walls.map((wall) => dayFormat.format(wall));
  if (walls.every((wall) => timeOfDay(wall) === "00:00")) return days;
  return walls.map((wall, i) => timeOfDay(wall) + (days[i] === days[i - 1] ? "" : `\n${days[i]}`));
}

function sliceLabel({ clocks, edges }, slice) {
  // Both ends take the start's clock, or a slice could seem to end before it begins.
  const clock = clockAt(clocks, edges[slice]);
  const [start, end] = [edges[slice], edges[slice + 1]].map((time) => wallClock([clock], time));
  return `${dayFormat.format(start)}, ${timeOfDay(start)}–${timeOfDay(end)} ${clock.name}`;
}

function formatValue(value) {
  if (value === null) return "–";
  const digits = Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 100 ? 1 : 2;
  return value.toLocaleString("en-GB", { maximumFractionDigits: digits, signDisplay: "negative" });
}

// From 10,000 up, a number in full no longer fits beside the axis.
function valueLabels(ticks) {
  const notation = ticks.some((tick) => Math.abs(tick) >= 1e4) ? "compact" : "standard";
  const format = { notation, maximumSignificantDigits: 5, signDisplay: "negative" };
  return ticks.map((tick) => tick.toLocaleString("en-GB", format));
}

function valueRange({ lines, band }) {
  const values = [...lines.map((line) => line.values), band?.low ?? [], band?.high ?? []]
    .flat()
    .filter((value) => value !== null);
  if (!values.length) return [0, 1];
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  return uPlot.rangeNum(low, high, 0.1, true);
}

const edgePixels = (plot, { edges }) => edges.map((t) => Math.round(plot.valToPos(t, "x", true)));

// uPlot's own steps turn at the data points, which here are the middles of the slices.
function stepPaths(plot, chart, values) {
  const x = edgePixels(plot, chart);
  const stroke = new Path2D();
  values.forEach((value, slice) => {
    if (value === null) return;
    const y = Math.round(plot.valToPos(value, "y", true));
    if (slice === 0 || values[slice - 1] === null) stroke.moveTo(x[slice], y);
    else stroke.lineTo(x[slice], y);
    stroke.lineTo(x[slice + 1], y);
  });
  return { stroke };
}

function drawBandAndStrip(plot, chart) {
  const { ctx, bbox } = plot;
  const x = edgePixels(plot, chart);
  const fillSlice = (slice, top, bottom) =>
    ctx.fillRect(x[slice], top, x[slice + 1] - x[slice], bottom - top);
  ctx.save();
  ctx.fillStyle = shade("band");
  chart.band?.low.forEach((low, slice) => {
    const limits = [chart.band.high[slice], low];
    if (limits.includes(null)) return;
    fillSlice(slice, ...limits.map((value) => Math.round(plot.valToPos(value, "y", true))));
  });
  const stripTop = bbox.top + bbox.height + STRIP_GAP_PX * uPlot.pxRatio;
  chart.strip?.colours.forEach((colour, slice) => {
    ctx.fillStyle = shade(colour);
    fillSlice(slice, stripTop, stripTop + STRIP_PX * uPlot.pxRatio);
  });
  ctx.restore();
}

function showReadouts(figure, chart, slice) {
  const show = (kind, describe) =>
    figure.querySelectorAll(`[data-readout="${kind}"]`).forEach((element, index) => {
      element.textContent = slice === null ? "" : describe(index);
    });
  const { lines, band, strip } = chart;
  show("time", () => sliceLabel(chart, slice));
  show("line", (index) => formatValue(lines[index].values[slice]));
  show("band", () => `${formatValue(band.low[slice])} to ${formatValue(band.high[slice])}`);
  for (const item of figure.querySelectorAll("[data-category]")) {
    item.classList.toggle("current", item.dataset.category === strip.values[slice]);
  }
}

function axes(chart) {
  const common = {
    font: FONT,
    stroke: () => shade("quiet"),
    grid: { stroke: () => shade("rule"), width: 1 },
    ticks: { show: false },
  };
  const gap = STRIP_GAP_PX + (chart.strip ? STRIP_PX + STRIP_GAP_PX : 0);
  return [
    {
      ...common,
      gap,
      size: gap + 34,
      splits: (plot) => timeTicks(chart, plot.bbox.width / uPlot.pxRatio),
      values: (_, ticks) => timeLabels(chart, ticks),
    },
    // One width for all charts keeps their time axes in line.
    { ...common, size: 44, values: (_, ticks) => valueLabels(ticks) },
  ];
}

function lineSeries(chart, line) {
  return {
    stroke: () => shade(line.colour),
    width: 1.75,
    dash: line.dashed ? [5 * uPlot.pxRatio, 3 * uPlot.pxRatio] : [],
    points: { show: false },
    ...(line.stepped && { paths: (plot) => stepPaths(plot, chart, line.values) }),
  };
}

function drawChart(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const { edges, lines } = chart;
  const frame = figure.querySelector(".plot");
  const size = () => ({
    width: frame.clientWidth,
    height: (frame.clientWidth < 520 ? 200 : 250) + (chart.strip ? STRIP_PX + STRIP_GAP_PX : 0),
  });
  const options = {
    ...size(),
    padding: [10, 18, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, sync: { key: "report" } },
    scales: {
      x: { time: false, range: [edges[0], edges.at(-1)] },
      y: { range: valueRange(chart) },
    },
    axes: axes(chart),
    series: [{}, ...lines.map((line) => lineSeries(chart, line))],
    hooks: {
      drawAxes: [(plot) => drawBandAndStrip(plot, chart)],
      setCursor: [(plot) => showReadouts(figure, chart, plot.cursor.idx ?? null)],
    },
  };
  const middles = edges.slice(1).map((end, slice) => (edges[slice] + end) / 2);
  const plot = new uPlot(options, [middles, ...lines.map((line) => line.values)], frame);
  new ResizeObserver(() => plot.setSize(size())).observe(frame);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());
}

document.querySelectorAll("figure.chart").forEach(drawChart);
