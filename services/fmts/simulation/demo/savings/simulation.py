"""Take one agent and one manager through the day, and collect their records."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from flexoffer.fields import Floats
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.recorder import Twins
from fmts.simulation.demo.day import MAX_HOURS, Day
from fmts.simulation.demo.deployment import Deployment, Progress

_LEAD_IN_SLICES = 1


@dataclass(frozen=True)
class DayRecord:
    """What the devices did, and what the services hold at the day's end."""

    twins: dict[DeviceKey, Twins]
    readings: dict[DeviceKey, Floats]
    plans: list[dict[str, Any]]
    commands: dict[DeviceKey, list[dict[str, Any]]]
    fallbacks: dict[str, int]


def simulate(day: Day, progress: Progress) -> DayRecord:
    with Deployment(day, _LEAD_IN_SLICES) as deployment:
        cell = deployment.start_cell("demo", period_minutes=15 if day.grid.start.minute else 60)
        agent = deployment.start_agent(horizon_hours=MAX_HOURS, forecast_slices=day.grid.slices + 1)
        deployment.enrol(agent, cell, day.homes)
        deployment.run(lambda _now: [cell.manager, agent], progress)
        commands = defaultdict(list)
        for home in day.homes:
            for command in agent.admin.items(f"/v1/sites/{home}/commands"):
                commands[home, command["device_id"]].append(command)
        return DayRecord(
            deployment.recorder.compare(),
            deployment.readings(cell),
            [cell.call("GET", f"/plans/{plan['id']}") for plan in cell.items("/plans")],
            commands,
            deployment.fallback_counts(cell),
        )
