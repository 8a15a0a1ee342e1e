from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable, Table
from fman.inputs.feeds.schemas import FeedChoice, FeedKind, SourceName


class FeedRow(CellTable):
    __tablename__ = "feeds"

    kind: Mapped[FeedKind] = mapped_column(primary_key=True)
    source: Mapped[SourceName]
    choice_json: Mapped[str]
    """Equal for feeds that one call can serve."""
    due_at: Mapped[datetime]
    failures: Mapped[int]
    """In a row."""
    problem: Mapped[str | None]
    fetched_at: Mapped[datetime | None]
    covers_until: Mapped[datetime | None]
    forecast: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    """The weather. Prices and CO2 go into the cell's series."""

    @property
    def choice(self) -> FeedChoice:
        return FeedChoice.model_validate_json(self.choice_json)


class SourceRow(Table):
    """A service counts the calls of all cells together."""

    __tablename__ = "feed_sources"

    source: Mapped[SourceName] = mapped_column(primary_key=True)
    free_at: Mapped[datetime]
