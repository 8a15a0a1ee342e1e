// Curves, polygons and points over two number axes.
import { h } from "./dom.js";
import {
  AREA_OPACITY, VALUE_AXIS, dashes, keepDrawn, legendItem, numbersOf, shade, valueRange,
} from "./frame.js";
import { table } from "./tables.js";
import { number } from "./units.js";

const DOT_PX = 5;
const LEGEND_KINDS = { line: "line", polygon: "area.faint", dots: "dot" };

/**
 *   x, y: each axis in words with its unit, such as "Price (EUR/MWh)"
 *   shapes: [{ label, points: [[x, y]], colour, kind = "line" or "polygon" or "dots", dashed }]
 *   digits: the decimals of x and of y, among the numbers
 */
export function xyChart({ title, x, y, shapes: given, digits = [], height = 240 }) {
  const shapes = given.map((shape) => ({ kind: "line", ...shape }));
  const rows = shapes.flatMap(({ label, points }) => points.map((point) => [...point, label]));
  const [across, up] = [0, 1].map((axis) => valueRange(rows.map((row) => row[axis])));
  const frame = h("div.plot", { role: "img", "aria-label": `${title}: ${y} against ${x}` });
  const options = {
    cursor: { show: false },
    scales: { x: { time: false, range: across }, y: { range: up } },
    axes: [{ ...VALUE_AXIS, size: 26 }, VALUE_AXIS],
    series: [{}, {}],
    hooks: { draw: [(plot) => shapes.forEach((shape) => drawShape(plot, shape))] },
  };
  keepDrawn(frame, height, options, [across, [null, null]]);
  const columns = [
    { label: "Of", cell: (row) => row[2] },
    ...[x, y].map((label, axis) => ({
      label,
      cell: (row) => number(row[axis], digits[axis]),
      number: true,
    })),
  ];
  const legend = shapes.map(({ kind, dashed, colour, label }) =>
    legendItem(dashed ? "line.dashed" : LEGEND_KINDS[kind], colour, label),
  );
  return h(
    "figure.chart",
    h("ul.legend", legend),
    h("div.axis-head", y),
    frame,
    h("p.quiet.number", x),
    numbersOf(() => table({ label: title, columns, rows, short: true })),
  );
}

function drawShape(plot, { points, colour, kind, dashed }) {
  const { ctx, valToPos } = plot;
  const path = new Path2D();
  for (const point of points) {
    const [left, top] = [valToPos(point[0], "x", true), valToPos(point[1], "y", true)];
    if (kind !== "dots") path.lineTo(left, top);
    else {
      path.moveTo(left, top);
      path.arc(left, top, DOT_PX * uPlot.pxRatio, 0, 2 * Math.PI);
    }
  }
  if (kind === "polygon") path.closePath();
  ctx.save();
  ctx.fillStyle = ctx.strokeStyle = shade(colour);
  ctx.lineWidth = 1.75 * uPlot.pxRatio;
  ctx.setLineDash(dashes(dashed));
  if (kind !== "dots") ctx.stroke(path);
  ctx.globalAlpha = kind === "polygon" ? AREA_OPACITY : 1;
  if (kind !== "line") ctx.fill(path);
  ctx.restore();
}
