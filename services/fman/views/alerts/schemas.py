from typing import Literal

from flexoffer.messages import Reply

AlertKind = Literal[
    "missing_prices",
    "late_plan",
    "limit_exceeded",
    "unplanned_offers",
    "plan_warning",
    "failed_job",
    "feed",
    "market",
    "outer_cell",
    "silent_agents",
    "rejected_offers",
    "fallbacks",
]


class Alert(Reply):
    kind: AlertKind
    severity: Literal["problem", "warning"]
    """With a problem the cell cannot do its work, or breaks a limit."""
    detail: str


class Alerts(Reply):
    items: list[Alert]
