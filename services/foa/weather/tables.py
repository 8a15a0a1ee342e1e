from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import Table


class WeatherRow(Table):
    __tablename__ = "weather"

    id: Mapped[str] = mapped_column(primary_key=True)
    forecast: Mapped[dict[str, Any]]


def cell_weather_id(link_id: str) -> str:
    """Of the forecast that a link's cell fetches. No id that a user can choose has a colon."""
    return f"link:{link_id}"
