"""One agent and one manager through the day."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from flexoffer.fields import Floats
from fmts.demo.day import MOST_HOURS, Day, DeviceKey
from fmts.demo.stage import Progress, Stage
from fmts.demo.world import World

_LEAD_IN_SLICES = 1


@dataclass(frozen=True)
class Run:
    steered: World
    twin: World
    readings: dict[DeviceKey, Floats]
    plans: list[dict[str, Any]]
    commands: dict[DeviceKey, list[dict[str, Any]]]
    fallbacks: list[dict[str, Any]]


def simulate(day: Day, progress: Progress) -> Run:
    with Stage(day, _LEAD_IN_SLICES) as stage:
        cell = stage.start_cell("demo", period_minutes=15 if day.grid.start.minute else 60)
        agent = stage.start_agent(horizon_hours=MOST_HOURS, forecast_slices=day.grid.slices + 1)
        stage.enrol(agent, cell, day.homes)
        stage.play(lambda _now: [cell.manager, agent], progress)
        commands = defaultdict(list)
        for home in day.homes:
            for command in agent.admin.items(f"/v1/sites/{home}/commands"):
                commands[home, command["device_id"]].append(command)
        return Run(
            stage.world,
            World.left_alone(day, _LEAD_IN_SLICES),
            stage.readings(cell),
            [cell.call("GET", f"/plans/{plan['id']}") for plan in cell.items("/plans")],
            commands,
            list(cell.items("/fallbacks")),
        )
