"""Present a backtest's figures as text for the terminal, and as an HTML report."""

import numpy as np

from flexoffer.simulator.comfort import rooms
from flexoffer.simulator.savings import total_kwh
from fmts.report import Chart, Figure, Line, Report, Table
from fmts.simulation.backtest.loop import BacktestRecord
from fmts.simulation.backtest.results import BacktestFigures, DeviceFigures
from fmts.simulation.backtest.setup import Backtest
from fmts.simulation.page import load_chart, price_chart, span_text
from fmts.simulation.savings import CLOSING_NOTE, MONEY_COLUMNS, NET_OF

_WARNINGS_SHOWN = 10


def text(backtest: Backtest, figures: BacktestFigures) -> str:
    lines = (f"{f.label:18} {f.value:>14}  {f.detail}" for f in _headlines(figures))
    return "\n".join([_subtitle(backtest, figures), "", *lines])


def report(
    backtest: Backtest, record: BacktestRecord, figures: BacktestFigures, sources: str
) -> Report:
    grid, price, twins = backtest.grid, backtest.price_eur_per_mwh, record.twins.values()
    metered = total_kwh(pair.steered for pair in twins)
    unsteered = total_kwh(pair.unsteered for pair in twins)
    sections: list[Chart | Table] = [
        Chart(
            "Saving so far",
            "Before wear, and before the heat and charge that are left at the end.",
            "EUR",
            grid,
            [Line("Saving", np.cumsum(price / 1000 * (unsteered - metered)), stepped=False)],
        ),
        price_chart(backtest),
        load_chart(backtest, twins, record.last_plan_kwh),
    ]
    if heated := rooms(twins):
        left_alone = np.mean([room.unsteered.level[1:] for room in heated], axis=0)
        steered = np.mean([room.steered.level[1:] for room in heated], axis=0)
        lines = [
            Line("Unsteered", left_alone, stepped=False, dashed=True),
            Line("Steered", steered, stepped=False),
        ]
        sections.append(Chart("Room temperature", "The mean of all rooms.", "°C", grid, lines))
    sections.append(_by_type(figures))
    if figures.sites:
        sections.append(_sites(figures))
    return Report(
        title="What this fleet would have saved",
        subtitle=_subtitle(backtest, figures),
        notes=[sources, *figures.sg_ready_breaches, *figures.warnings[:_WARNINGS_SHOWN]],
        figures=_headlines(figures),
        sections=sections,
        timezone=str(backtest.zone),
    )


def _subtitle(backtest: Backtest, figures: BacktestFigures) -> str:
    span = span_text(backtest)
    return f"{figures.devices:,} simulated device{'s' * (figures.devices != 1)}, {span}."


def _headlines(figures: BacktestFigures) -> list[Figure]:
    cost, saving = figures.unsteered_cost_eur, figures.metered_saving_eur
    share = f"{saving / cost:z.1%}, " if cost >= 0.005 else ""
    headlines = [
        Figure("Unsteered cost", f"{cost:z,.2f} EUR", "the same devices, left alone"),
        Figure(
            "Metered saving",
            f"{saving:z,.2f} EUR",
            f"{share}{NET_OF}",
        ),
        Figure(
            "Delivery error",
            f"{figures.delivery_error:.1%}",
            f"against the last plan; {figures.day_ahead_error:.1%} against the day's first",
        ),
        Figure(
            "Outside the band",
            f"{figures.kelvin_hours:,.1f} K·h",
            f"{figures.unsteered_kelvin_hours:,.1f} unsteered; "
            f"the agent corrected {figures.corrected_slices:,} slices",
        ),
    ]
    if (warmer := figures.mean_temp_change_k) is not None:
        headlines.append(
            Figure("Room temperature", f"{warmer:+z.2f} K", "the mean, against unsteered")
        )
    if any("SG-Ready" in kind for kind in figures.by_type):
        breaches = str(len(figures.sg_ready_breaches))
        headlines.append(Figure("SG-Ready breaches", breaches, "holds, cycles and blocks"))
    if sites := figures.sites.values():
        lower = sum(site.unsteered_bill_eur - site.metered_bill_eur for site in sites)
        excess = sum(site.excess_kwh for site in sites)
        detail = f"at their own tariffs, with {excess:,.2f} kWh over their limits"
        headlines.append(Figure("Off sites' bills", f"{lower:z,.2f} EUR", detail))
    return headlines


def _by_type(figures: BacktestFigures) -> Table:
    def row(kind: str, own: DeviceFigures) -> list[str]:
        comfort = (f"{hours:,.1f}" for hours in (own.unsteered_kelvin_hours, own.kelvin_hours))
        return [kind, str(own.devices), *own.money_cells(), *comfort]

    return Table(
        "Savings by device, in EUR",
        f"{CLOSING_NOTE} K·h are outside the band.",
        ["Device", "Count", *MONEY_COLUMNS, "K·h unsteered", "K·h steered"],
        [row(kind, own) for kind, own in (figures.by_type | {"All": figures}).items()],
    )


def _sites(figures: BacktestFigures) -> Table:
    return Table(
        "Sites",
        "Bills are at each site's own tariff, before rewards, wear and what is left at the end.",
        ["Site", "Unsteered EUR", "Metered EUR", "Unsteered peak kW", "Peak kW", "kWh over limits"],
        [
            [name, *(f"{value:z,.2f}" for value in site.model_dump().values())]
            for name, site in figures.sites.items()
        ],
    )
