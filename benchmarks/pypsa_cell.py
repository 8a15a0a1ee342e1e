"""The same cell as a PyPSA network, built from the devices' parameters and solved by HiGHS."""

import logging
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from benchmarks.fleets import Day
from flexoffer import Goal
from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Device
from flexoffer.devices.battery import Battery
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump

_NO_LIMIT_KW = 1e7


def least_cost_eur(devices: Sequence[Device], day: Day, goal: Goal) -> float:
    """The devices' cost. An appliance may be split over its starts, so this is a relaxation."""
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        return _solve(devices, day, goal)


def _solve(devices: Sequence[Device], day: Day, goal: Goal) -> float:
    network, grid, prices = pypsa.Network(), day.grid, day.price_eur_per_mwh / 1000
    network.set_snapshots(range(grid.slices))
    network.snapshot_weightings = network.snapshot_weightings * grid.slice_hours
    base = np.broadcast_to(np.asarray(goal.base_load_kw), grid.slices)
    limit = goal.limits.import_kw or _NO_LIMIT_KW
    network.add("Bus", "cell")
    network.add("Generator", "grid", bus="cell", p_nom=limit, p_min_pu=-1, marginal_cost=prices)
    network.add("Load", "homes", bus="cell", p_set=base)
    _add_rooms(network, [d for d in devices if isinstance(d, HeatPump)], day)
    _add_batteries(network, [d for d in devices if isinstance(d, Battery)])
    _add_vehicles(network, [d for d in devices if isinstance(d, ElectricVehicle)], day)
    network.add("Generator", "appliances", bus="cell", p_nom=_NO_LIMIT_KW, p_min_pu=-1, p_max_pu=0)
    model = network.optimize.create_model()
    _choose_starts(model, [d for d in devices if isinstance(d, Appliance)], day)
    _, condition = network.optimize.solve_model(
        solver_name="highs", output_flag=False, progress=False
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with: {condition}")
    return float(prices @ (network.generators_t.p["grid"].to_numpy() - base) * grid.slice_hours)


def _columns(devices: Sequence[Device]) -> Any:
    return (
        pd.DataFrame([device.model_dump() for device in devices]).set_index("id").rename_axis(None)
    )


def _store(network: Any, names: Any, capacity: Any, initial: Any, **fields: Any) -> None:
    """A store on its own bus, which ends no emptier than it began."""
    floor = pd.DataFrame(0.0, network.snapshots, names)
    floor.iloc[-1] = initial / capacity
    network.add("Bus", names)
    network.add("Store", names, bus=names, e_nom=capacity, e_min_pu=floor, **fields)


def _add_rooms(network: Any, pumps: Sequence[HeatPump], day: Day) -> None:
    """The store holds the heat above the minimum temperature."""
    d, hours = _columns(pumps), day.grid.slice_hours
    tau = d.resistance_k_per_kw * d.capacity_kwh_per_k
    kept = np.exp(-hours / tau)
    kwh_per_k = hours / ((1 - kept) * d.resistance_k_per_kw)
    initial = (d.initial_temp_c - d.min_temp_c) * kwh_per_k
    capacity = (d.max_temp_c - d.min_temp_c) * kwh_per_k
    # PyPSA applies no standing loss to the initial energy.
    _store(
        network,
        d.index,
        capacity,
        initial,
        e_initial=kept * initial,
        standing_loss=1 - np.exp(-1 / tau),
    )
    network.add("Link", d.index, bus0="cell", bus1=d.index, p_nom=d.max_power_kw, efficiency=d.cop)
    below = d.min_temp_c.to_numpy() - day.outlook.outdoor_c[:, None]
    loss = pd.DataFrame(below / d.resistance_k_per_kw.to_numpy(), network.snapshots, d.index)
    network.add("Load", d.index, bus=d.index, p_set=loss)


def _add_batteries(network: Any, batteries: Sequence[Battery]) -> None:
    d = _columns(batteries)
    _store(network, d.index, d.capacity_kwh, d.initial_kwh, e_initial=d.initial_kwh)
    names, power = d.index, d.max_power_kw.to_numpy()
    into, out = d.charge_efficiency.to_numpy(), d.discharge_efficiency.to_numpy()
    buses = names.to_numpy()
    network.add("Link", names + " in", bus0="cell", bus1=buses, p_nom=power, efficiency=into)
    network.add("Link", names + " out", bus0=buses, bus1="cell", p_nom=power / out, efficiency=out)


def _add_vehicles(network: Any, vehicles: Sequence[ElectricVehicle], day: Day) -> None:
    d, times = _columns(vehicles), [day.grid.time(t) for t in range(day.grid.slices)]
    plugged = [[float(ev.arrival <= time < ev.departure) for ev in vehicles] for time in times]
    _store(network, d.index, d.energy_kwh, d.energy_kwh)
    available = pd.DataFrame(plugged, network.snapshots, d.index)
    network.add(
        "Link", d.index, bus0="cell", bus1=d.index, p_nom=d.max_power_kw, p_max_pu=available
    )


def _choose_starts(model: Any, appliances: Sequence[Appliance], day: Day) -> None:
    grid, runs, owners = day.grid, [], []
    for appliance in appliances:
        first, last = (
            (t - grid.start) // grid.step
            for t in (appliance.earliest_start, appliance.latest_start)
        )
        for start in range(first, last + 1):
            run = np.zeros(grid.slices)
            run[start : start + len(appliance.profile_kwh)] = appliance.profile_kwh
            runs.append(run / grid.slice_hours)
            owners.append(appliance.id)
    index = pd.RangeIndex(len(runs), name="run")
    share = model.add_variables(0, 1, [index], name="share")
    model.add_constraints(share.groupby(xr.DataArray(owners, [index], name="owner")).sum() == 1)
    power = model.variables["Generator-p"].sel(name="appliances", drop=True)
    drawn = (share * xr.DataArray(np.array(runs), [index, power.indexes["snapshot"]])).sum("run")
    model.add_constraints(power + drawn == 0)
