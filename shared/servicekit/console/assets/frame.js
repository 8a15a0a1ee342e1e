// What every chart has: a uPlot that follows its frame and the theme, a legend, and its numbers.
import { h } from "./dom.js";

export const shade = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
export const AREA_OPACITY = 0.16;
export const dashes = (dashed) => (dashed ? [5 * uPlot.pxRatio, 3 * uPlot.pxRatio] : []);

export const AXIS = {
  font: "12px system-ui, sans-serif",
  stroke: () => shade("quiet"),
  grid: { stroke: () => shade("rule"), width: 1 },
  ticks: { show: false },
};

// From 10,000 up, a number in full no longer fits beside the axis.
function valueLabels(_, ticks) {
  const notation = ticks.some((tick) => Math.abs(tick) >= 1e4) ? "compact" : "standard";
  const format = { notation, maximumSignificantDigits: 5, signDisplay: "negative" };
  return ticks.map((tick) => tick.toLocaleString("en-GB", format).replace("-", "−"));
}

// One width for all charts keeps their time axes in line.
export const VALUE_AXIS = { ...AXIS, size: 48, values: valueLabels };

export function valueRange(values) {
  const known = values.flat().filter(Number.isFinite);
  if (!known.length) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b)));
  return uPlot.rangeNum(low, high, 0.1, true);
}

/** `kind` is "line", "line.dashed", "area", "area.faint" or "dot". */
export const legendItem = (kind, colour, ...text) =>
  h("li", h(`i.${kind}`, { style: { color: `var(--${colour})` } }), text);

/** Draws once `frame` is in the page, and frees the plot when it has left. */
export function keepDrawn(frame, height, options, data) {
  const theme = matchMedia("(prefers-color-scheme: dark)");
  const redraw = () => frame.plot.redraw();
  frame.style.height = `${height}px`;
  new ResizeObserver(() => {
    const size = { width: frame.clientWidth, height };
    if (!size.width) {
      theme.removeEventListener("change", redraw);
      frame.plot?.destroy();
      frame.plot = null;
    } else if (frame.plot) {
      frame.plot.setSize(size);
    } else {
      const common = { padding: [10, 22, 0, 0], legend: { show: false } };
      frame.plot = new uPlot({ ...size, ...common, ...options }, data, frame);
      theme.addEventListener("change", redraw);
    }
  }).observe(frame);
}

/** The same numbers for those who cannot see the chart, or want them exactly. */
export function numbersOf(buildTable) {
  const details = h("details", h("summary", "Show the numbers"));
  details.addEventListener("toggle", () => details.append(buildTable()), { once: true });
  return details;
}
