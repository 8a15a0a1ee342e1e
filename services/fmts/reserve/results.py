"""Present the result of `fmts reserve` as figures, text and CSV."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from flexoffer import electricity_kwh
from flexoffer.directions import DIRECTIONS
from flexoffer.fields import Floats
from flexoffer.formats.output import csv_text
from flexoffer.markets.reserve.estimate import Prices, Reserve, unsteered
from flexoffer.markets.reserve.product import RANGES
from flexoffer.timegrid import stamp

_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class ReserveResults:
    reserve: Reserve
    prices: Prices
    baseline: str
    zone: ZoneInfo
    warnings: list[str]

    def unsteered_kw(self) -> Floats:
        fleet = self.reserve.fleet
        return fleet.load_kwh(unsteered(fleet.offers)) / fleet.grid.slice_hours

    def figures(self) -> dict[str, Any]:
        reserve, prices, product = self.reserve, self.prices, self.reserve.product
        grid, fleet = product.grid, reserve.fleet
        unsteered_eur = self.unsteered_kw() @ prices.energy_eur_per_mwh * grid.slice_hours / 1000
        offered = zip(DIRECTIONS, reserve.amounts_kw[:, : len(product.calls)], strict=True)
        return {
            "start": stamp(grid.start),
            "end": stamp(grid.end),
            "slices": grid.slices,
            "devices": len(fleet.offers),
            "duration_minutes": product.duration // _MINUTE,
            "rebound_minutes": None if product.rebound is None else product.rebound // _MINUTE,
            "baseline": self.baseline,
            **{name: getattr(product, name) for name in RANGES},
            **{
                name: {"least_kw": kw.min(), "mean_kw": kw.mean(), "most_kw": kw.max()}
                for name, kw in offered
            },
            "unsteered_cost_eur": unsteered_eur,
            "energy_cost_eur": reserve.energy_cost_eur(prices),
            "deviation_cost_eur": fleet.deviation_costs_eur().sum(),
            "earnings_eur": reserve.earnings_eur(prices),
            "gap": reserve.gap,
            "warnings": [
                *self.warnings,
                *(f"on the baseline, {excess}" for excess in fleet.headroom.warnings),
                *(
                    f'device "{name}": it holds no reserve: {why}'
                    for name, why in fleet.left_out.items()
                ),
            ],
        }

    def reserve_csv(self) -> str:
        reserve, grid = self.reserve, self.reserve.product.grid
        rows = (
            f"{self._iso(grid.time(t))},{baseline:z.6f},{increase:.6f},{decrease:.6f}\n"
            for t, (baseline, increase, decrease) in enumerate(
                zip(reserve.baseline_kw, *reserve.amounts_kw, strict=True)
            )
        )
        return "start,baseline_kw,increase_kw,decrease_kw\n" + "".join(rows)

    def schedule_csv(self) -> str:
        fleet, lines = self.reserve.fleet, ["device_id,start,energy_kwh\n"]
        stamps = [self._iso(fleet.grid.time(t)) for t in range(fleet.grid.slices)]
        for offer in fleet.offers:
            schedule, name = fleet.baseline[offer.id], csv_text(offer.id)
            first = (schedule.start - fleet.grid.start) // offer.step
            drawn = zip(stamps[first:], electricity_kwh(offer, schedule).tolist(), strict=False)
            lines += [f"{name},{start},{kwh:z.6f}\n" for start, kwh in drawn]
        return "".join(lines)

    def _iso(self, moment: datetime) -> str:
        return moment.astimezone(self.zone).isoformat()


def conditions_text(figures: dict[str, Any]) -> str:
    rebound = figures["rebound_minutes"]
    back = "by the horizon's end" if rebound is None else f"{rebound} min after it"
    margins = (
        "Calls leave {margin:.0%} of each device's room, at a risk of {risk:g}.".format(**figures)
        if figures["margin"] or figures["risk"] < 0.5
        else "Nothing is kept back for errors in the models; see --margin and --risk."
    )
    return (
        f"A call lasts {figures['duration_minutes']} min, and every device is back on its "
        f"{figures['baseline']} schedule {back}.\n{margins}"
    )


def text(figures: dict[str, Any]) -> str:
    row = "{:12} {least_kw:12,.2f} {mean_kw:12,.2f} {most_kw:12,.2f}"
    money = {
        "Unsteered cost": figures["unsteered_cost_eur"],
        "Baseline's cost": figures["energy_cost_eur"],
        "Wear and deviations": figures["deviation_cost_eur"],
        "Reserve's earnings": figures["earnings_eur"],
    }
    lines = [
        "The reserve of {devices:,} devices from {start} to {end}, in {slices} slices.".format(
            **figures
        ),
        conditions_text(figures),
        f"\n{'kW':12} {'least':>12} {'mean':>12} {'most':>12}",
        *(row.format(name.capitalize(), **figures[name]) for name in DIRECTIONS),
        "",
        *(f"{label:25} {eur:z12,.2f} EUR" for label, eur in money.items()),
    ]
    if (gap := figures["gap"]) is not None:
        lines.append(f"The search for the schedule ended {gap:.2%} from its bound.")
    return "\n".join(lines)
