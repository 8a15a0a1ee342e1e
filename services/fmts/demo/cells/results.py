"""The experiment's figures, from the managers' readings and ledgers and the market's awards."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import BaseModel

from flexoffer.fields import Floats
from fman.core.ledger.accounts import MARKET, PROSUMER, Kind
from fmts.demo.cells.simulation import Experiment, Mode, Run
from fmts.demo.cells.town import CELLS, OUTER_CELL, PV_ID, base_load_kw, homes_of
from fmts.demo.day import Day, DeviceKey

_NO_SUN_KWH = 0.05


class Balance(BaseModel):
    """Of C1 and C2 together. Each answers for its net load after trades; nested, C12 does."""

    solar_kwh: float
    surplus_kwh: float
    """The solar power that is left over."""
    solar_self_use: float | None
    imbalance_kwh: float
    """Surplus plus shortage."""
    outer_surplus_kwh: float
    outer_imbalance_kwh: float
    """The same two at C12's own meter, whoever answers for them."""
    consumed_kwh: float
    energy_cost_eur: float
    """Of the net load, at the day's prices."""
    net_load_kw: dict[str, list[float]]
    """Of each cell, as metered."""


class Steered(Balance):
    surplus_used_kwh: float
    share_of_surplus_used: float | None
    """Both against the homes left alone."""
    netted_kwh: float
    traded_kwh: float
    market_paid_eur: Decimal
    market_earned_eur: Decimal
    """From the buyers' ledgers and from the sellers'. Both count what the sellers' meters show."""
    rewards_to_homes_eur: dict[str, Decimal]
    """By the ledger's kind of entry."""
    rewards_by_cell_eur: dict[str, Decimal]
    """The same, by the cell that pays."""
    rewards_to_cells_eur: Decimal
    """From C12."""
    flexibility_cost_eur: Decimal
    """Both rewards, and what was paid on the market."""
    stored_kwh: float
    """The electricity's worth of heat and cold that is left at the end, beyond unsteered."""
    mean_temp_change_k: float
    comfort_breaches: list[str]
    missing_readings: int
    fallbacks: dict[str, int]


class CellsComparison(BaseModel):
    start: datetime
    end: datetime
    data: str
    homes: int
    devices: int
    unsteered: Balance
    modes: dict[Mode, Steered]

    @property
    def columns(self) -> dict[str, Balance]:
        return {"unsteered": self.unsteered} | {str(mode): own for mode, own in self.modes.items()}


def evaluate(experiment: Experiment) -> CellsComparison:
    day, twin = experiment.day, experiment.twin
    unsteered = balance(day, {key: twin.energy_kwh(key) for key in twin.levels})
    return CellsComparison(
        start=day.grid.start,
        end=day.grid.end,
        data=day.sources,
        homes=len(day.homes),
        devices=len(day.devices),
        unsteered=unsteered,
        modes={mode: _steered(experiment, mode, unsteered) for mode in experiment.runs},
    )


def balance(
    day: Day,
    energy_kwh: Mapping[DeviceKey, Floats],
    bids: Iterable[dict[str, Any]] = (),
    pooled: bool = False,
) -> Balance:
    """`bids` are the market's outcomes. If `pooled`, C12 answers for the sum of the cells."""
    hours, net = day.grid.slice_hours, {}
    for cell in CELLS:
        devices = (energy_kwh[home, d.id] for home in homes_of(day, cell) for d in day.homes[home])
        net[cell] = hours * base_load_kw(day, cell) + np.nansum(list(devices), axis=0)
    outer = np.sum(list(net.values()), axis=0)
    answered = outer if pooled else np.array(list(_after_trades(day, net, bids).values()))
    solar = -float(np.nansum([energy_kwh[home, PV_ID] for home in day.homes]))
    return Balance(
        solar_kwh=solar,
        surplus_kwh=_surplus(answered),
        solar_self_use=1 - _surplus(answered) / solar if solar > _NO_SUN_KWH else None,
        imbalance_kwh=np.abs(answered).sum(),
        outer_surplus_kwh=_surplus(outer),
        outer_imbalance_kwh=np.abs(outer).sum(),
        consumed_kwh=outer.sum() + solar,
        energy_cost_eur=outer @ day.price_eur_per_mwh / 1000,
        net_load_kw={c: (kwh / hours).tolist() for c, kwh in (net | {OUTER_CELL: outer}).items()},
    )


def _surplus(net_kwh: Floats) -> float:
    return float(np.maximum(-net_kwh, 0).sum())


def _after_trades(
    day: Day, net_kwh: Mapping[str, Floats], bids: Iterable[dict[str, Any]]
) -> dict[str, Floats]:
    """A change that a cell buys counts as its own, and one that it sells as the buyer's."""
    position = {cell: kwh.copy() for cell, kwh in net_kwh.items()}
    for bid in bids:
        for part in bid["awards"] + bid["netted"]:
            sign = 1 if part["direction"] == "increase" else -1
            sign *= -1 if part.get("side") == "supply" else 1
            if 0 <= (t := day.slice_of(part["start"])) < day.grid.slices:
                position[bid["participant_id"]][t] += sign * part["quantity_wh"] / 1000
    return position


def _steered(experiment: Experiment, mode: Mode, unsteered: Balance) -> Steered:
    day, run = experiment.day, experiment.runs[mode]
    own = balance(day, run.readings, run.outcomes, pooled=mode == "nested")
    used_kwh = unsteered.surplus_kwh - own.surplus_kwh
    bought = [a for bid in run.outcomes for a in bid["awards"] if a["side"] == "demand"]
    market = _owed_eur(run, CELLS, MARKET)
    paid_eur, earned_eur = (abs(market.get(k, Decimal(0))) for k in (Kind.PURCHASE, Kind.SALE))
    to_homes = _owed_eur(run, CELLS, PROSUMER)
    paid_by = {c: sum(_owed_eur(run, [c], PROSUMER).values(), Decimal(0)) for c in run.ledgers}
    to_cells = paid_by.pop(OUTER_CELL, Decimal(0))
    return Steered(
        **own.model_dump(),
        surplus_used_kwh=used_kwh,
        share_of_surplus_used=used_kwh / unsteered.surplus_kwh
        if unsteered.surplus_kwh > _NO_SUN_KWH
        else None,
        # Each netted Wh is listed by both cells.
        netted_kwh=sum(n["quantity_wh"] for bid in run.outcomes for n in bid["netted"]) / 2000,
        traded_kwh=sum(award["quantity_wh"] for award in bought) / 1000,
        market_paid_eur=paid_eur,
        market_earned_eur=earned_eur,
        rewards_to_homes_eur=to_homes,
        rewards_by_cell_eur=paid_by,
        rewards_to_cells_eur=to_cells,
        flexibility_cost_eur=sum(to_homes.values()) + to_cells + paid_eur,
        stored_kwh=sum(run.world.stored_kwh(experiment.twin, key) for key in run.readings),
        mean_temp_change_k=run.world.warmer_than(experiment.twin),
        comfort_breaches=run.world.comfort_breaches(experiment.twin),
        missing_readings=sum(int(np.isnan(kwh).sum()) for kwh in run.readings.values()),
        fallbacks=Counter(fallback["cause"] for fallback in run.fallbacks),
    )


def _owed_eur(run: Run, cells: Iterable[str], accounts: str) -> dict[str, Decimal]:
    """What these cells have credited to the accounts that start so, by the kind of entry."""
    owed: dict[str, Decimal] = {}
    for entry in (entry for cell in cells for entry in run.ledgers[cell]):
        for posting in entry["postings"]:
            if posting["account"].startswith(accounts):
                owed[entry["kind"]] = owed.get(entry["kind"], 0) + Decimal(posting["amount_eur"])
    return owed
