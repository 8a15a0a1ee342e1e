from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import Table


class WeatherRow(Table):
    __tablename__ = "weather"

    id: Mapped[str] = mapped_column(primary_key=True)
    forecast: Mapped[dict[str, Any]]
