from datetime import datetime

from flexoffer.messages import Reply
from fman.planning.schemas import Figures


class NetLoad(Reply):
    """The whole cell's, for each slice from `start`. Null where there is no price or limit."""

    start: datetime
    slice_minutes: int
    price_eur_per_mwh: list[float | None]
    planned_kw: list[float]
    unsteered_kw: list[float]
    import_limit_kw: list[float | None]
    export_limit_kw: list[float | None]


class TrialPlan(Figures):
    planned_offers: int
    unplanned_offers: int
    warnings: list[str]
    peak_import_kw: float | None = None
    peak_export_kw: float | None = None
    net_load: NetLoad | None = None
    """Null, as are the peaks, if nothing could be planned."""


class Preview(Reply):
    """Two plans of the same offers. Neither is published."""

    id: int
    since: datetime
    """The start of the period. The offers whose assignment deadline is not before it count."""
    present: TrialPlan
    proposed: TrialPlan
