from datetime import datetime, timedelta
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import Table


class WeatherRow(Table):
    __tablename__ = "weather"

    id: Mapped[str] = mapped_column(primary_key=True)
    forecast: Mapped[dict[str, Any]]

    @property
    def span(self) -> tuple[datetime, datetime]:
        start = datetime.fromisoformat(self.forecast["start"])
        minutes = self.forecast["slice_minutes"] * len(self.forecast["temp_c"])
        return start, start + timedelta(minutes=minutes)


def cell_weather_id(link_id: str) -> str:
    """Of the forecast that a link's cell fetches. No id that a user can choose has a colon."""
    return f"link:{link_id}"
