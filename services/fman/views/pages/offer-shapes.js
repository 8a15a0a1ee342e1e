// An offer's geometry: its slices in time, its state, and the polygon of one slice.
import { edgesOf, seconds } from "../kit/time.js";

/** Many of an offer's fields are one number for all slices, or one for each. */
export const at = (values, slice) => (Array.isArray(values) ? values[slice] : values);
export const eachSlice = (offer, valueOf) => offer.max_energy_kwh.map((_, slice) => valueOf(slice));

export const canVary = (offer) =>
  offer.max_energy_kwh.some((most, slice) => most > at(offer.min_energy_kwh, slice) + 1e-9);

/** How many slices after the earliest start this one is. */
export const shiftOf = (offer, start) =>
  (seconds(start) - seconds(offer.earliest_start)) / (60 * offer.slice_minutes);

/** From the earliest start to the latest end. */
export function offerEdges(offer) {
  const shifts = offer.latest_start ? shiftOf(offer, offer.latest_start) : 0;
  return edgesOf(offer.earliest_start, offer.max_energy_kwh.length + shifts, offer.slice_minutes);
}

const gainAt = (state, slice, energy) =>
  at(energy < 0 ? (state.discharge_gain ?? state.gain) : state.gain, slice);

function next(state, slice, level, energy) {
  const step = gainAt(state, slice, energy) * energy;
  return at(state.retention, slice) * level + step + at(state.drift, slice);
}

/** The state before the first slice, and after each. */
export function replay(state, energies) {
  const levels = [state.initial];
  energies.forEach((energy, slice) => levels.push(next(state, slice, levels[slice], energy)));
  return levels;
}

/** The energy so far as a state, whose bounds keep the offer's total within reach. */
export function sumAsState(offer) {
  const state = { initial: 0, retention: 1, drift: 0, gain: offer.sum_weight };
  const bound = (total, energies) => {
    const sums = replay(state, eachSlice(offer, (slice) => at(energies, slice)));
    return eachSlice(offer, (slice) => total - (sums.at(-1) - sums[slice + 1]));
  };
  const { min_kwh = -Infinity, max_kwh = Infinity } = offer.total_energy ?? {};
  const [low, high] = [bound(min_kwh, offer.max_energy_kwh), bound(max_kwh, offer.min_energy_kwh)];
  return { ...state, low, high };
}

/** Points [state before, energy] around all that keeps this slice's bounds. */
export function statePolygon(offer, state, slice) {
  const energies = (t) => [at(offer.min_energy_kwh, t), offer.max_energy_kwh[t]];
  let [least, most] = [state.initial, state.initial];
  for (let t = 0; t < slice; t++) {
    least = Math.max(next(state, t, least, energies(t)[0]), at(state.low, t));
    most = Math.min(next(state, t, most, energies(t)[1]), at(state.high, t));
  }
  const isLast = slice === offer.max_energy_kwh.length - 1;
  const low = Math.max(at(state.low, slice), (isLast ? state.final_low : null) ?? -Infinity);
  const [bottom, top] = energies(slice);
  // The bounds are straight in the state's step, even where the gain changes at zero energy.
  const [fall, rise] = [bottom, top].map((energy) => gainAt(state, slice, energy) * energy);
  const after = ([level, step]) => next(state, slice, level, 0) + step;
  const box = [[least, fall], [most, fall], [most, rise], [least, rise]];
  const kept = cut(cut(box, (p) => after(p) - low), (p) => at(state.high, slice) - after(p));
  const corners = state.discharge_gain ? crossed(kept, ([, step]) => step) : kept;
  return corners.map(([level, step]) => [level, step / gainAt(state, slice, step)]);
}

/** With a further point wherever the linear `margin` changes its sign along an edge. */
const crossed = (points, margin) =>
  points.flatMap((point, i) => {
    const following = points[(i + 1) % points.length];
    const [here, there] = [margin(point), margin(following)];
    if (here * there >= 0) return [point];
    return [point, point.map((v, axis) => v + ((following[axis] - v) * here) / (here - there))];
  });
const cut = (points, margin) => crossed(points, margin).filter((point) => margin(point) >= -1e-6);

/** The corners of the convex hull, in order. */
export function hull(points) {
  const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const chain = (sorted) =>
    sorted.reduce((kept, point) => {
      while (kept.length > 1 && turn(kept.at(-2), kept.at(-1), point) <= 0) kept.pop();
      return [...kept, point];
    }, []);
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...chain(sorted), ...chain(sorted.toReversed()).slice(1, -1)];
}
