"""Set up a town: two cells inside a third, their homes' agent, and a market to sell on."""

from contextlib import suppress
from datetime import datetime, timedelta

from fmts.simulation.demo.cells.town import home_base_load_kw
from fmts.simulation.demo.deployment import CellClient, Deployment, RunningService
from fmts.simulation.demo.live.traders import GRID_OPERATOR, Traders
from servicekit.client import CallError

_INNER_LEAD, _GATE, _OUTER_LEAD = 15, 10, 5
_LIMIT_KW_PER_HOME = 3.5
_SEARCH = {"time_limit_seconds": 5}
_REWARDS = {"monthly_eur": "0.25", "deviation_eur_per_kwh": "0.01"}
_BID_HOUR, _BID_SLICES = 10, 32


class Town:
    def __init__(self, deployment: Deployment) -> None:
        self.deployment, self._has_bid = deployment, False
        self._agent = deployment.start_agent(
            horizon_hours=24, forecast_slices=deployment.day.grid.slices
        )
        self._market = deployment.start_market()
        timetable = {"period_minutes": 60, "opens_minutes_before": 180}
        self._market.admin.request(
            "PUT", "/v1/timetables/hourly", timetable | {"closes_minutes_before": _GATE}
        )
        self._outer = deployment.start_cell("town", lead_minutes=_OUTER_LEAD, method=_SEARCH)
        homes = list(deployment.day.homes)
        few = len(homes) // 4
        split = {"north": homes[: len(homes) - few], "south": homes[len(homes) - few :]}
        self._cells = [self._start_cell(name, own) for name, own in split.items() if own]
        self._traders = Traders(deployment, self._market, [cell.id for cell in self._cells])

    def turns(self, now: datetime) -> list[RunningService]:
        """Let the traders act, and return the services that do their due jobs now, in order."""
        with suppress(CallError):  # A visitor may close an auction, or revoke a trader's token.
            self._traders.act(now)
        # Offers are open only in the lead time.
        leading = now.minute >= 60 - _INNER_LEAD
        planned = now.minute >= 60 - _OUTER_LEAD
        if (
            planned
            and not self._has_bid
            and now.astimezone(self.deployment.day.zone).hour == _BID_HOUR
        ):
            self._has_bid = True
            self._ask_for_studies(now)
        manager = self._outer.manager
        return [manager, self._market, *([manager] if leading else []), self._agent]

    def login_links(self) -> dict[str, str]:
        manager, market, agent = self._outer.manager, self._market, self._agent
        tokens = {
            "Cell operator": manager.access(role="operator", cell_id=self._cells[0].id),
            "Household": agent.access(role="owner", site_id=next(iter(self.deployment.day.homes))),
            "Market participant": market.access(role="participant", participant_id=GRID_OPERATOR),
            "Market operator": market.access(role="operator"),
            "FMAN admin": manager.access(role="admin"),
            "FOA admin": agent.access(role="admin"),
        }
        return {who: f"{each['url']}/#token={each['token']}" for who, each in tokens.items()}

    def _start_cell(self, name: str, homes: list[str]) -> CellClient:
        deployment, outer = self.deployment, self._outer
        limits = {"import_kw": _LIMIT_KW_PER_HOME * (len(homes) + 3)}
        cell = deployment.start_cell(
            name, outer.manager, lead_minutes=_INNER_LEAD, method=_SEARCH, limits=limits
        )
        deployment.put_series(cell, "base_load_kw", len(homes) * home_base_load_kw(deployment.day))
        deployment.enrol(self._agent, cell, homes)
        for home in homes:
            terms = {"prosumer_id": home, "valid_from": deployment.clock.now(), "rewards": _REWARDS}
            cell.call("PUT", f"/contracts/{home}", terms)
        access = self._market.access(role="participant", participant_id=name)
        cell.call("PUT", "/market", access | {"area": name})
        outer.call("PUT", f"/prosumers/{name}", {})
        cell.call("PUT", "/outer-cell", outer.access(prosumer_id=name) | {"prosumer_id": name})
        return cell

    def _ask_for_studies(self, now: datetime) -> None:
        """A bid for the coming night, ahead of the day-ahead gate, and an estimate of reserve."""
        day, cell = self.deployment.day, self._cells[0]
        tomorrow = now.astimezone(day.zone).replace(hour=0, minute=0, second=0, microsecond=0)
        tomorrow += timedelta(days=1)
        first = day.slice_of(tomorrow.isoformat())
        prices = day.price_eur_per_mwh[first : first + _BID_SLICES]
        steps = {"min_bid_kw": 1, "bid_step_kw": 1, "energy_step_kw": 1}
        bid = {
            "start": tomorrow,
            "increase_price_eur_per_mwh": (prices - 40).tolist(),
            "decrease_price_eur_per_mwh": (prices + 60).tolist(),
            "rules": steps | {"timezone": str(day.zone)},
        }
        cell.call("POST", "/bids", bid)
        cell.call("POST", "/reserves", {"duration_minutes": 60, "rebound_minutes": 180})
