"""The VPP as one LP, with a real branch of each store for every call. It shares no code."""

import numpy as np
from ortools.linear_solver import pywraplp


def extensive_cost(scenarios, offers_in, settings):
    """For hourly, lossless offers that span the horizon, with a state or with no tie at all."""
    lp, slices = pywraplp.Solver.CreateSolver("GLOP"), scenarios.slices
    call, rebound = settings.duration_minutes // 60, settings.rebound_minutes // 60
    hours, band, cost = range(slices), settings.band_kw, 0
    limit = np.inf if settings.import_limit_kw is None else settings.import_limit_kw

    def free(low=-np.inf, high=np.inf):
        return lp.NumVar(float(low), float(high), "")

    def each(values):
        return np.broadcast_to(values, slices).tolist()

    fleets = [offers_in(scenarios.grid, sky) for sky in scenarios.weather]
    least = np.min([np.sum([each(o.min_energy_kwh) for o in own], 0) for own in fleets], 0)
    most = np.max([np.sum([o.max_energy_kwh for o in own], 0) for own in fleets], 0)
    bought = [free(least[t], min(most[t], limit)) for t in hours]
    trajectory = [free() for _ in hours]
    for t in hours:
        lp.Add(bought[t] - trajectory[t] <= band)
        lp.Add(trajectory[t] - bought[t] <= band)
        cost += sum(s.probability * s.eur_per_mwh[t] for s in scenarios.day_ahead) * bought[t]
    paid = {1: settings.increase_eur_per_mwh, -1: settings.decrease_eur_per_mwh}
    offered = {
        (sign, t): free(0) for sign in paid if paid[sign] for t in hours[: slices - call + 1]
    }
    for (sign, _), amount in offered.items():
        cost -= settings.call_probability * call * paid[sign] * amount

    def follow(offer, level, energy, t):
        state = offer.state
        after = free(each(state.low)[t], each(state.high)[t])
        lp.Add(after == state.retention * level + state.gain * energy + each(state.drift)[t])
        return after

    for sky, offers in zip(scenarios.weather, fleets, strict=True):
        for market in scenarios.real_time:
            weight, price = sky.probability * market.probability, market.eur_per_mwh.tolist()
            loads, moved = [0] * slices, dict.fromkeys(offered, 0)
            for offer in offers:
                bounds = list(zip(each(offer.min_energy_kwh), offer.max_energy_kwh, strict=True))
                energy, state = [free(*bounds[t]) for t in hours], offer.state
                levels = [state.initial] if state else []
                for t in hours:
                    loads[t] += energy[t]
                    levels += [follow(offer, levels[-1], energy[t], t)] if state else []
                for sign, t in offered:
                    own, end = free(0), min(t + call + rebound, slices) if state else t + call
                    moved[sign, t] += own
                    level = levels[t] if state else None
                    for u in range(t, end):
                        branch = free(*bounds[u])
                        if u < t + call:
                            lp.Add(branch == energy[u] + sign * own)
                        else:
                            lp.Add(sign * (branch - energy[u]) <= 0)
                        level = follow(offer, level, branch, u) if state else None
                    unit = sum(price[t : t + call])
                    if state:
                        lp.Add(level == levels[end])
                        left = [state.retention ** (end - 1 - u) for u in range(t, end)]
                        even = sum(left[:call]) / (sum(left[call:]) or 1)
                        unit -= even * sum(price[t + call : end])
                    cost += weight * settings.call_probability * sign * unit * own
            for key, amount in offered.items():
                lp.Add(moved[key] == amount)
            for t in hours:
                outside = free(0)
                lp.Add(outside >= loads[t] - trajectory[t] - band)
                lp.Add(outside >= trajectory[t] - loads[t] - band)
                lp.Add(loads[t] <= min(limit, 1e6))
                cost += weight * price[t] * (loads[t] - bought[t])
                cost += weight * settings.band_penalty_eur_per_mwh * outside
    lp.Minimize(cost)
    assert lp.Solve() == lp.OPTIMAL
    return lp.Objective().Value() / 1000
