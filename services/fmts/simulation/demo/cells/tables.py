"""Tables of energy and of money, with a column for each mode."""

from collections.abc import Callable, Mapping

from fmts.report import Table
from fmts.simulation.demo.cells.paper import ELECTRICITY_EUR_PER_KWH
from fmts.simulation.demo.cells.results import Balance, CellsComparison, ModeFigures


def percent(share: float | None) -> str:
    return "none" if share is None else f"{share:z.0%}"


def energy(figures: CellsComparison) -> Table:
    return _side_by_side(
        figures,
        "Energy",
        "Local: each cell balances itself. Peer: they also trade on C12's market. Nested: C12 "
        "plans their aggregates. Each cell answers for its own net load after trades; in nested "
        "mode C12 answers for the sum.",
        {
            "Solar self-use": lambda b: percent(b.solar_self_use),
            "Solar surplus, kWh": lambda b: f"{b.surplus_kwh:.1f}",
            "Solar surplus at C12's meter, kWh": lambda b: f"{b.outer_surplus_kwh:.1f}",
            "Imbalance, kWh": lambda b: f"{b.imbalance_kwh:.1f}",
            "Imbalance at C12's meter, kWh": lambda b: f"{b.outer_imbalance_kwh:.1f}",
            "Consumption, kWh": lambda b: f"{b.consumed_kwh:.1f}",
        },
        {
            "Stored at the end, kWh": lambda s: f"{s.stored_kwh:z.1f}",
            "Rooms against unsteered, K": lambda s: f"{s.mean_temp_change_k:+z.2f}",
            "Comfort breaches": lambda s: str(len(s.comfort_breaches)),
            "Missing readings": lambda s: str(s.missing_readings),
        },
    )


def money(figures: CellsComparison) -> Table:
    worth = ELECTRICITY_EUR_PER_KWH
    return _side_by_side(
        figures,
        "Money, in EUR",
        "The first two rows value the metered load. The others are from the cells' ledgers.",
        {
            "Energy at the day's prices": lambda b: f"{b.energy_cost_eur:z.2f}",
            f"Imbalance at {worth} EUR/kWh": lambda b: f"{b.imbalance_kwh * worth:.2f}",
        },
        {
            "Rewards to homes": lambda s: f"{sum(s.rewards_to_homes_eur.values()):z.2f}",
            "Rewards from C12 to the cells": lambda s: f"{s.rewards_to_cells_eur:z.2f}",
            "Paid on the market": lambda s: f"{s.market_paid_eur:.2f}",
            "Cost of flexibility: those three": lambda s: f"{s.flexibility_cost_eur:z.2f}",
            "Earned on the market, as delivered": lambda s: f"{s.market_earned_eur:.2f}",
        },
    )


def _side_by_side(
    figures: CellsComparison,
    title: str,
    caption: str,
    of_all: Mapping[str, Callable[[Balance], str]],
    of_steered: Mapping[str, Callable[[ModeFigures], str]],
) -> Table:
    rows = [[label, *map(show, figures.columns.values())] for label, show in of_all.items()]
    rows += [[label, "", *map(show, figures.modes.values())] for label, show in of_steered.items()]
    return Table(title, caption, ["", *map(str.capitalize, figures.columns)], rows)
