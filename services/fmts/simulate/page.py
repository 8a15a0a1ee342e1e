"""A simulation's outcome in words: for the terminal, and as a report."""

import numpy as np

from fmts.report import Chart, Figure, Line, Report, Table
from fmts.simulate.loop import Run
from fmts.simulate.results import Outcome, Savings, load_kwh, rooms
from fmts.simulate.study import Study

_WARNINGS_SHOWN = 10
_MONEY = {
    "Unsteered": "unsteered_cost_eur",
    "Metered": "metered_cost_eur",
    "Left at the end": "left_at_the_end_eur",
    "Wear": "wear_eur",
    "Saving": "metered_saving_eur",
}


def text(study: Study, outcome: Outcome) -> str:
    figures = (f"{f.label:18} {f.value:>14}  {f.detail}" for f in _figures(outcome))
    return "\n".join([_subtitle(study, outcome), "", *figures])


def report(study: Study, run: Run, outcome: Outcome, sources: str) -> Report:
    grid, hours, price = study.grid, study.grid.slice_hours, study.price_eur_per_mwh
    metered, unsteered = (load_kwh(each, study.devices) for each in (run.steered, run.unsteered))
    sections: list[Chart | Table] = [
        Chart(
            "Saving so far",
            "Before wear, and before the heat and charge that are left at the end.",
            "EUR",
            grid,
            [Line("Saving", np.cumsum(price / 1000 * (unsteered - metered)), stepped=False)],
        ),
        Chart("Price", "What the cell plans against.", "EUR/MWh", grid, [Line("Price", price)]),
        Chart(
            "Load of the devices",
            "Unsteered is with no agent. Planned is by the last plan before each slice.",
            "kW",
            grid,
            [
                Line("Unsteered", unsteered / hours, dashed=True),
                Line("Planned", run.last_plan_kwh / hours),
                Line("Metered", metered / hours),
            ],
        ),
    ]
    if heated := rooms(study):
        left_alone, steered = (
            np.mean([traces[room.id].level for room in heated], axis=0)
            for traces in (run.unsteered, run.steered)
        )
        lines = [
            Line("Unsteered", left_alone, stepped=False, dashed=True),
            Line("Steered", steered, stepped=False),
        ]
        sections.append(Chart("Room temperature", "The mean of all rooms.", "°C", grid, lines))
    sections.append(_by_type(outcome))
    if outcome.sites:
        sections.append(_sites(outcome))
    return Report(
        title="What this fleet would have saved",
        subtitle=_subtitle(study, outcome),
        notes=[sources, *outcome.sg_ready_breaches, *outcome.warnings[:_WARNINGS_SHOWN]],
        figures=_figures(outcome),
        sections=sections,
        timezone=str(study.zone),
    )


def _subtitle(study: Study, outcome: Outcome) -> str:
    start, end = (moment.astimezone(study.zone) for moment in (outcome.start, outcome.end))
    span = f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({study.zone})"
    return f"{outcome.devices:,} simulated device{'s' * (outcome.devices != 1)}, {span}."


def _figures(outcome: Outcome) -> list[Figure]:
    cost, saving = outcome.unsteered_cost_eur, outcome.metered_saving_eur
    share = f"{saving / cost:z.1%}, " if cost >= 0.005 else ""
    figures = [
        Figure("Unsteered cost", f"{cost:z,.2f} EUR", "the same devices, left alone"),
        Figure(
            "Metered saving",
            f"{saving:z,.2f} EUR",
            f"{share}net of wear, and of heat and charge left at the end",
        ),
        Figure(
            "Delivery error",
            f"{outcome.delivery_error:.1%}",
            f"against the last plan; {outcome.day_ahead_error:.1%} against the day's first",
        ),
        Figure(
            "Outside the band",
            f"{outcome.kelvin_hours:,.1f} K·h",
            f"{outcome.unsteered_kelvin_hours:,.1f} unsteered; "
            f"the agent corrected {outcome.corrected_slices:,} slices",
        ),
    ]
    if (warmer := outcome.mean_temp_change_k) is not None:
        figures.append(
            Figure("Room temperature", f"{warmer:+z.2f} K", "the mean, against unsteered")
        )
    if any("SG-Ready" in kind for kind in outcome.by_type):
        breaches = str(len(outcome.sg_ready_breaches))
        figures.append(Figure("SG-Ready breaches", breaches, "holds, cycles and blocks"))
    if sites := outcome.sites.values():
        lower = sum(site.unsteered_bill_eur - site.metered_bill_eur for site in sites)
        excess = sum(site.excess_kwh for site in sites)
        detail = f"at their own tariffs, with {excess:,.2f} kWh over their limits"
        figures.append(Figure("Off sites' bills", f"{lower:z,.2f} EUR", detail))
    return figures


def _by_type(outcome: Outcome) -> Table:
    def row(kind: str, own: Savings) -> list[str]:
        money = (f"{getattr(own, name):z,.2f}" for name in _MONEY.values())
        comfort = (f"{hours:,.1f}" for hours in (own.unsteered_kelvin_hours, own.kelvin_hours))
        return [kind, str(own.devices), *money, *comfort]

    return Table(
        "Savings by device, in EUR",
        "What is left at the end counts at the last day's mean price. K·h are outside the band.",
        ["Device", "Count", *_MONEY, "K·h unsteered", "K·h steered"],
        [row(kind, own) for kind, own in (outcome.by_type | {"All": outcome}).items()],
    )


def _sites(outcome: Outcome) -> Table:
    return Table(
        "Sites",
        "Bills are at each site's own tariff, before rewards, wear and what is left at the end.",
        ["Site", "Unsteered EUR", "Metered EUR", "Unsteered peak kW", "Peak kW", "kWh over limits"],
        [
            [name, *(f"{value:z,.2f}" for value in site.model_dump().values())]
            for name, site in outcome.sites.items()
        ],
    )
