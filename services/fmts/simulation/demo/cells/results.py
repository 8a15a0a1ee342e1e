"""The cells scenario's figures, from the managers' readings and ledgers and the market's awards."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import BaseModel

from flexoffer.fields import Floats
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.comfort import comfort_breaches, mean_temp_change_k
from fmts.simulation.demo.cells.simulation import Mode, ModeRecord
from fmts.simulation.demo.cells.town import CELLS, OUTER_CELL, PV_ID, base_load_kw, homes_of
from fmts.simulation.demo.day import Day
from fmts.simulation.demo.deployment import count_missing

_NO_SUN_KWH = 0.05
_MARKET, _PROSUMERS = "market:fmar", "prosumer:"
"""How accounts begin in the entries that `/v1/cells/{id}/ledger` lists."""


class Balance(BaseModel):
    """The energy balance of C1 and C2 together.

    Each cell answers for its own net load after trades. In nested mode, C12 answers for the sum.
    """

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


class ModeFigures(Balance):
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
    modes: dict[Mode, ModeFigures]

    @property
    def columns(self) -> dict[str, Balance]:
        return {"unsteered": self.unsteered} | {str(mode): own for mode, own in self.modes.items()}


def evaluate(day: Day, records: Mapping[Mode, ModeRecord]) -> CellsComparison:
    twins = records["local"].twins  # Every mode has the same unsteered twins.
    unsteered = balance(day, {key: pair.unsteered.energy_kwh for key, pair in twins.items()})
    return CellsComparison(
        start=day.grid.start,
        end=day.grid.end,
        data=day.sources,
        homes=len(day.homes),
        devices=len(day.devices),
        unsteered=unsteered,
        modes={mode: _mode_figures(day, mode, own, unsteered) for mode, own in records.items()},
    )


def balance(
    day: Day,
    energy_kwh: Mapping[DeviceKey, Floats],
    bids: Iterable[dict[str, Any]] = (),
    pooled: bool = False,
) -> Balance:
    """`bids` are the market's results. If `pooled`, C12 answers for the sum of the cells."""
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


def _mode_figures(day: Day, mode: Mode, record: ModeRecord, unsteered: Balance) -> ModeFigures:
    own = balance(day, record.readings, record.awards, pooled=mode == "nested")
    used_kwh = unsteered.surplus_kwh - own.surplus_kwh
    bought = [a for bid in record.awards for a in bid["awards"] if a["side"] == "demand"]
    market = _owed_eur(record, CELLS, _MARKET)
    paid_eur, earned_eur = (abs(market.get(k, Decimal(0))) for k in ("purchase", "sale"))
    to_homes = _owed_eur(record, CELLS, _PROSUMERS)
    paid_by = {
        c: sum(_owed_eur(record, [c], _PROSUMERS).values(), Decimal(0)) for c in record.ledgers
    }
    to_cells = paid_by.pop(OUTER_CELL, Decimal(0))
    return ModeFigures(
        **own.model_dump(),
        surplus_used_kwh=used_kwh,
        share_of_surplus_used=used_kwh / unsteered.surplus_kwh
        if unsteered.surplus_kwh > _NO_SUN_KWH
        else None,
        # Each netted Wh is listed by both cells.
        netted_kwh=sum(n["quantity_wh"] for bid in record.awards for n in bid["netted"]) / 2000,
        traded_kwh=sum(award["quantity_wh"] for award in bought) / 1000,
        market_paid_eur=paid_eur,
        market_earned_eur=earned_eur,
        rewards_to_homes_eur=to_homes,
        rewards_by_cell_eur=paid_by,
        rewards_to_cells_eur=to_cells,
        flexibility_cost_eur=sum(to_homes.values()) + to_cells + paid_eur,
        stored_kwh=sum(pair.stored_kwh for pair in record.twins.values()),
        mean_temp_change_k=mean_temp_change_k(record.twins.values()) or 0.0,
        comfort_breaches=comfort_breaches(day.grid, record.twins),
        missing_readings=count_missing(record.readings),
        fallbacks=record.fallbacks,
    )


def _owed_eur(record: ModeRecord, cells: Iterable[str], accounts: str) -> dict[str, Decimal]:
    """What these cells have credited to the accounts that start so, by the kind of entry."""
    owed: dict[str, Decimal] = {}
    for entry in (entry for cell in cells for entry in record.ledgers[cell]):
        for posting in entry["postings"]:
            if posting["account"].startswith(accounts):
                owed[entry["kind"]] = owed.get(entry["kind"], 0) + Decimal(posting["amount_eur"])
    return owed
